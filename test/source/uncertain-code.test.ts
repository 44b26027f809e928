// Code that may make less in the plan database than in the target never leads to a drop.
import { expect, test } from 'vitest';
import { createDatabase, failureOf, planFor, sqlOf } from '../support/index.js';

const block = (body) => `DO $$ BEGIN ${body}; END $$;`;
const onlyIf = (condition) => block(`IF ${condition} THEN CREATE TABLE made (x int); END IF`);
const A = 'CREATE TABLE a (x int);';

async function planned(database, sql) {
  const warnings = [];
  const onEvent = ({ type, message }) => type === 'warning' && warnings.push(message);
  const steps = sqlOf(await planFor(database, sql, { onEvent }));
  return { steps, warnings: warnings.filter((text) => text.startsWith('In the plan')) };
}

test('what code makes by asking about the server, or behind a hidden error, is not dropped', async () => {
  const database = await createDatabase(A, 'CREATE TABLE made (x int)');
  const refused = {
    current_database: onlyIf(`current_database() = '${database.name}'`),
    pg_roles: onlyIf(`EXISTS (SELECT FROM pg_roles WHERE rolname LIKE 'nobody%')`),
    current_setting: onlyIf(`current_setting('app.stage', true) = 'live'`),
    inet_server_port: onlyIf('inet_server_port() = 1'),
    version: `CREATE FUNCTION make() RETURNS void LANGUAGE plpgsql
        AS $$ BEGIN EXECUTE format('CREATE TABLE %I (x int)', 'ma' || 'de'); END $$;
      SELECT make() WHERE version() ~ 'Aurora';`,
    'before a is created': block('CREATE TABLE made (LIKE a); EXCEPTION WHEN others THEN NULL'),
    'has not made made': block(
      'CREATE TABLE made (x lacking); EXCEPTION WHEN undefined_object THEN NULL',
    ),
  };
  for (const [cause, code] of Object.entries(refused)) {
    const { message, details } = await failureOf(planFor(database, code + A));
    expect(message).toContain(cause);
    expect(details).toEqual(['The plan would drop: table made.']);
  }
  // It cannot have made a table that it does not name.
  const other = await planned(database, `CREATE TABLE made (x int); ${refused.pg_roles}`);
  expect(other.steps.join()).toMatch(/DROP TABLE.* a/);
  expect(other.warnings).toHaveLength(1);
});

test('the usual guards get no warning, and a drop beside them is planned', async () => {
  const database = await createDatabase(A, 'CREATE TABLE made (x int)');
  const guards = [
    `IF NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'postgres') THEN CREATE ROLE postgres;
      END IF; CREATE TABLE b ()`,
    `CREATE TYPE mood AS ENUM (); EXCEPTION WHEN duplicate_object THEN NULL`,
    `EXECUTE format('ALTER DATABASE %I SET work_mem = 4096', current_database());
      CREATE TABLE c ()`,
    `CREATE POLICY p ON a USING (x = current_setting('app.id')::int);
      EXCEPTION WHEN others THEN NULL`,
    `IF current_setting('server_version_num')::int >= 140000 THEN CREATE TABLE d (); END IF`,
  ];
  const { steps, warnings } = await planned(
    database,
    `${A} ${guards.map(block).join('')} CLUSTER;`,
  );
  expect(warnings).toEqual([]);
  expect(steps.join()).toMatch(/DROP TABLE.* made/);
});

test('a block that hides errors but has run lets a column of its table go', async () => {
  const quiet = (body) => block(`${body}; EXCEPTION WHEN others THEN NULL`);
  const file = [
    quiet('ALTER TABLE a DROP CONSTRAINT former'),
    quiet(`CREATE TYPE target AS ENUM ('a', 'later')`),
    A,
    quiet('ALTER TABLE a ADD COLUMN later text'),
    quiet(`ALTER TABLE a ADD CONSTRAINT c CHECK (later <> 'later')`),
    quiet('CREATE INDEX i ON a (later)'),
    quiet(`COMMENT ON TABLE a IS 'more comes later'`),
    quiet(`EXECUTE format('CREATE TABLE log_%s ()', 1)`),
    quiet(`EXECUTE format('CREATE TABLE public.%I ()', 'other')`),
    quiet('CREATE TEMP TABLE scratch ()'),
    block(`IF NOT EXISTS (SELECT FROM information_schema.columns WHERE table_name = 'a'
      AND table_catalog = current_database() AND column_name = 'y')
      THEN ALTER TABLE a ADD y int; END IF`),
    block(`IF NOT EXISTS (SELECT FROM pg_publication WHERE pubname = 'p')
      THEN CREATE PUBLICATION p FOR TABLE a; END IF`),
    'CREATE TABLE later ();',
  ].join('\n');
  const database = await createDatabase(file, 'ALTER TABLE a ADD old int');
  const { steps, warnings } = await planned(database, file);
  expect(warnings).toEqual([]);
  expect(steps).toEqual([expect.stringContaining('DROP COLUMN old')]);
});

test('an overload does not pass for the routine that a block has failed to make', async () => {
  const routine = (type) => `CREATE FUNCTION f(${type}) RETURNS int RETURN 1;`;
  const database = await createDatabase(A, routine('int'), routine('a'));
  const file = routine('int') + block(`${routine('a')} EXCEPTION WHEN others THEN NULL`) + A;
  expect((await failureOf(planFor(database, file))).message).toContain('before a is created');
});

test('code that only grants stands in the way of a revoke, and of no other drop', async () => {
  const grant = 'GRANT SELECT ON ALL TABLES IN SCHEMA public TO pg_monitor';
  const database = await createDatabase(A, 'CREATE TABLE old (x int)', grant);
  const guarded = (condition) => A + block(`IF ${condition} THEN ${grant}; END IF`);
  const { steps } = await planned(database, guarded(`version() <> ''`));
  expect(steps).toEqual([expect.stringMatching(/DROP TABLE.* old/)]);
  const { details } = await failureOf(planFor(database, guarded(`version() = ''`)));
  expect(details).toEqual([expect.stringMatching(/would drop: \w+ a to pg_monitor\.$/)]);
});

test('a removal that is not followed is refused where the plan would create its object', async () => {
  const database = await createDatabase(A, 'CREATE EXTENSION pgcrypto');
  const granting = `${A} GRANT SELECT ON a TO pg_monitor;`;
  const owned = await failureOf(planFor(database, `${granting} DROP OWNED BY pg_monitor;`));
  expect(owned.message).toContain('DROP OWNED is not followed');
  expect((await planned(database, `DROP OWNED BY pg_monitor; ${granting}`)).steps).toHaveLength(1);

  const release = 'ALTER EXTENSION pgcrypto DROP FUNCTION gen_salt(text);';
  const file = `${A} CREATE EXTENSION pgcrypto; ${release}`;
  expect((await failureOf(planFor(database, file))).message).toContain('DROP is not applied');
  await database.run(release);
  expect((await planned(database, file)).steps).toEqual([]);
});
