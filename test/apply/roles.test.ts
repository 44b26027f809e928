// Owners, rights and row security, as roles that are no superusers meet them.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { apply, applyTenants, renderSql } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  optionsFor,
  planFor,
  runPsql,
  schemaOf,
} from '../support/index.js';

const as = (database, user, more) => ({ connection: { ...database.connection, user }, ...more });
const OPEN = 'GRANT CREATE ON SCHEMA public TO writer, reader;';
const ownedByWriter = (sql, ...more) =>
  createDatabase(`${OPEN} SET ROLE writer; ${sql} RESET ROLE`, ...more);
const ownerOf = (database, relation) =>
  database.value(
    `SELECT relowner::regrole::text FROM pg_class WHERE oid = '${relation}'::regclass`,
  );
const whoami = (argument) =>
  `CREATE FUNCTION whoami(n ${argument}) RETURNS name LANGUAGE sql SECURITY DEFINER AS 'SELECT current_user';`;
const forced = (table) => `ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
  CREATE POLICY first ON ${table} USING (id = 1);`;

test.for([
  ['postgres', 'writer'],
  ['writer', 'reader'],
  ['writer', 'postgres'],
])(
  'a view, type and function that went from %s to %s since the plan stay there',
  async ([then, now]) => {
    const giveTo = (role) =>
      `ALTER VIEW v OWNER TO ${role}; ALTER TYPE e OWNER TO ${role}; ALTER FUNCTION whoami OWNER TO ${role}`;
    const database = await createDatabase(
      `CREATE TYPE e AS ENUM ('a', 'b'); CREATE TABLE t (n e); CREATE VIEW v AS TABLE t; ${whoami('int')} ${giveTo(then)}`,
    );
    const plan = await planFor(
      database,
      `CREATE TYPE e AS ENUM ('a'); CREATE TABLE t (n e); ${whoami('bigint')}\n-- pgschema:renamed-from v\nCREATE VIEW w AS TABLE t;`,
    );
    await database.run(giveTo(now));
    await apply(optionsFor(database, { plan }));
    expect(await ownerOf(database, 'w')).toBe(now);
    expect(
      await database.run(
        `SELECT whoami(1), typowner::regrole::text FROM pg_type WHERE typname = 'e'`,
      ),
    ).toEqual([{ whoami: now, typowner: now }]);
  },
);

test('a copied table keeps its owner, with its sequence and its new partitions', async () => {
  const database = await ownedByWriter(
    'CREATE TABLE t (id serial, k int); INSERT INTO t (k) VALUES (1);',
  );
  await applyTo(
    database,
    'CREATE TABLE t (id serial, k int) PARTITION BY LIST (k); CREATE TABLE t_all PARTITION OF t DEFAULT;',
  );
  for (const relation of ['t', 't_id_seq', 't_all'])
    expect(await ownerOf(database, relation)).toBe('writer');
  expect(
    await database.column(
      'SET ROLE writer; INSERT INTO t (k) VALUES (1); SELECT id FROM t_all ORDER BY 1',
    ),
  ).toEqual([1, 2]);
});

test("a column of another role's table becomes serial", async () => {
  const database = await ownedByWriter(
    'CREATE TABLE t (id int NOT NULL); INSERT INTO t VALUES (4);',
  );
  await applyTo(database, 'CREATE TABLE t (id serial);');
  expect(await database.value('SET ROLE writer; INSERT INTO t DEFAULT VALUES RETURNING id')).toBe(
    5,
  );
});

const digest = (
  type,
) => `CREATE TABLE t (id int, n ${type}); ${forced('t')} GRANT SELECT ON t TO reader;
  CREATE VIEW v AS TABLE t; GRANT SELECT ON v TO reader; CREATE MATERIALIZED VIEW m AS SELECT n FROM t WHERE EXISTS (TABLE v);`;

