import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { applyTenants, planTenants } from '../../src/index.js';
import {
  createDatabase,
  expectSchema,
  failureOf,
  optionsFor,
  runCli,
  tempFolder,
} from '../support/index.js';
import { freePort } from '../support/server.js';

const BEFORE = 'CREATE TABLE accounts (id serial PRIMARY KEY, email text);';
const AFTER =
  'CREATE TABLE accounts (id serial PRIMARY KEY, email text NOT NULL); CREATE INDEX ON accounts (email);';
const NAMES = Array.from({ length: 8 }, (_, n) => `tenant_${n + 1}`);
const tenants = (sql, names = NAMES) =>
  names.map((name) => `CREATE SCHEMA ${name}; SET LOCAL search_path = ${name}; ${sql}`).join('\n');
const UNFIT = 'INSERT INTO tenant_2.accounts DEFAULT VALUES';
const fleetOf = (database, more) =>
  optionsFor(database, { file: { sql: AFTER }, tenants: 'tenant_*', ...more });

test('equal schemas share a plan, and the file is loaded once', async () => {
  const database = await createDatabase(
    tenants(BEFORE),
    tenants(AFTER, ['tenant_9']),
    tenants('', ['other']),
    'ALTER TABLE tenant_3.accounts ADD extra int',
  );
  let loads = 0;
  const { plans, summary } = await planTenants(
    fleetOf(database, {
      cache: false,
      onEvent: ({ message }) => (loads += Number(message?.startsWith('Loading') === true)),
    }),
  );
  expect(plans.map((shared) => shared.tenants)).toEqual([
    NAMES.filter((name) => name !== 'tenant_3'),
    ['tenant_3'],
  ]);
  expect([loads, summary]).toEqual([1, { 'up-to-date': 1, pending: 8, applied: 0, failed: 0 }]);
});

test('one failing tenant loses nothing and is named, and a second run does only that one', async () => {
  const database = await createDatabase(tenants(BEFORE), UNFIT);
  const cwd = tempFolder({ 's.sql': AFTER });
  const run = async () => {
    const result = await runCli(
      [
        'apply',
        ...database.flags,
        '--file',
        's.sql',
        '--tenants',
        'tenant_*',
        '--keep-going',
        '--auto-approve',
        '--report',
        'r.json',
      ],
      { cwd },
    );
    return { ...result, ...JSON.parse(fs.readFileSync(path.join(cwd, 'r.json'), 'utf8')) };
  };
  expect(await run()).toMatchObject({
    code: 1,
    summary: { applied: 7, failed: 1 },
    stdout: expect.stringMatching(/Failed: tenant_2.*accounts\.email: 1 row/s),
  });
  await expectSchema(
    database,
    tenants(BEFORE, ['tenant_2']),
    tenants(AFTER, NAMES.toSpliced(1, 1)),
  );
  await database.run(`UPDATE tenant_2.accounts SET email = 'a'`);
  expect(await run()).toMatchObject({ code: 0, summary: { applied: 1, 'up-to-date': 7 } });
  await expectSchema(database, tenants(AFTER));
});

test.for([
  [{ canary: 2, keepGoing: true }, 'canary'],
  [{ concurrency: 1 }, 'failure'],
])('with %j a failure stops the rest', async ([options, stopped]) => {
  const database = await createDatabase(tenants(BEFORE), UNFIT);
  expect(await applyTenants(fleetOf(database, options))).toMatchObject({
    stopped,
    summary: { applied: 1, failed: 1, pending: 6 },
  });
});

test('shards cover each tenant once, and a new tenant moves none', async () => {
  const database = await createDatabase(tenants(AFTER));
  const shards = () =>
    Promise.all(
      [1, 2, 3].map(async (index) =>
        (await planTenants(fleetOf(database, { shard: { index, count: 3 } }))).tenants.map(
          ({ tenant }) => tenant,
        ),
      ),
    );
  const first = await shards();
  expect(first.flat().sort()).toEqual(NAMES);
  await database.run(tenants(AFTER, ['tenant_0']));
  expect((await shards()).map((names) => names.filter((name) => name !== 'tenant_0'))).toEqual(
    first,
  );
});

test('many databases, one of them down', async () => {
  const databases = [await createDatabase(BEFORE), await createDatabase()];
  const urls = [
    ...databases.map(({ url }) => url),
    `postgres://me:hunter2@127.0.0.1:${await freePort()}/down`,
  ];
  const cwd = tempFolder({ 's.sql': AFTER, urls: `# ours\r\n${urls.join('\r\n')}` });
  const { code, stdout, stderr } = await runCli(
    ['apply', '--file', 's.sql', '--urls-file', 'urls', '--keep-going', '--auto-approve'],
    { cwd },
  );
  expect([code, /Failed: \S+\/down/.test(stdout), (stdout + stderr).includes('hunter2')]).toEqual([
    1,
    true,
    false,
  ]);
  for (const database of databases) await expectSchema(database, AFTER);
});

test("a routine with a built-in name stays in its own tenant's schema", async () => {
  const database = await createDatabase(
    tenants('CREATE FUNCTION lower(text) RETURNS int RETURN 1;', NAMES.slice(0, 2)),
  );
  const sql = `CREATE FUNCTION lower(text) RETURNS bigint RETURN 1; COMMENT ON FUNCTION app.lower(text) IS 'Ours'`;
  expect(
    (await applyTenants(fleetOf(database, { file: { sql }, fileSchema: 'app' }))).summary.applied,
  ).toBe(2);
});

test('an error in the file is no failure of a tenant', async () => {
  expect(
    (
      await failureOf(
        planTenants(fleetOf(await createDatabase(tenants('')), { file: { sql: 'CREATE TABEL' } })),
      )
    ).code,
  ).toBe('source');
});

test('a tenant that was restored from a dump gets a new partition like the others', async () => {
  const parent = (check) =>
    `CREATE TABLE log (state varchar(9) CONSTRAINT known CHECK (${check})) PARTITION BY LIST (state);`;
  const [written, restored] = [
    `state IN ('a', 'b')`,
    `state::text = ANY (ARRAY['a'::varchar::text, 'b'::varchar::text])`,
  ].map(parent);
  const database = await createDatabase(
    tenants(written, ['tenant_1']),
    tenants(restored, ['tenant_2']),
  );
  const sql = `${written} CREATE TABLE log_a PARTITION OF log FOR VALUES IN ('a');`;
  expect((await applyTenants(fleetOf(database, { file: { sql } }))).summary).toMatchObject({
    applied: 2,
    failed: 0,
  });
  await expectSchema(database, tenants(sql, ['tenant_1', 'tenant_2']));
});
