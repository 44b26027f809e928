// A target laid out like a hosted platform, with model-written extensions that only it can find.
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { diff, doctor, dump, validate } from '../../src/index.js';
import { Database } from '../support/database.js';
import {
  applyTo,
  createDatabase,
  env,
  failureOf,
  optionsFor,
  planFor,
  runCli,
  server,
  sqlOf,
  tempFolder,
} from '../support/index.js';
import { serverFolder, startServer } from '../support/server.js';

const EXTENSIONS = {
  pg_cron: [
    'schema = pg_catalog',
    `CREATE SCHEMA cron;
    CREATE TABLE cron.job (jobid bigserial PRIMARY KEY, jobname text UNIQUE, schedule text NOT NULL DEFAULT '@daily');
    SELECT pg_extension_config_dump('cron.job', '');
    CREATE TABLE cron.run (day int) PARTITION BY LIST (day);
    CREATE FUNCTION cron.track(regclass) RETURNS void LANGUAGE plpgsql
      AS $$BEGIN EXECUTE format('ALTER TABLE %s ADD last_run date', $1); END$$;
    CREATE FUNCTION cron.schedule(name text, schedule text DEFAULT '@daily') RETURNS bigint LANGUAGE sql
      AS 'INSERT INTO cron.job (jobname, schedule) VALUES ($1, $2) RETURNING jobid';`,
  ],
  pg_graphql: [
    'schema = graphql',
    `CREATE FUNCTION resolve(query text) RETURNS jsonb LANGUAGE sql AS 'SELECT to_jsonb($1)';`,
  ],
  supabase_vault: [
    `schema = vault\nrequires = 'pgcrypto'`,
    `CREATE TABLE secrets (id uuid PRIMARY KEY, name text, secret text);
    CREATE VIEW decrypted_secrets AS SELECT id, name, secret AS decrypted_secret FROM secrets;`,
  ],
  http: [
    'relocatable = true',
    `CREATE TYPE http_method AS ENUM ('GET', 'POST'); CREATE DOMAIN uri AS varchar(200);
    CREATE TYPE http_response AS (status int, method http_method); CREATE TYPE statuses AS RANGE (subtype = int);
    CREATE FUNCTION http_get(uri) RETURNS http_response LANGUAGE sql AS 'SELECT 200, NULL::http_method';
    CREATE FUNCTION is_like(text, text) RETURNS boolean LANGUAGE sql IMMUTABLE AS 'SELECT $1 = $2';
    CREATE OPERATOR ~=~ (FUNCTION = is_like, LEFTARG = text, RIGHTARG = text);
    CREATE AGGREGATE worst(int) (SFUNC = int4larger, STYPE = int);
    CREATE FUNCTION notify_hook() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
    CREATE ACCESS METHOD by_host TYPE INDEX HANDLER hashhandler;
    CREATE OPERATOR CLASS host_ops DEFAULT FOR TYPE int USING by_host AS OPERATOR 1 =, FUNCTION 1 hashint4(int);`,
  ],
};

const folder = serverFolder();
fs.mkdirSync(path.join(folder, 'extension'));
for (const [name, [control, script]] of Object.entries(EXTENSIONS)) {
  fs.writeFileSync(
    path.join(folder, 'extension', `${name}.control`),
    `default_version = '1.0'\n${control}\n`,
  );
  fs.writeFileSync(path.join(folder, 'extension', `${name}--1.0.sql`), script);
  fs.writeFileSync(path.join(folder, 'extension', `${name}--1.0--1.1.sql`), '');
}
// extension_control_path came with 18.
const platform = await startServer({
  major: 18,
  settings: ['fsync=off', `extension_control_path=$system:${folder}`],
});
afterAll(async () => {
  await platform.stop();
  fs.rmSync(folder, { recursive: true });
});
await (
  await Database.create(
    platform,
    'CREATE ROLE anon; CREATE ROLE authenticated; CREATE ROLE service_role; CREATE ROLE builder LOGIN',
  )
).drop();

async function hosted(...scripts) {
  const database = await Database.create(platform, ...scripts);
  onTestFinished(() => database.drop());
  return database;
}

async function settle(database, sql, more) {
  await applyTo(database, sql, more);
  expect(sqlOf(await planFor(database, sql, more))).toEqual([]);
}

const PLATFORM = `CREATE SCHEMA extensions; CREATE SCHEMA auth; CREATE SCHEMA graphql; CREATE SCHEMA vault;
  CREATE TABLE auth.users (id uuid PRIMARY KEY); CREATE PUBLICATION supabase_realtime;
  CREATE FUNCTION auth.uid() RETURNS uuid LANGUAGE sql STABLE AS 'SELECT NULL::uuid'`;

