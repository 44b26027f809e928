import { describe, expect, onTestFinished, test } from 'vitest';
import { apply, dump } from '../../src/index.js';
import { Database } from '../support/database.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  failureOf,
  optionsFor,
  planFor,
  schemaOf,
  server,
  sqlOf,
} from '../support/index.js';
import { startServer } from '../support/server.js';

const PLATFORM = `CREATE SCHEMA auth; CREATE SCHEMA extensions; CREATE EXTENSION citext SCHEMA extensions; CREATE EXTENSION pgcrypto; CREATE SCHEMA kinds;
  CREATE TYPE kinds.level AS ENUM ('low'); CREATE TABLE auth.users (id uuid PRIMARY KEY, email extensions.citext, level kinds.level);
  CREATE FUNCTION auth.uid() RETURNS uuid LANGUAGE sql STABLE AS 'SELECT NULL::uuid';`;
const app = (type, label) => `CREATE TYPE mood AS ENUM ('ok'${label});
  CREATE TABLE public.profiles (id uuid PRIMARY KEY REFERENCES auth.users, name extensions.citext, salt text DEFAULT gen_salt('bf'), age ${type}, now mood DEFAULT ${label.slice(1) || 'NULL'}, n serial);
  CREATE POLICY own ON profiles TO reader USING (id = auth.uid() AND age > 0);
  CREATE VIEW ages AS SELECT age, level FROM profiles JOIN auth.users USING (id); GRANT SELECT ON ages TO reader;
  CREATE FUNCTION welcome() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
  CREATE TRIGGER welcome AFTER INSERT ${label && 'OR UPDATE'} ON auth.users FOR EACH ROW EXECUTE FUNCTION public.welcome();
  ALTER DEFAULT PRIVILEGES FOR ROLE postgres IN SCHEMA public GRANT SELECT ON TABLES TO writer;`;

async function externalPlanDatabase() {
  const scratch = await createDatabase();
  await scratch.run(`GRANT CREATE ON DATABASE ${scratch.name} TO writer`);
  return { scratch, options: { planConnection: { ...scratch.connection, user: 'writer' } } };
}

describe.for(['embedded', 'external'])('in an %s plan database', (place) => {
  test('outside objects, extensions and roles are reproduced, and nothing is left behind', async () => {
    const { scratch, options } = place === 'external' ? await externalPlanDatabase() : {};
    const database = await createDatabase(PLATFORM, app('int', ''));
    expect(sqlOf(await planFor(database, app('int', ''), options))).toEqual([]);
    await applyTo(database, app('bigint', ",'fine'"), options);
    await expectSchema(database, PLATFORM, app('bigint', ",'fine'"));
    if (scratch) await expectSchema(scratch);
  });

  test('several schemas are one plan, and others are left alone', async () => {
    // Other tests make temporary databases on the shared server.
    const ownServer = await startServer({ major: server.major });
    const scratch = await Database.create(ownServer);
    onTestFinished(() => scratch.drop().finally(ownServer.stop));
    const database = await createDatabase(
      'CREATE SCHEMA other; CREATE TABLE other.kept (); CREATE TABLE gone ()',
    );
    const file = 'CREATE SCHEMA b; CREATE VIEW b.v AS SELECT id FROM a; CREATE TABLE a (id int)';
    await applyTo(database, file, {
      schema: ['b', 'public'],
      planConnection: place === 'external' ? scratch.connection : {},
    });
    await expectSchema(
      database,
      'CREATE SCHEMA other; CREATE TABLE other.kept (); CREATE SCHEMA b; CREATE TABLE a (id int); CREATE VIEW b.v AS SELECT id FROM a',
    );
    expect(
      await scratch.column(`SELECT datname FROM pg_database WHERE datname LIKE 'pgschema_tmp%'`),
    ).toEqual([]);
  });
});

test('a tenant uses what is in public without naming it', async () => {
  const shared =
    'CREATE EXTENSION citext; CREATE TABLE plans (id int PRIMARY KEY); CREATE SCHEMA t1';
  const file =
    'CREATE EXTENSION IF NOT EXISTS citext; CREATE TABLE accounts (email citext UNIQUE, plan int REFERENCES plans); GRANT USAGE ON SCHEMA t1 TO reader';
  const database = await createDatabase(shared);
  await applyTo(database, file, { schema: 't1' });
  await expectSchema(database, shared, `SET LOCAL search_path = t1, public; ${file}`);
  const { sql } = await dump(optionsFor(database, { schema: 't1' }));
  await applyTo(database, sql, { schema: 't2' });
  expect((await dump(optionsFor(database, { schema: 't2' }))).sql).toBe(sql);
});

