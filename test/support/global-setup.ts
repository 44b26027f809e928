import { execFileSync } from 'node:child_process';
import path from 'node:path';
import pg from 'pg';
import { startServer } from './server.js';

async function startContainer(major) {
  const { GenericContainer, Wait } = await import('testcontainers');
  const container = await new GenericContainer(`postgres:${major}`)
    .withEnvironment({
      POSTGRES_HOST_AUTH_METHOD: 'trust',
      POSTGRES_INITDB_ARGS: '--locale=C -E UTF8',
    })
    .withExposedPorts(5432)
    .withWaitStrategy(Wait.forLogMessage(/ready to accept connections/, 2))
    .start();
  return {
    host: container.getHost(),
    port: container.getMappedPort(5432),
    stop: () => container.stop(),
  };
}

export default async function setUp(project) {
  execFileSync(process.execPath, ['scripts/build.mjs', '--no-types'], { stdio: 'inherit' });
  const major = Number(process.env.PGSCHEMA_TEST_PG ?? 18);
  const { host, port, bindir, stop } = await (process.env.PGSCHEMA_TEST_CONTAINERS
    ? startContainer(major)
    : startServer({ major }));
  console.log(`PostgreSQL ${major} from ${bindir ?? 'a container'}`);
  // pg_dump can judge only a server of its own version.
  if (bindir) process.env.PATH = `${bindir}${path.delimiter}${process.env.PATH}`;
  const admin = new pg.Client({ host, port, user: 'postgres', database: 'postgres' });
  await admin.connect();
  await admin.query('CREATE ROLE reader LOGIN; CREATE ROLE writer LOGIN');
  await admin.end();
  project.provide('server', { host, port, major });
  return stop;
}
