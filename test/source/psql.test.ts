// A schema file means what psql makes of it, or is refused with its place. The files are model-written.
import path from 'node:path';
import { expect, test } from 'vitest';
import { diff, plan, validate } from '../../src/index.js';
import {
  createDatabase,
  env,
  failureOf,
  optionsFor,
  planFor,
  sqlOf,
  tempFolder,
} from '../support/index.js';
import { fileReader } from '../support/reading.js';

const sql = String.raw;
const START = 'CREATE SCHEMA audit; CREATE TABLE a (id int, owner text);\n';
const B = '\nCREATE TABLE b (id int);\n';
const PARTS = {
  'log.sql': 'CREATE TABLE log (id int); CREATE INDEX ON log (id);',
  'grants.sql': 'GRANT SELECT ON ALL TABLES IN SCHEMA public TO PUBLIC;',
  'open.sql': "COMMENT ON TABLE a IS 'open",
};
const fileOf = (text) => path.join(tempFolder({ ...PARTS, 's.sql': START + text }), 's.sql');
const { read, compare } = fileReader();

test.for(
  Object.entries({
    'names that are keywords elsewhere': `CREATE TABLE language (tablespace text); GRANT SELECT ON language TO PUBLIC;
      ALTER TABLE a RENAME COLUMN owner TO keeper; CREATE TABLE c AS SELECT tablespace FROM language;
      CREATE VIEW v AS SELECT begin atomic FROM (SELECT 1 AS begin) one;${B}`,
    'owners and tablespaces among other actions': `ALTER TABLE a OWNER TO postgres, SET TABLESPACE pg_default, ADD x int,
      OWNER TO postgres, ADD UNIQUE (id) USING INDEX TABLESPACE pg_default;`,
    'comments and strings over lines': sql`INSERT INTO a VALUES (1, E'one' -- and
      'it\'s');${'-- a comment\r'}${B.trim()}`,
    'settings in transactions': `BEGIN; SET search_path = audit; SET LOCAL search_path = public; CREATE TABLE c (); COMMIT AND CHAIN;
      CREATE TABLE d (); SELECT set_config('search_path', 'PUBLIC', true); CREATE TABLE e (); END; CREATE TABLE f ();
      DISCARD ALL; SET LOCAL search_path = audit;${B}`,
    'settings that change a value': `SET datestyle = DMY; SET datestyle = ISO; SET TIME ZONE 'Asia/Tokyo';
      CREATE TABLE c (at timestamptz DEFAULT '01/02/2003'); RESET ALL; CREATE TABLE d (at timestamptz DEFAULT '01/02/2003');`,
    'FROM CURRENT': `CREATE FUNCTION f() RETURNS int SET search_path FROM CURRENT RETURN 1;
      SET work_mem = '12MB'; SET search_path = "$user", audit; SET app.name = 'made';
      CREATE FUNCTION g() RETURNS int SET work_mem FROM CURRENT SET search_path FROM CURRENT RETURN 1;
      DO $$ BEGIN EXECUTE format('CREATE TABLE %I ()', current_setting('app.name')); END $$;`,
    'a search path that code sets for itself': `DO $$ BEGIN SET LOCAL search_path = audit; CREATE TABLE c (); END $$;${B}`,
    'a schema named after the role':
      'CREATE SCHEMA AUTHORIZATION CURRENT_USER; CREATE SCHEMA mine AUTHORIZATION postgres;',
    'variables and commands on one line': sql`\set ON_ERROR_STOP on
      \set place au 'dit' \set text 'it''s \\' \\ CREATE TABLE :"place".c (t text DEFAULT :'text', l int[] CHECK (l[1:id] > '{}'), id int);
      \copy a from stdin
1	one
\.
      \set AUTOCOMMIT off
      SET LOCAL search_path = :place; CREATE TABLE d (); COMMIT;`,
    'a file that is included again': sql`\ir log.sql
      \ir grants.sql
      SET search_path = audit; \ir log.sql
      RESET search_path;${B}\ir grants.sql`,
    'rows from which code makes tables': `INSERT INTO a VALUES (1, 'c');
      DO $$ DECLARE r record; BEGIN FOR r IN SELECT * FROM a LOOP EXECUTE format('CREATE TABLE %I ()', r.owner); END LOOP; END $$;
      CREATE FUNCTION make() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN CREATE TABLE d (); RETURN NULL; END $$;
      CREATE TABLE tenant (id int); CREATE TRIGGER t AFTER INSERT ON tenant EXECUTE FUNCTION make(); INSERT INTO tenant VALUES (1);`,
  }),
)('%s: read as psql does', async ([, text]) => {
  const file = fileOf(text);
  expect(await compare(file, await read(file))).toEqual({ steps: [], errors: [] });
});

