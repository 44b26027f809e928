import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { chooseServer } from '../../src/plandb/choose-server.js';
import {
  createDatabase,
  failureOf,
  planFor,
  runCli,
  server,
  sqlOf,
  startCli,
  tempFolder,
} from '../support/index.js';
import { postgresBindir } from '../support/programs.js';

test('it is private, and is gone when we are killed', async () => {
  const note = path.join(tempFolder(), 'note');
  fs.chmodSync(path.dirname(note), 0o777);
  const sql = `DO $$ BEGIN EXECUTE format('COPY (SELECT %L, %L, %L) TO %L', pg_backend_pid(), current_setting('data_directory'), current_setting('listen_addresses'), '${note}'); END $$;
    SELECT pg_sleep(600)`;
  const { child } = startCli(['validate', '-'], { input: sql, env: { A_SECRET: 'hunter2' } });
  await expect.poll(() => fs.readFileSync(note, 'utf8'), { timeout: 60_000 }).toContain('\n');
  const [pid, data, addresses] = fs.readFileSync(note, 'utf8').slice(0, -1).split('\t');
  expect([addresses, fs.statSync(path.dirname(data)).mode & 0o077]).toEqual(['', 0]);
  child.kill('SIGKILL');
  await expect.poll(() => fs.existsSync(path.dirname(data)), { timeout: 60_000 }).toBe(false);
  expect(() => process.kill(Number(pid), 0)).toThrow('ESRCH');
});

test('two first runs at once both work', async () => {
  const cache = tempFolder();
  fs.chmodSync(cache, 0o755);
  const env = {
    PGSCHEMA_CACHE_DIR: cache,
    PGSCHEMA_PLAN_BINDIR: await postgresBindir(server.major),
  };
  const runs = [1, 2].map(() => runCli(['validate', '-'], { input: 'CREATE TABLE a ()', env }));
  expect((await Promise.all(runs)).map(({ code }) => code)).toEqual([0, 0]);
  expect(fs.readdirSync(cache).map((name) => name.split('-')[0])).toEqual(['programs', 'template']);
});

test('a server that makes further databases leaves the cached template whole', async () => {
  const cache = tempFolder();
  fs.chmodSync(cache, 0o755);
  const env = { PGSCHEMA_CACHE_DIR: cache };
  const planBindir = await postgresBindir(server.major);
  const filesAfter = async (leases) => {
    const planServer = await chooseServer({ env, planBindir }, { schemas: 'all' }, undefined, []);
    for (let count = 0; count < leases; count++) {
      const { session, release } = await planServer.lease();
      await session.query('CREATE TABLE a ()');
      await release();
    }
    await planServer.close();
    return fs.readdirSync(cache, { recursive: true }).sort();
  };
  const first = await filesAfter(1);
  const databases = first.filter((name) => /base\/\d+\/PG_VERSION$/.test(name));
  expect(databases).toHaveLength(3);
  expect(await filesAfter(4)).toEqual(first);
});

test('--plan-bindir names an installation, which must be of the same major version', async () => {
  const database = await createDatabase();
  expect(
    sqlOf(
      await planFor(database, 'CREATE TABLE a ()', {
        planBindir: await postgresBindir(server.major),
      }),
    ),
  ).toHaveLength(1);
  const other = await postgresBindir(server.major === 18 ? 15 : 18);
  expect(
    (await failureOf(planFor(database, 'CREATE TABLE a ()', { planBindir: other }))).message,
  ).toContain(`has to be ${server.major}`);
});