const roles = (statement) =>
  ['anon', 'authenticated', 'service_role'].map((role) => `${statement} TO "${role}";`).join('\n');

const PROJECT = `SET statement_timeout = 0;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET row_security = off;
CREATE EXTENSION IF NOT EXISTS "pg_cron" WITH SCHEMA "pg_catalog";
COMMENT ON SCHEMA "public" IS 'standard public schema';
CREATE EXTENSION IF NOT EXISTS "http" WITH SCHEMA "extensions";
CREATE EXTENSION IF NOT EXISTS "pg_graphql" WITH SCHEMA "graphql";
CREATE EXTENSION IF NOT EXISTS "pg_stat_statements" WITH SCHEMA "extensions";
CREATE EXTENSION IF NOT EXISTS "pgcrypto" WITH SCHEMA "extensions";
CREATE EXTENSION IF NOT EXISTS "supabase_vault" WITH SCHEMA "vault";
CREATE EXTENSION IF NOT EXISTS "uuid-ossp" WITH SCHEMA "extensions";
SET default_tablespace = '';
SET default_table_access_method = "heap";
CREATE TABLE IF NOT EXISTS "public"."notes" (
  "id" "uuid" DEFAULT "extensions"."uuid_generate_v4"() NOT NULL,
  "author" "uuid" DEFAULT "auth"."uid"(),
  "answer" "extensions"."http_response"
);
ALTER TABLE "public"."notes" OWNER TO "postgres";
CREATE OR REPLACE VIEW "public"."keys" AS SELECT "name" FROM "vault"."decrypted_secrets";
ALTER TABLE ONLY "public"."notes" ADD CONSTRAINT "notes_pkey" PRIMARY KEY ("id");
ALTER TABLE ONLY "public"."notes" ADD CONSTRAINT "notes_author_fkey" FOREIGN KEY ("author") REFERENCES "auth"."users"("id");
CREATE POLICY "Own notes" ON "public"."notes" TO "authenticated" USING (("author" = "auth"."uid"()));
ALTER TABLE "public"."notes" ENABLE ROW LEVEL SECURITY;
ALTER PUBLICATION "supabase_realtime" OWNER TO "postgres";
ALTER PUBLICATION "supabase_realtime" ADD TABLE ONLY "public"."notes";
GRANT USAGE ON SCHEMA "cron" TO "postgres";
GRANT USAGE ON SCHEMA "public" TO "postgres";
${roles('GRANT USAGE ON SCHEMA "public"')}
${roles('GRANT ALL ON TABLE "public"."notes"')}
${roles('ALTER DEFAULT PRIVILEGES FOR ROLE "postgres" IN SCHEMA "public" GRANT ALL ON TABLES')}
ALTER DEFAULT PRIVILEGES FOR ROLE "postgres" IN SCHEMA "public" GRANT ALL ON TABLES TO "postgres";
RESET ALL;
`;

test('a file as supabase db dump writes it, and our dump of it, go through edit, plan and apply', async () => {
  const database = await hosted(
    PLATFORM,
    PROJECT,
    `INSERT INTO notes (answer) VALUES ((200, 'GET')); SELECT cron.schedule('tidy')`,
  );
  expect(sqlOf(await planFor(database, PROJECT))).toEqual([]);
  await settle(database, `${PROJECT} ALTER TABLE public.notes ADD job bigint REFERENCES cron.job;`);
  const { sql } = await dump(optionsFor(database));
  expect(sqlOf(await planFor(database, sql))).toEqual([]);
  await settle(database, `${sql} CREATE VIEW schema_json AS SELECT graphql.resolve('{}');`);
  expect(
    await database.run('SELECT (answer).status, job, resolve FROM notes, schema_json'),
  ).toEqual([{ status: 200, job: null, resolve: '{}' }]);
  await expect(database.run('UPDATE notes SET job = 7')).rejects.toThrow('violates foreign key');
  expect(await database.column('SELECT tablename FROM pg_publication_tables')).toEqual(['notes']);
});

