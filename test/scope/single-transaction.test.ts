import { expect, test } from 'vitest';
import { renderSql } from '../../src/index.js';
import { CASES } from '../support/cases.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  failureOf,
  planFor,
  runCli,
  sqlOf,
  tempFolder,
} from '../support/index.js';

const singleTransaction = true;
const BEFORE = `CREATE TYPE mood AS ENUM ('a'); CREATE TABLE item (id int, name text, mood mood);`;
const AFTER = `CREATE TYPE mood AS ENUM ('a', 'b');
  CREATE TABLE item (
    id int PRIMARY KEY CHECK (id > 0),
    name text NOT NULL, -- pgschema:backfill 'é' || id
    mood mood DEFAULT 'a', other text DEFAULT 'b');
  CREATE INDEX ON item (name);
  CREATE FUNCTION f() RETURNS int LANGUAGE sql AS 'SELECT 1';`;

test('a runner takes the script, which leaves nothing in its session', async () => {
  const database = await createDatabase(BEFORE, 'INSERT INTO item VALUES (1)');
  const { stdout: script } = await runCli(
    [
      'plan',
      ...database.flags,
      '--file',
      'schema.sql',
      '--single-transaction',
      '--output-sql',
      'stdout',
    ],
    { cwd: tempFolder({ 'schema.sql': AFTER }) },
  );
  expect(script).not.toMatch(/BEGIN|COMMIT|CONCURRENTLY|NOT VALID|^\\/m);
  expect(script).toMatch(/hazard long-lock.*\nCREATE INDEX/);
  expect(script.match(/^UPDATE /gm)).toHaveLength(1);
  const settings = () => database.run('SELECT name, setting FROM pg_settings ORDER BY 1');
  await database.run('SET search_path = pg_catalog');
  const before = await settings();
  await database.run(`BEGIN; ${script} COMMIT`);
  expect(await settings()).toEqual(before);
  await database.run('RESET search_path');
  await expectSchema(database, AFTER);
  expect(await database.value('SELECT name FROM public.item')).toBe('é1');
});

test('it is all or nothing, and a new label cannot be used', async () => {
  const database = await createDatabase(BEFORE, 'INSERT INTO item VALUES (1), (1)');
  const failed = await failureOf(applyTo(database, AFTER, { singleTransaction, preflight: false }));
  expect(failed.sqlState).toBe('23505');
  await expectSchema(database, BEFORE);

  const uses = [
    [AFTER.replace("DEFAULT 'a'", "DEFAULT 'b'"), false],
    [`${AFTER} CREATE TABLE t (moods mood[] DEFAULT '{b}')`, true],
  ];
  for (const [file, verify] of uses) {
    const error = await failureOf(planFor(database, file, { singleTransaction, verify }));
    expect(error.code).toBe('refused');
    expect(error.details.join()).toMatch(/['"]b['"].* mood/);
  }
});

// Too slow for every run.
test.for(process.env.PGSCHEMA_TEST_SINGLE_TRANSACTION ? CASES : [])(
  '$name converges in one transaction',
  async ({ before, after, data, check }) => {
    const database = await createDatabase(before, data);
    const planned = await planFor(database, after, { singleTransaction }).catch((error) => error);
    if (planned instanceof Error) return expect(planned.details.join()).toMatch(/a new label/);
    expect(sqlOf(planned).join()).not.toMatch(/CONCURRENTLY/);
    await database.run(`BEGIN; ${renderSql(planned)} COMMIT`);
    await expectSchema(database, after);
    if (check) expect(await database.value(check)).toBe(true);
  },
);