test.for(['apply', 'psql'])(
  'with %s, a rebuilt materialized view holds what its owner may see',
  async (runner) => {
    const database = await createDatabase(
      digest('int'),
      'INSERT INTO t VALUES (1, 10), (2, 20); ALTER MATERIALIZED VIEW m OWNER TO reader',
    );
    const plan = await planFor(database, digest('bigint'));
    if (runner === 'apply') await apply(optionsFor(database, { plan }));
    else expect(await runPsql(database, [], { input: renderSql(plan) })).toMatchObject({ code: 0 });
    expect([await ownerOf(database, 'm'), await database.column('TABLE m')]).toEqual([
      'reader',
      ['10'],
    ]);
  },
);

test('the script stops before its first step if a rebuilt object would change owner', async () => {
  const database = await createDatabase(whoami('int'));
  const plan = await planFor(database, whoami('int').replace('RETURNS name', 'RETURNS text'));
  await database.run('ALTER FUNCTION whoami OWNER TO writer');
  expect((await runPsql(database, [], { input: renderSql(plan) })).stderr).toContain(
    'whoami(integer) belongs to writer',
  );
  expect(await database.value('SELECT whoami(1)')).toBe('writer');
});

const MINE = 'CREATE TABLE mine (id int PRIMARY KEY, n int);';
const THEIRS = 'CREATE TABLE theirs (id int PRIMARY KEY);';
const CODE = `CREATE DOMAIN code AS text; REVOKE USAGE ON DOMAIN code FROM PUBLIC;`;
const CHANGED = `${MINE} CREATE INDEX ON mine (n); COMMENT ON TABLE mine IS 'first';`;

test.for([
  [
    "another role's table",
    THEIRS,
    `${THEIRS} CREATE INDEX ON theirs (id);`,
    'table theirs belongs to postgres',
  ],
  ['dropping it', THEIRS, '', 'table theirs belongs to postgres'],
  [
    'a grant on it',
    THEIRS,
    `${THEIRS} GRANT SELECT ON theirs TO reader;`,
    'table theirs belongs to postgres',
  ],
  [
    'REFERENCES',
    THEIRS,
    `${THEIRS} CREATE TABLE more (id int REFERENCES theirs);`,
    'REFERENCES on table theirs',
  ],
  ['USAGE', CODE, `${CODE} ALTER TABLE mine ADD c code;`, 'USAGE on domain code'],
  [
    'CREATE on the schema',
    'REVOKE CREATE ON SCHEMA public FROM writer, PUBLIC',
    '',
    'CREATE and USAGE on schema public',
  ],
  [
    'a missing role',
    '',
    'GRANT SELECT ON mine TO nobody_at_all;',
    'the role nobody_at_all does not exist',
  ],
  [
    'default privileges',
    '',
    'ALTER DEFAULT PRIVILEGES FOR ROLE reader IN SCHEMA public GRANT SELECT ON TABLES TO writer;',
    'default privileges of reader',
  ],
  [
    'an untrusted language',
    '',
    `CREATE FUNCTION plus(int, int) RETURNS int LANGUAGE internal AS 'int4pl';`,
    'language internal',
  ],
  ['an untrusted extension', '', 'CREATE EXTENSION pg_buffercache;', 'extension pg_buffercache'],
  [
    "another grantor's grant",
    'GRANT SELECT ON mine TO reader WITH GRANT OPTION; SET ROLE reader; GRANT SELECT ON mine TO PUBLIC; RESET ROLE',
    'GRANT SELECT ON mine TO reader WITH GRANT OPTION;',
    'SELECT on table mine was granted to PUBLIC by reader',
  ],
  [
    'a read-only database',
    `DO $$ BEGIN EXECUTE format('ALTER ROLE writer IN DATABASE %I SET default_transaction_read_only = on', current_database()); END $$`,
    '',
    'default_transaction_read_only',
  ],
])(
  'a role that lacks the right is refused before any change: %s',
  async ([, setUp, desired, finding]) => {
    const database = await ownedByWriter(MINE, setUp);
    const before = await schemaOf(database);
    const error = await failureOf(applyTo(database, CHANGED + desired, as(database, 'writer')));
    expect([error.code, error.details.join()]).toEqual([
      'preflight',
      expect.stringContaining(finding),
    ]);
    expect(await schemaOf(database)).toEqual(before);
  },
);