const USES = `CREATE EXTENSION IF NOT EXISTS http; CREATE EXTENSION IF NOT EXISTS pg_cron;
  COMMENT ON EXTENSION http IS 'calls out'; COMMENT ON TABLE cron.job IS 'jobs'; GRANT SELECT ON ALL TABLES IN SCHEMA cron TO anon;
  CREATE TABLE calls (address uri CHECK (address ~=~ 'a'), method http_method DEFAULT 'GET', wanted statuses, status int);
  CREATE TRIGGER hook AFTER INSERT ON calls FOR EACH ROW EXECUTE FUNCTION notify_hook();
  CREATE VIEW summary AS SELECT worst(status), array_agg(method) FROM calls;
  CREATE TABLE past_jobs (LIKE cron.job INCLUDING ALL, job text REFERENCES cron.job (jobname));
  CREATE FUNCTION nightly(name text) RETURNS bigint RETURN cron.schedule(name);`;

test('their types, tables, routines and operators can be used', async () => {
  const database = await hosted('CREATE EXTENSION http; CREATE EXTENSION pg_cron');
  await settle(database, USES);
  expect(sqlOf(await planFor(await hosted(USES), USES))).toEqual([]);
  expect(
    await database.run(`INSERT INTO calls (address) VALUES ('a') RETURNING method, nightly('x')`),
  ).toEqual([{ method: 'GET', nightly: '1' }]);
  const connection = { ...database.connection, user: 'builder' };
  expect(
    sqlOf(await planFor(database, `${USES} ALTER TABLE calls ADD also uri`, { connection })),
  ).toHaveLength(1);
});

test.skipIf(server.major !== platform.major)(
  'an external plan database stands in for them, and keeps nothing',
  async () => {
    const [database, scratch] = [
      await hosted('CREATE EXTENSION http; CREATE EXTENSION pg_cron'),
      await createDatabase(),
    ];
    await settle(database, USES, { planConnection: scratch.connection });
    expect(await scratch.column('SELECT extname FROM pg_extension')).toEqual(['plpgsql']);
  },
);

test('a step that creates, updates or drops one is marked as not rehearsed', async () => {
  const database = await hosted();
  const everything = { allSchemas: true };
  const marks = async (sql, more) =>
    (await planFor(database, sql, more)).diffs
      .map(({ type, rehearsed }) => `${type} ${rehearsed ?? true}`)
      .sort();
  const creates = 'CREATE EXTENSION pg_cron; CREATE EXTENSION citext; CREATE TABLE a ();';
  expect(await marks(creates)).toEqual(['extension false', 'extension true', 'table true']);
  const { stdout } = await runCli([
    'plan',
    ...database.flags,
    '--file',
    path.join(tempFolder({ 's.sql': creates }), 's.sql'),
  ]);
  expect(stdout).toMatch(/Not rehearsed.*pg_cron/);
  await settle(database, creates);

  const updates = creates.replace('pg_cron', `pg_cron VERSION '1.1'`);
  expect(await marks(updates)).toEqual(['extension false']);
  await settle(database, updates);
  expect(
    await database.value(`SELECT extversion FROM pg_extension WHERE extname = 'pg_cron'`),
  ).toBe('1.1');

  const drops = creates.replace('CREATE EXTENSION pg_cron;', '');
  expect(await marks(drops, everything)).toEqual(['extension false']);
  await settle(database, drops, everything);
  expect(await database.value(`SELECT to_regnamespace('cron')`)).toBe(null);
});

test('one that another requires, or that a DO block creates, is stood in for too', async () => {
  const database = await hosted();
  await settle(
    database,
    `CREATE EXTENSION supabase_vault CASCADE; DO $$ BEGIN CREATE EXTENSION IF NOT EXISTS pg_cron; END $$`,
  );
  expect(await database.column('SELECT extname FROM pg_extension ORDER BY 1')).toEqual([
    'pg_cron',
    'pgcrypto',
    'plpgsql',
    'supabase_vault',
  ]);
});

test.for([
  [
    'CREATE EXTENSION http',
    'CREATE TABLE a (n int); CREATE INDEX ON a USING by_host (n)',
    /by_host.*extension http.*--plan-bindir/s,
  ],
  [
    '',
    'CREATE EXTENSION pg_cron; CREATE TABLE a (job bigint REFERENCES cron.job)',
    /pg_cron.*only creates it/s,
  ],
  ['', 'CREATE EXTENSION pg_corn', /pg_corn.*target cannot create/s],
  ['', `CREATE EXTENSION pg_cron VERSION '9'`, /no version 9 of pg_cron/],
])('with %j, %j is refused with the way out', async ([before, sql, expected]) => {
  const { message, details, hint } = await failureOf(planFor(await hosted(before), sql));
  expect([message, ...details, hint].join('\n')).toMatch(expected);
});

