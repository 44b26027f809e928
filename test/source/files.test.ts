import path from 'node:path';
import { expect, test } from 'vitest';
import { apply, plan } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  failureOf,
  optionsFor,
  planFor,
  sqlOf,
  tempFolder,
} from '../support/index.js';

const inFolder = (database, files, file) =>
  optionsFor(database, { file: path.join(tempFolder(files), file) });

test('statements may come in any order, and tables may refer to one another', async () => {
  const ordered = [
    `CREATE TYPE state AS ENUM ('a')`,
    'CREATE TABLE teams (id int PRIMARY KEY, captain int NOT NULL DEFAULT 1, now state)',
    'CREATE TABLE players (id int PRIMARY KEY, team int REFERENCES teams ON DELETE SET NULL)',
    'ALTER TABLE IF EXISTS teams ADD extra int',
    'CREATE VIEW sizes AS SELECT team, count(*) FROM players GROUP BY 1',
    'CREATE INDEX ON teams (extra)',
    'GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader',
  ];
  const ring = ordered[1].replace(
    'captain int',
    'captain int CONSTRAINT led REFERENCES players (id) DEFERRABLE',
  );
  const database = await createDatabase();
  await applyTo(
    database,
    [ring, ordered[3], ordered[5], ordered[4], ordered[2], ordered[6], ordered[0]].join(';\n'),
  );
  await expectSchema(
    database,
    ...ordered,
    'ALTER TABLE teams ADD CONSTRAINT led FOREIGN KEY (captain) REFERENCES players DEFERRABLE',
  );
});

test('a chain of 2,000 objects in the worst order costs two tries each', async () => {
  const chain = Array.from(
    { length: 2000 },
    (_, n) => `CREATE TABLE t${n} (id int PRIMARY KEY${n ? ` REFERENCES t${n - 1}` : ''});`,
  );
  let sent = 0;
  const onEvent = ({ type, sql }) =>
    (sent += type === 'sql' ? sql.split('CREATE TABLE').length - 1 : 0);
  const planned = await planFor(await createDatabase(), chain.toReversed().join('\n'), {
    onEvent,
    verify: false,
    cache: false,
  });
  expect(planned.diffs.map(({ source }) => source.name)).toEqual(chain.map((_, n) => `t${n}`));
  expect(sent).toBeLessThan(2000 * 2.2);
});

test('what pg_dump and ORMs write loads as it is', async () => {
  const database = await createDatabase();
  const warnings = [];
  const exported = String.raw`\restrict abc
SET transaction_timeout = 0;
SELECT pg_catalog.set_config('search_path', '', false);
SET default_tablespace = '';
BEGIN;
DROP TABLE IF EXISTS public.notes;
CREATE SCHEMA public;
COMMENT ON SCHEMA public IS 'standard public schema';
CREATE TABLE public.notes (id integer NOT NULL, body text DEFAULT 'public.notes; --');
ALTER TABLE public.notes OWNER TO nobody_here;
COPY public.notes (id, body) FROM stdin;
1	it's; not SQL
\.
COMMIT;
CREATE INDEX CONCURRENTLY "notes_idx" ON "public"."notes" USING btree ("id");--> statement-breakpoint
DO $$ BEGIN CREATE TYPE "public"."mood" AS ENUM('ok'); EXCEPTION WHEN duplicate_object THEN null; END $$;
CREATE PUBLICATION everything FOR ALL TABLES;
SET search_path TO "$user", public;
INSERT INTO "schema_migrations" (version) VALUES ('1');
\unrestrict abc`;
  await applyTo(database, exported, {
    schema: 'tenant',
    fileSchema: 'public',
    onEvent: ({ type, message }) => type === 'warning' && warnings.push(message),
  });
  await expectSchema(
    database,
    `CREATE SCHEMA tenant; CREATE TYPE tenant.mood AS ENUM ('ok');
    CREATE TABLE tenant.notes (id int NOT NULL, body text DEFAULT 'public.notes; --'); CREATE INDEX notes_idx ON tenant.notes (id)`,
  );
  expect(warnings).toEqual([
    expect.stringMatching(/1 owner statement.*2 data statements.*1 publication statement/),
  ]);
});

