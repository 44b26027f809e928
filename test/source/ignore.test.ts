import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { dump } from '../../src/index.js';
import { readIgnoreFile } from '../../src/source/ignore-file.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  failureOf,
  ignoring,
  optionsFor,
  planFor,
  ROOT,
  sqlOf,
} from '../support/index.js';

const KEPT = 'CREATE TABLE a (id int); CREATE TABLE x_kept ();';
const IGNORED = `CREATE TABLE x_table (id serial PRIMARY KEY); CREATE VIEW x_view AS SELECT id FROM a; CREATE TYPE x_type AS ENUM (); CREATE SEQUENCE x_sequence;
  CREATE FUNCTION x_function() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN END'; CREATE PROCEDURE x_procedure() LANGUAGE sql AS '';
  CREATE AGGREGATE x_aggregate(int) (SFUNC = int4pl, STYPE = int); CREATE INDEX x_index ON a (id); ALTER TABLE a ADD CONSTRAINT x_check CHECK (id > 0);
  CREATE TRIGGER x_trigger AFTER INSERT ON a EXECUTE FUNCTION x_function(); CREATE POLICY x_policy ON a; GRANT SELECT ON a TO reader;
  ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO reader; CREATE SCHEMA x_schema; CREATE TABLE x_schema.b (); CREATE EXTENSION citext`;
const BY_NAME = [
  'schemas',
  'views',
  'functions',
  'procedures',
  'aggregates',
  'types',
  'sequences',
  'indexes',
  'constraints',
  'triggers',
  'policies',
];
const RULES = `${BY_NAME.map((section) => `[${section}]\npatterns = ["x_*"]\n`).join('')}[tables]\npatterns = ["public.x_*", "!x_kept"]
  [privileges]\npatterns = ["reader"]\n[default_privileges]\npatterns = ["read*"]\n[extensions]\npatterns = ["citext"]`;

test('every section keeps its objects out of dumps and plans, yet the file may refer to them', async () => {
  const database = await createDatabase(KEPT, IGNORED);
  const options = { ...ignoring(RULES), allSchemas: true };
  expect((await dump(optionsFor(database, options))).sql).toBe(
    (await dump(optionsFor(await createDatabase(KEPT), { allSchemas: true }))).sql,
  );
  expect(sqlOf(await planFor(database, KEPT, options))).toEqual([]);
  const added = 'CREATE TABLE c (x int REFERENCES x_table, y x_type, z x_schema.b)';
  await applyTo(database, `${KEPT} ${added}`, options);
  await expectSchema(database, KEPT, IGNORED, added);
});

test('a rebuilt view keeps its owner and its ignored grants and triggers', async () => {
  const schema = (type) =>
    `CREATE TABLE a (id ${type}); CREATE VIEW v AS SELECT id FROM a; CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN END';`;
  const extras =
    'GRANT SELECT ON v TO reader; CREATE TRIGGER x_trigger INSTEAD OF INSERT ON v FOR EACH ROW EXECUTE FUNCTION f(); ALTER VIEW v OWNER TO writer';
  const database = await createDatabase(schema('int'), extras);
  await applyTo(database, schema('bigint'), ignoring(RULES));
  await expectSchema(database, schema('bigint'), extras);
  expect(await database.value(`SELECT viewowner FROM pg_views WHERE viewname = 'v'`)).toBe(
    'writer',
  );
});

test('a parent gets its new column and index although its partitions are ignored', async () => {
  const parent = (more) => `CREATE TABLE log (at int${more}) PARTITION BY LIST (at);`;
  const partition = 'CREATE TABLE x_log PARTITION OF log DEFAULT';
  const database = await createDatabase(parent(''), partition);
  await applyTo(database, `${parent(', b int')} CREATE INDEX ON log (b)`, ignoring(RULES));
  await expectSchema(database, parent(', b int'), partition, 'CREATE INDEX ON log (b)');
});

test('an ignored object in the way is named', async () => {
  const error = await failureOf(
    planFor(await createDatabase(KEPT, IGNORED), KEPT.replace('int', 'bigint'), ignoring(RULES)),
  );
  expect([error.code, error.details]).toEqual([
    'refused',
    [expect.stringMatching(/view x_view is ignored.*column a\.id/)],
  ]);
});

test.for([
  ['[tabels]\npatterns = []', 'Did you mean [tables]?', 1],
  ['[tables]\npattern = ["a"]', 'Did you mean "patterns"?', 2],
  ['[tables]\npatterns = "a"', 'TOML', 2],
  ['[tables]\npatterns = [temp_*]', 'TOML', 2],
])('%j is refused', async ([toml, hint, line]) => {
  expect(await failureOf(readIgnoreFile(ignoring(toml).ignoreFile))).toMatchObject({
    hint: expect.stringContaining(hint),
    location: { line },
  });
});

test('the example is a valid ignore file', async () => {
  const example = fs.readFileSync(path.join(ROOT, '.pgschemaignore.example'), 'utf8');
  expect((await readIgnoreFile(ignoring(example).ignoreFile)).tables).toContain(
    'schema_migrations',
  );
});
