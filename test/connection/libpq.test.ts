// libpq's settings against a primary with TLS and a standby. psql 18 is held to the same table.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { connect, describeConnection, resolveConnection } from '../../src/connection/index.js';
import { failureOf, server, start } from '../support/index.js';
import { freePort, serverFolder, startServer } from '../support/server.js';

const folder = serverFolder();
const at = (name) => path.join(folder, name);
const openssl = (words) =>
  execFileSync('openssl', words.split(' '), { cwd: folder, stdio: 'ignore' });
const REFUSED = 'refused';
const ROLE = `CASE WHEN pg_is_in_recovery() THEN 'standby' ELSE 'primary' END`;
const TLS = `(SELECT coalesce(version, 'plain') FROM pg_stat_ssl WHERE pid = pg_backend_pid())`;
let primary, standby, closedPort;

function makeCertificates() {
  const request = 'req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -days 2';
  const signed = '-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE';
  openssl(`${request} -subj /CN=authority -keyout ca.key -out ca.crt`);
  openssl(`${request} -subj /CN=db.example -keyout server.key -out server.crt ${signed}`);
  openssl(`${request} -subj /CN=certified -keyout client.key -out client.crt ${signed}`);
  fs.writeFileSync(at('index'), '');
  fs.writeFileSync(
    at('ca.conf'),
    '[ca]\ndefault_ca=ours\n[ours]\ndatabase=index\ndefault_md=sha256\ndefault_crl_days=2\n',
  );
  const authority = 'ca -config ca.conf -cert ca.crt -keyfile ca.key';
  for (const name of ['clean', 'revoked']) {
    if (name === 'revoked') openssl(`${authority} -revoke server.crt`);
    fs.mkdirSync(at(name));
    openssl(`${authority} -gencrl -out ${name}/list.pem`);
    openssl(`rehash ${name}`);
  }
}

beforeAll(async () => {
  makeCertificates();
  const rules = {
    scram: 'scram-sha-256',
    hashed: 'md5',
    clear: 'password',
    certified: 'cert',
    postgres: 'trust',
  };
  const files = Object.fromEntries(
    ['ca.crt', 'server.crt', 'server.key'].map((name) => [name, fs.readFileSync(at(name))]),
  );
  files['pg_hba.conf'] = Object.entries(rules)
    .map(
      ([user, method]) => `${method === 'cert' ? 'hostssl' : 'host'} all ${user} all ${method}\n`,
    )
    .join('');
  [primary, standby, closedPort] = await Promise.all([
    startServer({
      major: server.major,
      settings: ['fsync=off', 'ssl=on', 'ssl_ca_file=ca.crt'],
      files,
    }),
    startServer({ major: server.major, files: { 'standby.signal': '' } }),
    freePort(),
  ]);
  const admin = await connect(configOf(''));
  await admin.query(`CREATE USER scram PASSWORD 'pw'; CREATE USER clear PASSWORD 'pw'; CREATE USER certified;
    SET password_encryption = md5; CREATE USER hashed PASSWORD 'pw'`);
  await admin.close();
});

afterAll(async () => {
  await Promise.all([primary.stop(), standby.stop()]);
  fs.rmSync(folder, { recursive: true });
});

const filled = (text) =>
  text
    .replaceAll('PRIMARY', primary.port)
    .replaceAll('STANDBY', standby.port)
    .replaceAll('CLOSED', closedPort)
    .replaceAll('~', folder);
const stringOf = (settings) =>
  filled(`host=127.0.0.1 port=PRIMARY dbname=postgres user=postgres password=pw ${settings}`);
const configOf = (settings, variables) =>
  resolveConnection({ db: stringOf(settings) }, { HOME: folder, ...variables });
const both = (ports) => `host=127.0.0.1,127.0.0.1 port=${ports}`;
const VERIFIED = 'host=db.example hostaddr=127.0.0.1 sslmode=verify-full sslrootcert=~/ca.crt';
const CERTIFIED = 'user=certified sslcert=~/client.crt sslkey=~/client.key';

async function ours(settings, variables, expression) {
  try {
    const session = await connect(configOf(settings, variables));
    return (
      await session.query(`SELECT (${expression})::text AS value`).finally(() => session.close())
    )[0].value;
  } catch (error) {
    if (!['usage', 'connection'].includes(error.code)) throw error;
    return REFUSED;
  }
}

