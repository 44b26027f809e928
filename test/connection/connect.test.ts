import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { connect, resolveConnection } from '../../src/connection/index.js';
import { failureOf, runCli, server, tempFolder } from '../support/index.js';
import { freePort, serverFolder, startServer } from '../support/server.js';

const PASSWORD = 'p@ss:w/rd #ü';
const folder = serverFolder();
const at = (name) => path.join(folder, name);
let own;

function certify(name, commonName, authority) {
  const signed = authority
    ? [
        '-CA',
        `${authority}.crt`,
        '-CAkey',
        `${authority}.key`,
        '-addext',
        `subjectAltName=DNS:${commonName}`,
        '-addext',
        'basicConstraints=CA:FALSE',
      ]
    : [];
  const request = [
    'req',
    '-x509',
    '-nodes',
    '-newkey',
    'rsa:2048',
    '-days',
    '2',
    '-subj',
    `/CN=${commonName}`,
    '-keyout',
    `${name}.key`,
    '-out',
    `${name}.crt`,
  ];
  execFileSync('openssl', [...request, ...signed], { cwd: folder, stdio: 'ignore' });
}

beforeAll(async () => {
  for (const args of [
    ['ca', 'ours'],
    ['other', 'theirs'],
    ['server', 'localhost', 'ca'],
    ['client', 'certified', 'ca'],
  ])
    certify(...args);
  const rules = [
    'local all all trust',
    'hostssl all only_tls all trust',
    'hostnossl all only_plain all trust',
    'hostssl all certified all cert',
    'host all secret all scram-sha-256',
    'host all postgres all trust',
  ];
  const files = Object.fromEntries(
    ['ca.crt', 'server.crt', 'server.key'].map((name) => [name, fs.readFileSync(at(name))]),
  );
  own = await startServer({
    major: server.major,
    settings: ['fsync=off', 'ssl=on', 'ssl_ca_file=ca.crt'],
    files: { ...files, 'pg_hba.conf': `${rules.join('\n')}\n` },
  });
  const admin = new pg.Client({
    host: own.host,
    port: own.port,
    user: 'postgres',
    database: 'postgres',
  });
  await admin.connect();
  await admin.query(
    `CREATE USER only_tls; CREATE USER only_plain; CREATE USER certified; CREATE USER secret PASSWORD '${PASSWORD}'; CREATE TABLE here ()`,
  );
  await admin.end();
});

afterAll(async () => {
  await own.stop();
  fs.rmSync(folder, { recursive: true });
});

async function isEncrypted(options, env = {}) {
  const session = await connect(
    resolveConnection(
      { host: 'localhost', port: own.port, db: 'postgres', user: 'postgres', ...options },
      { HOME: folder, ...env },
    ),
  );
  return (
    await session
      .query('SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()')
      .finally(() => session.close())
  )[0].ssl;
}

describe('SSL modes mean what they mean in libpq', () => {
  test.for([
    ['disable', 'postgres', false],
    ['allow', 'postgres', false],
    ['allow', 'only_tls', true],
    ['prefer', 'postgres', true],
    ['prefer', 'only_plain', false],
    ['require', 'postgres', true],
  ])('%s as %s', async ([sslmode, user, encrypted]) =>
    expect(await isEncrypted({ sslmode, user })).toBe(encrypted),
  );

  test.for([
    ['verify-ca', '127.0.0.1'],
    ['verify-full', 'localhost'],
  ])('%s accepts %s', async ([sslmode, host]) =>
    expect(await isEncrypted({ sslmode, host }, { PGSSLROOTCERT: at('ca.crt') })).toBe(true),
  );

  test.for([
    [{ sslmode: 'disable', user: 'only_tls' }, undefined],
    [{ sslmode: 'require', user: 'only_plain' }, undefined],
    [{ sslmode: 'require' }, 'other.crt'],
    [{ sslmode: 'verify-ca' }, 'other.crt'],
    [{ sslmode: 'verify-ca' }, undefined],
    [{ sslmode: 'verify-full', host: '127.0.0.1' }, 'ca.crt'],
    [{ sslmode: 'require', host: server.host, port: server.port }, undefined],
    [{ user: 'certified' }, undefined],
  ])('%j with root %s is refused', async ([options, root]) => {
    expect((await failureOf(isEncrypted(options, { PGSSLROOTCERT: root && at(root) }))).code).toBe(
      'connection',
    );
  });

  test('a client certificate logs in', async () => {
    expect(
      await isEncrypted(
        { user: 'certified' },
        { PGSSLCERT: at('client.crt'), PGSSLKEY: at('client.key') },
      ),
    ).toBe(true);
  });

  test('a socket folder is a host', async () =>
    expect(await isEncrypted({ host: own.folder, sslmode: 'require' })).toBe(false));
});