test('drops of what the file then creates may find nothing, as with pg_dump --clean', async () => {
  const file =
    fileOf(`ALTER TABLE ONLY public.c DROP CONSTRAINT c_pkey; DROP INDEX public.i; DROP TABLE public.c;
    CREATE TABLE public.c (id int); ALTER TABLE ONLY public.c ADD CONSTRAINT c_pkey PRIMARY KEY (id); CREATE INDEX i ON public.c (id);`);
  expect((await compare(file, await read(file))).steps).toEqual([]);
});

test.for([
  [`SET client_min_messages = warning${B}`, 'syntax error', 3],
  [`INSERT INTO a VALUES (1)\nALTER TABLE a ADD x int;`, 'syntax error', 3],
  [`ALTER TABLE a ADD x int\nALTER TABLE a OWNER TO postgres;`, 'syntax error', 3],
  [`CREATE ROLE nobody\nGRANT SELECT ON a TO PUBLIC;`, 'syntax error', 3],
  [`INSERT INTO a VALUES (1, 'O'Brien');${B}`, 'syntax error', 2],
  [`INSERT INTO a VALUES (1, lower('A');${B}`, 'syntax error', 2],
  [`CREATE EXTENSION citext${B}`, 'syntax error', 3],
  [`/* /* */${B}/* */`, 'unterminated', 2],
  [`\\i open.sql\nCOMMENT ON TABLE a IS 'x'';`, 'unterminated', 1],
  [`COPY a FROM stdin;\n1\tx${B}`, 'have no end', 2],
  [`COPY a (owner) FROM stdin;\nx${B}COPY b FROM stdin;\n\\.\n`, 'before the next COPY', 2],
  [`COPY a FROM stdin; CREATE TABLE b ();\n\\.\n`, 'nothing may follow', 2],
  [`\\copy a from program 'true'`, 'shell command', 2],
  [`\\set x \`true\``, 'shell command', 2],
  [`SELECT 'CREATE TABLE b ()' \\gexec`, 'does not run', 2],
  [`\\if false${B}\\endif`, 'does not run', 2],
  [`SET search_path = public\n\\i log.sql`, 'inside a statement', 3],
  [`\\set x '1); DROP TABLE a; SELECT (1'\nINSERT INTO a VALUES (:x);`, 'more than a part', 3],
  [`\\set t int\nCREATE TABLE b (x :t,\n y int); -- pgschema:renamed-from z`, 'psql variable', 4],
  [`\\connect other${B}`, 'another database', 2],
  [`BEGIN;${B}\\connect`, 'never committed', 2],
  [`SELECT set_config('search_path', lower('AUDIT'), false);${B}`, 'changes search_path', 2],
  [`DO $$ BEGIN SET search_path = audit; END $$;${B}`, 'changes search_path', 2],
  [`SET standard_conforming_strings = off;\nCOMMENT ON TABLE a IS 'C:\\\\';`, 'backslash', 3],
  [`\\encoding LATIN1\nCOMMENT ON TABLE a IS 'é';`, 'client_encoding', 3],
  [`SET timezone = 'nowhere';${B}`, 'invalid value', 2],
])('%j is refused with its cause and place', async ([text, cause, line]) => {
  const error = await failureOf(read(fileOf(text)));
  expect([error.message, error.location?.line]).toEqual([expect.stringContaining(cause), line]);
});

