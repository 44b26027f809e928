// Files that psql does not load as they stand, or that it loads otherwise than they seem to mean.
import { expect, test } from 'vitest';
import { createDatabase, failureOf, planFor, sqlOf } from '../support/index.js';

async function planned(database, sql) {
  const warnings = [];
  const onEvent = ({ type, message }) => type === 'warning' && warnings.push(message);
  return { steps: sqlOf(await planFor(database, sql, { onEvent })), warnings };
}

test('a directive after a note is followed', async () => {
  const database = await createDatabase('CREATE TABLE t (mail text)');
  const sql = `CREATE TABLE t (\n email text -- the user's own -- pgschema:renamed-from mail\n);`;
  expect(await planned(database, sql)).toEqual({
    steps: ['ALTER TABLE t RENAME COLUMN mail TO email;'],
    warnings: [],
  });
});

test('a directive on a line that is commented out is named, and not followed', async () => {
  const database = await createDatabase('CREATE TABLE t (n int)');
  const sql = `CREATE TABLE t (\n -- cost bigint, -- pgschema:using 0\n n bigint\n);`;
  expect(await planned(database, sql)).toEqual({
    steps: ['ALTER TABLE t ALTER COLUMN n TYPE bigint;'],
    warnings: [expect.stringContaining('not followed')],
  });
});

test('an unset variable does not matter in what is left out', async () => {
  const sql = `CREATE TABLE t (n int); ALTER TABLE t OWNER TO :owner;
    ALTER TABLE t ADD m int, OWNER TO :"owner"; CREATE ROLE :who PASSWORD :'secret';`;
  const { steps } = await planned(await createDatabase('CREATE TABLE t (n int, m int)'), sql);
  expect(steps).toEqual([]);
});

test.each([
  'ALTER TABLE t OWNER TO :owner\nCREATE TABLE u ();',
  'SET search_path = :area;',
  'ALTER TABLE t ADD m :type, OWNER TO postgres;',
])('%j is a syntax error', async (text) => {
  const error = await failureOf(planFor(await createDatabase(), `CREATE TABLE t ();\n${text}`));
  expect(error.message).toContain('syntax error');
});

const OUTSIDE = `CREATE SCHEMA config; CREATE TABLE config.region AS SELECT 'north' AS name;`;

test.each([
  ['is never committed', 'BEGIN; CREATE TABLE t ();'],
  [
    'the rows of region are not loaded',
    `CREATE TABLE t (); DO $$ DECLARE r record; BEGIN FOR r IN SELECT name FROM config.region LOOP
      EXECUTE format('CREATE TABLE %I ()', r.name); END LOOP; END $$;`,
  ],
  [
    'event trigger does not fire',
    `CREATE FUNCTION more() RETURNS event_trigger LANGUAGE plpgsql
      AS 'BEGIN CREATE TABLE north (); END';
    CREATE EVENT TRIGGER more ON ddl_command_end WHEN TAG IN ('CREATE VIEW') EXECUTE FUNCTION more();
    CREATE VIEW v AS SELECT 1 AS n;`,
  ],
])('"%s" is a warning, and stops a plan that drops', async (problem, sql) => {
  const database = await createDatabase(OUTSIDE);
  expect((await planned(database, sql)).warnings).toContainEqual(expect.stringContaining(problem));
  await database.run('CREATE TABLE north ()');
  expect((await failureOf(planFor(database, sql))).message).toContain(problem);
});

test('a block that only names an outside table in a view stops no drop', async () => {
  const view = 'DO $$ BEGIN CREATE VIEW v AS SELECT name FROM config.region; END $$;';
  const database = await createDatabase(OUTSIDE, view, 'CREATE TABLE north ()');
  expect(await planned(database, view)).toEqual({ steps: ['DROP TABLE north;'], warnings: [] });
});