describe('the password', () => {
  const flags = () => [
    'dump',
    '--host',
    own.host,
    '--port',
    String(own.port),
    '--db',
    'postgres',
    '--user',
    'secret',
  ];
  const url = (password) =>
    `postgres://secret:${encodeURIComponent(password)}@${own.host}:${own.port}/postgres`;
  const expectDump = async (...args) =>
    expect(await runCli(...args)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('here'),
    });

  test('comes from the flag, then the environment, then .env, then .pgpass', async () => {
    const cwd = (fromDotEnv, fromFile) => {
      const made = tempFolder({
        '.env': `\ufeffexport PGPASSWORD="${fromDotEnv}"\r\n`,
        pass: `# mine\n*:${own.port}:*:secret:${fromFile.replace(':', '\\:')}\n`,
      });
      fs.chmodSync(path.join(made, 'pass'), 0o600);
      return made;
    };
    await expectDump([...flags(), '--password', PASSWORD], { env: { PGPASSWORD: 'wrong' } });
    await expectDump(flags(), { cwd: cwd('wrong', 'wrong'), env: { PGPASSWORD: PASSWORD } });
    await expectDump(flags(), { cwd: cwd(PASSWORD, 'wrong'), env: { PGPASSFILE: 'pass' } });
    await expectDump(flags(), { cwd: cwd('', PASSWORD), env: { PGPASSFILE: 'pass' } });
  });

  test('may be in a URL, and DATABASE_URL yields to a named database', async () => {
    await expectDump(['dump', '--url', url(PASSWORD)]);
    await expectDump(['dump'], { env: { DATABASE_URL: url(PASSWORD) } });
    await expectDump([...flags(), '--password', PASSWORD], { env: { DATABASE_URL: 'not a URL' } });
  });

  test('is never shown', async () => {
    const { code, stdout, stderr } = await runCli(['dump', '--debug', '--url', url('hunter2')]);
    expect([
      code,
      stdout,
      stderr.includes('password authentication failed'),
      stderr.includes('hunter2'),
    ]).toEqual([1, '', true, false]);
  });
});

test('a database in another encoding is read right', async () => {
  const session = (database) =>
    connect(
      resolveConnection({ host: own.host, port: own.port, user: 'postgres', db: database }, {}),
    );
  const admin = await session('postgres');
  await admin
    .query(`CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0`)
    .finally(() => admin.close());
  const latin = await session('latin');
  expect(await latin.query('SELECT chr(233) AS letter').finally(() => latin.close())).toEqual([
    { letter: 'é' },
  ]);
});

test('a server that is down gives a few plain lines', async () => {
  const port = await freePort();
  const { code, stderr } = await runCli([
    'dump',
    '--host',
    '127.0.0.1',
    '--port',
    String(port),
    '--db',
    'app',
    '--user',
    'me',
  ]);
  expect([code, stderr.split('\n').length < 5]).toEqual([1, true]);
  expect(stderr).toContain(`me@127.0.0.1:${port}/app`);
});