test('with no target, a known extension may be created, and a misspelt one may not', async () => {
  const sql = 'CREATE EXTENSION pg_cron; CREATE TABLE a ();';
  expect((await validate({ file: { sql }, env })).valid).toBe(true);
  const { plan } = await diff({ from: { sql: 'CREATE TABLE a ();' }, to: { sql }, env });
  expect(plan.diffs.map(({ path: name, rehearsed }) => [name, rehearsed])).toEqual([
    ['pg_cron', false],
  ]);
  const { errors } = await validate({
    file: { sql: `${sql} CREATE VIEW v AS TABLE cron.job; CREATE EXTENSION pg_corn` },
    env,
  });
  expect(errors.map(({ message, hint }) => `${message} ${hint}`)).toEqual([
    expect.stringContaining('pg_corn'),
    expect.stringMatching(/cron.job.*pg_cron/),
  ]);
});

test('a call that the file makes is not applied, and a warning says so', async () => {
  const database = await hosted('CREATE EXTENSION pg_cron');
  const warnings = [];
  const onEvent = ({ type, message }) => type === 'warning' && warnings.push(message);
  await applyTo(database, `CREATE TABLE a (); SELECT cron.schedule('tidy')`, { onEvent });
  expect(warnings.join()).toMatch(/schedule.*pg_cron/);
  expect(await database.run('TABLE cron.job')).toEqual([]);
});

test('doctor names what is stood in for', async () => {
  const findings = await doctor(optionsFor(await hosted('CREATE EXTENSION pg_cron')));
  expect(findings.find(({ check }) => check === 'plan database')).toMatchObject({
    status: 'ok',
    message: expect.stringContaining('stands in for pg_cron'),
  });
});

test('doctor warns of an index method that cannot be stood in for', async () => {
  const database = await hosted(
    'CREATE EXTENSION http; CREATE TABLE a (id int); CREATE INDEX ON a USING by_host (id)',
  );
  const findings = await doctor(optionsFor(database));
  expect(findings.find(({ check }) => check === 'plan database')).toMatchObject({
    status: 'warning',
    message: expect.stringContaining('by_host of the extension http'),
  });
});

test('what a call may have added to a table is not dropped, and the rest is', async () => {
  const sql = `CREATE TABLE a (id int); SELECT cron.track('public.a');`;
  const database = await hosted('CREATE EXTENSION pg_cron', sql, 'CREATE TABLE b ()');
  const error = await failureOf(planFor(database, sql));
  expect(error.message).toMatch(/track\(\) of the extension pg_cron/);
  expect(error.details).toEqual(['The plan would drop: column a.last_run.']);
  await settle(database, sql.replace('id int', 'id int, last_run date'));
  expect(await database.value(`SELECT to_regclass('b')`)).toBe(null);
});

test('a table that the file adds to an extension is not dropped', async () => {
  const sql = 'CREATE EXTENSION citext; CREATE TABLE a (id int);';
  const database = await createDatabase(sql);
  const error = await failureOf(planFor(database, `${sql} ALTER EXTENSION citext ADD TABLE a`));
  expect(error.details).toEqual(['The plan would drop: table a.']);
});

test('a file creates an extension and grants on its schema', async () => {
  const database = await hosted();
  const warnings = [];
  const onEvent = ({ type, message }) => type === 'warning' && warnings.push(message);
  const sql = `CREATE EXTENSION pg_cron; GRANT USAGE ON SCHEMA cron TO anon;
    GRANT ALL ON ALL TABLES IN SCHEMA cron TO anon; SELECT cron.schedule('tidy');`;
  await applyTo(database, sql, { onEvent });
  expect(warnings.join()).toMatch(/in the schema cron/);
  expect(await database.run('TABLE cron.job')).toEqual([]);
});

test("a table is a partition of an extension's", async () => {
  const database = await hosted('CREATE EXTENSION pg_cron');
  await settle(database, 'CREATE TABLE first_run PARTITION OF cron.run FOR VALUES IN (1)');
  await database.run('INSERT INTO cron.run VALUES (1)');
  expect(await database.column('TABLE first_run')).toEqual([1]);
});

test('default privileges reach a later table although an extension had to wait', async () => {
  const database = await hosted('CREATE EXTENSION supabase_vault CASCADE');
  await settle(
    database,
    `CREATE EXTENSION IF NOT EXISTS supabase_vault WITH SCHEMA vault;
    CREATE EXTENSION IF NOT EXISTS pgcrypto WITH SCHEMA public;
    GRANT USAGE ON SCHEMA public TO anon;
    ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO anon;
    CREATE TABLE note (id int);`,
  );
  expect(await database.value(`SELECT has_table_privilege('anon', 'note', 'SELECT')`)).toBe(true);
});