test('forced row security hides no row from preflight, from a foreign key or from a new counter', async () => {
  const schema = (id, n) => `CREATE TABLE t (id ${id} PRIMARY KEY, n int ${n}); ${forced('t')}`;
  const database = await ownedByWriter(schema('int', ''), 'INSERT INTO t VALUES (1, 1), (2, 9)');
  const run = () => applyTo(database, schema('serial', 'REFERENCES t'), as(database, 'writer'));
  expect((await failureOf(run())).details).toEqual(['t.n: 1 row has no match in t']);
  await database.run('UPDATE t SET n = 1');
  await run();
  expect(await database.value(`SELECT nextval('t_id_seq')`)).toBe('3');
  expect(await database.column('SET ROLE writer; SELECT id FROM t')).toEqual([1]);
});

test('a backfill fills the rows that forced row security hides, and leaves it forced', async () => {
  const table = `CREATE TABLE t (id int PRIMARY KEY, n int); ${forced('t')}`;
  const database = await ownedByWriter(table, 'INSERT INTO t VALUES (1, 1), (2, 9)');
  const column = 'ALTER TABLE t ADD\nk int NOT NULL; -- pgschema:backfill n * 2\n';
  await applyTo(database, table + column, as(database, 'writer'));
  expect(await database.column('SELECT k FROM t ORDER BY id')).toEqual([2, 18]);
  expect(await database.column('SET ROLE writer; SELECT id FROM t')).toEqual([1]);
});

test('a check of the rows that cannot run is reported', async () => {
  const database = await ownedByWriter(
    MINE,
    `CREATE SCHEMA auth; CREATE TABLE auth.users (id int PRIMARY KEY);
    GRANT USAGE ON SCHEMA auth TO writer; GRANT REFERENCES ON auth.users TO writer`,
  );
  const warnings = [];
  const onEvent = ({ type, message }) => type === 'warning' && warnings.push(message);
  await applyTo(
    database,
    MINE.replace('n int', 'n int REFERENCES auth.users'),
    as(database, 'writer', { onEvent }),
  );
  expect(warnings).toEqual([
    expect.stringMatching(
      /^Could not check whether rows of mine\.n .*permission denied for table users/,
    ),
  ]);
});

test('a row on which a new check fails with an error stops the run before its first step', async () => {
  const database = await createDatabase(MINE, 'INSERT INTO mine VALUES (1, 0)');
  const error = await failureOf(
    applyTo(database, MINE.replace('n int', 'n int CHECK (10 / n > 1)')),
  );
  expect([error.code, error.details]).toEqual([
    'preflight',
    ['mine.n: a row cannot be checked: division by zero'],
  ]);
});

test('each tenant keeps its own owner, however long the answer takes', async () => {
  const tenant = (name, role) => `CREATE SCHEMA ${name} AUTHORIZATION ${role}; SET ROLE ${role};
    ${whoami('int').replace('whoami', `${name}.whoami`)} RESET ROLE;`;
  const database = await createDatabase(tenant('shop_a', 'reader'), tenant('shop_b', 'reader'));
  await database.run(`ALTER DATABASE ${database.name} SET idle_session_timeout = '1s'`);
  const approve = () =>
    database.run('ALTER FUNCTION shop_b.whoami OWNER TO writer').then(() => sleep(1300, true));
  const { summary } = await applyTenants(
    optionsFor(database, { file: { sql: whoami('bigint') }, tenants: 'shop_*', approve }),
  );
  expect(summary).toMatchObject({ applied: 2, failed: 0 });
  expect(await database.value(`SELECT shop_a.whoami(1) || ' ' || shop_b.whoami(1)`)).toBe(
    'reader writer',
  );
});

test('apply outlasts idle_session_timeout while it waits for an answer', async () => {
  const database = await createDatabase();
  const plan = await planFor(database, 'CREATE TABLE t ();');
  await database.run(`ALTER DATABASE ${database.name} SET idle_session_timeout = '1s'`);
  const { outcome } = await apply(optionsFor(database, { plan, approve: () => sleep(1300, true) }));
  expect(outcome).toBe('applied');
});