test.for([
  [both('CLOSED,STANDBY'), 'standby'],
  [both('PRIMARY,STANDBY'), 'primary'],
  [`${both('STANDBY,PRIMARY')} target_session_attrs=read-write`, 'primary'],
  [`${both('STANDBY,PRIMARY')} target_session_attrs=primary`, 'primary'],
  [`${both('PRIMARY,STANDBY')} target_session_attrs=read-only`, 'standby'],
  [`${both('PRIMARY,STANDBY')} target_session_attrs=prefer-standby`, 'standby'],
  [`${both('CLOSED,PRIMARY')} target_session_attrs=prefer-standby`, 'primary'],
  ['host=localhost target_session_attrs=primary', 'primary'],
  ['', REFUSED, ROLE, { PGTARGETSESSIONATTRS: 'standby' }],
  [`target_session_attrs=read-write options='-c default_transaction_read_only=on'`, REFUSED],
  [`${both('PRIMARY,STANDBY')} user=scram password=wrong`, REFUSED],
  [`${both('STANDBY,PRIMARY')} user=scram`, REFUSED],
  ['require_auth=none', 'primary'],
  ['require_auth=!none', REFUSED],
  ['require_auth=scram-sha-256', REFUSED],
  ['require_auth=none,!md5', REFUSED],
  ['user=scram require_auth=md5,scram-sha-256', 'primary'],
  ['user=scram require_auth=none', REFUSED],
  ['user=hashed require_auth=md5', 'primary'],
  ['user=hashed require_auth=scram-sha-256', REFUSED],
  ['user=clear require_auth=!md5', 'primary'],
  ['user=clear', REFUSED, ROLE, { PGREQUIREAUTH: '!password' }],
  ['user=scram channel_binding=require', 'primary'],
  ['user=scram channel_binding=require sslmode=disable', REFUSED],
  ['user=hashed channel_binding=require', REFUSED],
  ['channel_binding=require', REFUSED],
  ['port=STANDBY requiressl=1', REFUSED],
  ['port=STANDBY', REFUSED, ROLE, { PGREQUIRESSL: '1' }],
  ['port=STANDBY sslmode=prefer', 'standby', ROLE, { PGREQUIRESSL: '1' }],
  ['gssencmode=require', REFUSED],
  [
    'gssencmode=disable requirepeer=nobody keepalives_idle=5 sslsni=0 max_protocol_version=latest',
    'primary',
  ],
  ['ssl_max_protocol_version=tlsv1.2', 'TLSv1.2', TLS],
  ['ssl_min_protocol_version=TLSv1.3', 'TLSv1.3', TLS],
  ['ssl_min_protocol_version=TLSv1.3 ssl_max_protocol_version=TLSv1.2', REFUSED],
  ['sslnegotiation=direct', REFUSED],
  ['sslnegotiation=direct sslmode=require', server.major >= 17 ? 'TLSv1.3' : REFUSED, TLS],
  [VERIFIED, 'primary'],
  [`${VERIFIED} host=other.example`, REFUSED],
  [`${VERIFIED} sslcrl=~/clean/list.pem`, 'primary'],
  [`${VERIFIED} sslcrl=~/revoked/list.pem`, REFUSED],
  [`${VERIFIED} sslcrldir=~/clean`, 'primary'],
  [`${VERIFIED} sslcrldir=~/revoked`, REFUSED],
  [`${VERIFIED} sslcrldir=~`, REFUSED],
  [CERTIFIED, 'primary'],
  [`${CERTIFIED} sslcertmode=disable`, REFUSED],
  ['', '5MB', `current_setting('work_mem')`, { PGOPTIONS: '-c work_mem=5MB' }],
  ['', 'Asia/Tokyo', `current_setting('TimeZone')`, { PGTZ: 'Asia/Tokyo' }],
])('%s gives %s', async ([settings, expected, expression = ROLE, variables = {}]) => {
  expect(await ours(settings, variables, expression)).toBe(expected);
  const psql = path.join(primary.bindir, 'psql');
  if (server.major < 18 || !fs.existsSync(psql)) return;
  const args = [stringOf(settings), '-XAtwc', `SELECT ${expression}`];
  const { code, stdout } = await start(psql, args, { env: { HOME: folder, ...variables } }).done;
  expect(code === 0 ? stdout.trim() : REFUSED, 'psql').toBe(expected);
});

test('the error says what was wrong with each server', async () => {
  const { message } = await failureOf(
    connect(configOf(both('CLOSED,STANDBY'), { PGTARGETSESSIONATTRS: 'primary' })),
  );
  expect(message).toContain(
    filled('at 127.0.0.1:CLOSED, connection refused; at 127.0.0.1:STANDBY, PGTARGETSESSIONATTRS'),
  );
});

test('random hosts are both used, and each run keeps to the one that it chose', async () => {
  const seen = new Set();
  for (let run = 0; run < 40 && seen.size < 2; run++) {
    const config = configOf(`${both('PRIMARY,STANDBY')} load_balance_hosts=random`);
    const sessions = await Promise.all([connect(config), connect(config), connect(config)]);
    sessions.push(await connect({ ...config, database: 'template1' }));
    const ports = await Promise.all(
      sessions.map(async (session) => (await session.query('SELECT inet_server_port() AS n'))[0].n),
    );
    await Promise.all(sessions.map((session) => session.close()));
    expect(ports.map((port) => `postgres@127.0.0.1:${port}/postgres`)).toEqual(
      Array(4).fill(describeConnection(config)),
    );
    seen.add(ports[0]);
  }
  expect(seen.size).toBe(2);
});

test('a cancel request goes to the server that was chosen', async () => {
  const config = configOf(`${both('STANDBY,PRIMARY')} target_session_attrs=primary`);
  const [session, watcher] = [await connect(config), await connect(config)];
  onTestFinished(() => Promise.all([session.close(), watcher.close()]));
  const sleeping = failureOf(session.query('SELECT pg_sleep(600)'));
  const waits = () => watcher.query(`SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'`);
  await expect.poll(waits, { timeout: 60_000 }).toHaveLength(1);
  await session.cancel();
  expect((await sleeping).code).toBe('57014');
});

test('a server that wants GSSAPI gets a plain error', async ({ skip }) => {
  const own = await startServer({
    major: server.major,
    files: { 'pg_hba.conf': 'host all all all gss\n' },
  }).catch(() => skip('this build has no GSSAPI'));
  onTestFinished(own.stop);
  expect((await failureOf(connect(configOf(`port=${own.port}`)))).message).toContain(
    'asks for GSSAPI',
  );
});