test('foreign tables and casts are not managed, yet views may use them', async () => {
  const foreign =
    'CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w; CREATE FOREIGN TABLE far (id int) SERVER s;';
  const file = (
    type,
  ) => `CREATE TYPE mood AS ENUM ('ok'); CREATE FUNCTION rank_of(mood) RETURNS int RETURN 1; CREATE CAST (mood AS int) WITH FUNCTION rank_of(mood);
    CREATE TABLE a (id ${type}, m mood); CREATE VIEW v AS SELECT a.id, m::int FROM a JOIN far USING (id)`;
  const [database, warnings] = [await createDatabase(foreign, file('int')), []];
  await applyTo(database, file('bigint'), {
    onEvent: ({ type, message }) => type === 'warning' && warnings.push(message),
  });
  await expectSchema(database, foreign, file('bigint'));
  expect(warnings).toEqual([expect.stringMatching(/cast from mood to integer, foreign table far/)]);
});

test("dates in the file mean what they mean in the target's time zone", async () => {
  const file = `CREATE TABLE a (at timestamptz) PARTITION BY RANGE (at); CREATE TABLE a1 PARTITION OF a FOR VALUES FROM ('2024-01-01') TO ('2025-01-01')`;
  const database = await createDatabase(`SET TimeZone = 'Asia/Tokyo'`, file);
  await database.run(`ALTER DATABASE ${database.name} SET TimeZone = 'Asia/Tokyo'`);
  expect(sqlOf(await planFor(database, file))).toEqual([]);
});

test('a plan made by a reader keeps the grants to that reader, and takes nothing from the owner who runs it', async () => {
  const defaults =
    'ALTER DEFAULT PRIVILEGES FOR ROLE postgres IN SCHEMA public GRANT ALL ON TABLES TO writer;';
  const database = await createDatabase(
    'GRANT CREATE ON SCHEMA public TO writer; CREATE TABLE a (); ALTER TABLE a OWNER TO writer',
    defaults,
  );
  const as = (user) => ({ connection: { ...database.connection, user } });
  const file = `CREATE TABLE a (); CREATE TABLE b (); GRANT SELECT ON b TO reader; ${defaults}`;
  await apply(optionsFor(as('writer'), { plan: await planFor(as('reader'), file) }));
  expect(
    await database.value(
      `SELECT has_table_privilege('writer', 'b', 'INSERT') AND has_table_privilege('reader', 'b', 'SELECT')`,
    ),
  ).toBe(true);
  expect(sqlOf(await planFor(as('reader'), file))).toEqual([]);
});

test('an outside object in the way is named', async () => {
  const database = await createDatabase(
    'CREATE TABLE a (id int, b int); CREATE SCHEMA reports; CREATE VIEW reports.bs AS SELECT b FROM a',
  );
  const error = await failureOf(planFor(database, 'CREATE TABLE a (id int)'));
  expect([error.code, error.details]).toEqual([
    'refused',
    [expect.stringMatching(/view reports\.bs is outside.*column a\.b/)],
  ]);
});

test('what the file declares outside is only a stand-in, and a warning says so', async () => {
  const database = await createDatabase(PLATFORM);
  const [before, warnings] = [await schemaOf(database), []];
  const file =
    'CREATE SCHEMA auth; CREATE TABLE auth.users (id uuid PRIMARY KEY); CREATE TABLE a (id uuid REFERENCES auth.users); GRANT EXECUTE ON FUNCTION auth.uid TO reader';
  await applyTo(database, file, {
    onEvent: ({ type, message }) => type === 'warning' && warnings.push(message),
  });
  expect(await schemaOf(database)).toEqual(expect.arrayContaining(before));
  expect(warnings).toEqual([
    expect.stringMatching(/not applied.*table auth\.users, a grant on auth\.uid/),
  ]);
});

test('dump and plan work for a role that can only connect, in read-only transactions', async () => {
  const database = await createDatabase(
    PLATFORM,
    app('int', ''),
    'REVOKE ALL ON SCHEMA public FROM PUBLIC',
  );
  await database.run(`ALTER DATABASE ${database.name} SET default_transaction_read_only = on`);
  const limited = { connection: { ...database.connection, user: 'reader' } };
  const { sql } = await dump(optionsFor(limited));
  expect(sql).toBe((await dump(optionsFor(database))).sql);
  expect(sqlOf(await planFor(limited, sql))).toEqual([]);
});