test('a search path that is set for a database counts once the file connects to it', async () => {
  const { model } = await read({
    sql: `\\connect app\nCREATE SCHEMA audit; ALTER DATABASE app SET search_path = audit; CREATE TABLE a ();\n\\connect${B}`,
  });
  expect(
    model
      .ofKind('table')
      .map(({ schema, name }) => `${schema}.${name}`)
      .sort(),
  ).toEqual(['audit.b', 'public.a']);
});

test("grants that come from another role's default privileges are not revoked", async () => {
  const text = `GRANT CREATE ON SCHEMA public TO reader; SET ROLE reader;
    ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO PUBLIC;${B}RESET ROLE;`;
  const error = await failureOf(planFor(await createDatabase(text), text, { verify: false }));
  expect([error.message, error.location.line]).toEqual([
    expect.stringContaining('default privileges of reader'),
    3,
  ]);
});

test('a file that several others need counts once, and a path may have Windows separators', async () => {
  const folder = tempFolder({
    's.sql': '\\i parts\\one.sql\n\\i parts/log.sql',
    'parts/one.sql': '\\i log.sql',
    'parts/log.sql': PARTS['log.sql'],
    'parts/forgotten.sql': B,
  });
  const warnings = [];
  const onEvent = ({ type, message }) => type === 'warning' && warnings.push(message);
  const { summary } = await validate({ file: path.join(folder, 's.sql'), env, onEvent });
  expect(summary).toMatchObject({ table: 1, index: 1 });
  expect(warnings).toEqual([expect.stringMatching(/not included: .*forgotten\.sql/)]);
});

test('the plan database has the last word on syntax that the grammar lacks', async () => {
  // Before version 16, system_user is an ordinary name.
  const file = { sql: 'CREATE TABLE a (system_user int); INSERT INTO a (system_user) VALUES (1);' };
  expect(await validate({ file, env, pgVersion: 15 })).toMatchObject({
    valid: true,
    summary: { table: 1 },
  });
});

const HEADER = '--\n-- PostgreSQL database dump\n--\n';

test.for([
  ['an empty include', { 's.sql': `${B}\\i more.sql`, 'more.sql': ' \n' }, 'more.sql is empty'],
  [
    'an included folder with no SQL',
    { 's.sql': `${B}\\i more/`, 'more/notes.txt': '' },
    'is empty of .sql files',
  ],
  ['a pg_dump file with no footer', { 's.sql': HEADER + B }, 'cut short'],
])('%s may add but not drop', async ([, files, cause]) => {
  const database = await createDatabase();
  const warnings = [];
  const onEvent = ({ type, message }) => type === 'warning' && warnings.push(message);
  const options = optionsFor(database, {
    file: path.join(tempFolder(files), 's.sql'),
    onEvent,
    verify: false,
  });
  expect((await plan(options)).plan.diffs.map((step) => step.path)).toEqual(['public.b']);
  expect(warnings).toEqual([expect.stringContaining(cause)]);
  await database.run(`${B} CREATE INDEX kept ON b (id)`);
  expect(await failureOf(plan(options))).toMatchObject({
    message: expect.stringContaining(cause),
    details: [expect.stringContaining('kept')],
  });
});

test('an export that is cut within its header drops nothing, and a whole one may', async () => {
  const database = await createDatabase(B);
  const error = await failureOf(
    diff({ from: database.url, to: { sql: HEADER.slice(0, 12) }, env }),
  );
  expect(error.message).toContain('cut short');
  const whole = `${HEADER}--\n-- PostgreSQL database dump complete\n--\n`;
  expect(sqlOf(await planFor(database, whole, { verify: false }))).toEqual([
    expect.stringMatching(/^DROP TABLE/),
  ]);
});