test('includes nest, and a folder is read in order, each file once', async () => {
  const files = {
    'main.sql': "\\i parts/\n\\ir 'last one.sql'",
    'parts/a/first.sql': 'CREATE TABLE a (); \\include ../b.sql',
    'parts/b.sql': 'CREATE TABLE b ()',
    'parts/notes.txt': 'not SQL',
    'last one.sql': 'CREATE TABLE c ();',
  };
  for (const file of ['main.sql', '.']) {
    const database = await createDatabase();
    await apply(inFolder(database, files, file));
    await expectSchema(database, 'CREATE TABLE a (); CREATE TABLE b (); CREATE TABLE c ()');
  }
});

test('encodings and line ends do not change the plan', async () => {
  const sql = "CREATE FUNCTION é() RETURNS text LANGUAGE sql AS $$\nSELECT 'ü'\n$$;\n";
  const database = await createDatabase(sql.replaceAll('\n', '\r\n'));
  const utf16 = Buffer.from(`\ufeff${sql}`, 'utf16le');
  for (const bytes of [
    sql,
    `\ufeff${sql.replaceAll('\n', '\r\n')}`,
    utf16,
    Buffer.from(utf16).swap16(),
  ]) {
    expect(sqlOf((await plan(inFolder(database, { 's.sql': bytes }, 's.sql'))).plan)).toEqual([]);
  }
});

test.for([
  ['CREATE TABLE a ();\nCREATE TABLE "é" (id int,, b int);', 'syntax error', 2, 26],
  [
    'CREATE VIEW v AS SELECT * FROM a;\nCREATE TABLE a (id  nothing);',
    'type "nothing" does not exist',
    2,
    21,
  ],
  ['CREATE TABLE a (b int\n REFERENCES absent);', 'relation "absent" does not exist', 2, 13],
  ['CREATE INDEX CONCURRENTLY i ON kept (nothing(1));', 'relation "kept" does not exist', 1, 32],
  ["CREATE TABLE a ();\nCOMMENT ON TABLE a IS 'open", 'unterminated', 2, 23],
  ['CREATE TABLE a ();\n/* open\nCREATE TABLE b ();', 'unterminated', 2, 1],
  ['BEGIN\nCREATE TABLE a ();', 'syntax error', 2, 1],
  ['\n\\i s.sql', 'loop', 2, 1],
  ['\\i absent.sql', 'no such file', 1, 1],
  ['\\i other.txt', 'only .sql files', 1, 1],
  ['\\! echo hello', 'shell command', 1, 1],
  ["COPY a FROM PROGRAM 'true';", 'shell command', 1, 1],
  ['ALTER SYSTEM SET work_mem = 64;', 'ALTER SYSTEM', 1, 1],
  ['CREATE EXTENSION no_such_extension;', 'no_such_extension', 1, 18],
  [Buffer.from('--\n-- caf\xe9', 'latin1'), 'not valid UTF-8', 2, 1],
  ['CREATE TABLE a (\n b int -- pgschema:renamed_from c\n);', 'not known', 2, 8],
  ['CREATE TABLE a (\n b int, c int -- pgschema:using 1\n);', 'several things', 2, 15],
  ['CREATE TABLE a (\n b int -- pgschema:using 1; DROP TABLE a\n);', 'one SQL expression', 2, 8],
  ['CREATE SCHEMA app; CREATE TABLE app.kept ();', 'would drop everything', 1, 1],
  ['CREATE TABLE kept (\u00a0id int);', 'U+00A0', 1, 20],
  [' \n\t', 'is empty'],
])('%j is refused with its cause and place', async ([content, cause, line, column]) => {
  const database = await createDatabase('CREATE TABLE kept ()');
  const error = await failureOf(
    apply(inFolder(database, { 's.sql': content, 'other.txt': '' }, 's.sql')),
  );
  expect([error.message, error.location?.line, error.location?.column]).toEqual([
    expect.stringContaining(cause),
    line,
    column,
  ]);
  await expectSchema(database, 'CREATE TABLE kept ()');
});
