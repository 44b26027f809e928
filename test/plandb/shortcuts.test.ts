// Whatever the cache spares, the plan is the one that `--no-cache` gives: over random edits of a
// file and random changes to the target.
// PGSCHEMA_TEST_SCHEMAS names further files, as PATH does, and PGSCHEMA_TEST_EDITS the rounds.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { serializePlan } from '../../src/index.js';
import { readSource } from '../../src/source/read.js';
import { createDatabase, env, planFor, runPsql, tempFolder } from '../support/index.js';

const EDITS = Number(process.env.PGSCHEMA_TEST_EDITS ?? 8);
const SEED = Number(process.env.PGSCHEMA_TEST_SEED ?? 1);
const FILES = process.env.PGSCHEMA_TEST_SCHEMAS?.split(path.delimiter).filter(Boolean) ?? [];

/** Model-written, in the manner of a file that can be run twice. */
const LIBRARY = `
DROP VIEW IF EXISTS overdue;
DO $$ BEGIN
  IF NOT EXISTS (SELECT 1 FROM pg_type WHERE typname = 'state') THEN
    CREATE TYPE state AS ENUM ('out', 'back');
  END IF;
END $$;
CREATE TABLE IF NOT EXISTS reader (id serial PRIMARY KEY, name text NOT NULL, seen timestamptz DEFAULT now());
CREATE TABLE book (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, title text UNIQUE, year int CHECK (year > 0));
DROP TABLE IF EXISTS loan CASCADE;
CREATE TABLE loan (reader int REFERENCES reader, book bigint, state state, due date);
DO $$ BEGIN
  ALTER TABLE loan ADD CONSTRAINT of_book FOREIGN KEY (book) REFERENCES book;
EXCEPTION WHEN duplicate_object THEN NULL;
END $$;
DROP INDEX IF EXISTS loan_due_idx;
CREATE INDEX loan_due_idx ON loan (due);
CREATE VIEW overdue AS SELECT reader, due FROM loan WHERE state = 'out';
CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.seen = now(); RETURN NEW; END $$;
DROP TRIGGER IF EXISTS touch ON reader;
CREATE TRIGGER touch BEFORE UPDATE ON reader FOR EACH ROW EXECUTE FUNCTION touch();
CREATE TABLE visit (day date, door text) PARTITION BY RANGE (day);
CREATE TABLE visit_rest PARTITION OF visit DEFAULT;
CREATE TABLE shelf (code text);
ALTER TABLE ONLY shelf ADD CONSTRAINT shelf_pkey PRIMARY KEY (code);
CREATE PUBLICATION shelves FOR TABLE shelf;
COMMENT ON TABLE shelf IS 'Where books stand';
`;

/** Each takes a table and one of its columns, quoted, and a name that is new. */
const CHANGES = [
  ({ table }, name) => `ALTER TABLE ${table} ADD ${name} text`,
  ({ table, column }) => `CREATE INDEX ON ${table} (${column})`,
  ({ table, column }) => `ALTER TABLE ${table} ADD CHECK (${column} IS NOT NULL)`,
  ({ table, column }) => `ALTER TABLE ${table} ALTER ${column} DROP DEFAULT`,
  ({ table, column }, name) => `COMMENT ON COLUMN ${table}.${column} IS '${name}'`,
  ({ table }, name) => `CREATE VIEW public.${name} AS SELECT count(*) FROM ${table}`,
  ({ table }, name) => `CREATE TABLE public.${name} (LIKE ${table} INCLUDING INDEXES)`,
  ({ table }) => `GRANT SELECT ON ${table} TO PUBLIC`,
  ({ table }, name) => `ALTER TABLE ${table} DROP CONSTRAINT IF EXISTS ${name}`,
  ({ table, column }) => `ALTER TABLE ${table} DROP COLUMN IF EXISTS ${column} CASCADE`,
  ({ table }, name) =>
    `DO $$ BEGIN ALTER TABLE ${table} ADD ${name} int; EXCEPTION WHEN duplicate_column THEN END $$`,
  ({ table, literal }, name) => `DO $$ BEGIN IF EXISTS (SELECT FROM pg_class
    WHERE relname = ${literal}) THEN ALTER TABLE ${table} ADD ${name} int; END IF; END $$`,
];

const COLUMNS = `SELECT json_agg(found ORDER BY "table", "column") FROM (
  SELECT format('%I.%I', nspname, relname) AS table, quote_ident(attname) AS column,
    quote_literal(relname) AS literal
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid
  WHERE relkind IN ('r', 'p') AND NOT relispartition AND attnum > 0 AND NOT attisdropped
    AND nspname !~ '^(pg_|information_schema)') found`;

/** One of: a new statement, one fewer, one that moves, or none. */
function edited(statements, [how, from, to], change) {
  const result = [...statements];
  const at = from % result.length;
  if (how % 8 < 4) result.push(change);
  else if (how % 8 === 4) result.splice(at, 1);
  else if (how % 8 === 5) result.splice(at + (to % 8), 0, ...result.splice(at, 1));
  else if (how % 8 === 6) result[at] = result[at].replace(/ NOT NULL| UNIQUE|, 'back'/, '');
  return result;
}

async function outcomeOf(database, statements, options) {
  const warnings = [];
  let loaded = 'nothing';
  const onEvent = ({ type, message }) => {
    if (type === 'warning') warnings.push(message);
    if (/^Loading /.test(message)) loaded = /^Loading \d+ /.test(message) ? 'a part' : 'all';
  };
  const answer = await planFor(database, `${statements.join(';\n')};`, {
    ...options,
    onEvent,
  }).then(
    (plan) => JSON.parse(serializePlan({ ...plan, created_at: '' })),
    ({ message, location, details }) => ({ message, location, details }),
  );
  return { answer, warnings, loaded };
}

test.for([
  ['a model-written schema', LIBRARY, { manage: ['publications'] }],
  ...FILES.map((file) => [file, fs.readFileSync(file, 'utf8'), { allSchemas: true }]),
])('the cache changes no plan of %s', { timeout: 60_000 * EDITS }, async ([name, sql, scope]) => {
  const database = await createDatabase();
  const file = path.join(tempFolder({ 'schema.sql': sql }), 'schema.sql');
  expect(await runPsql(database, ['-f', file])).toMatchObject({ code: 0 });
  const columns = await database.value(COLUMNS);
  const options = { ...scope, env: { ...env, PGSCHEMA_CACHE_DIR: tempFolder() } };
  let statements = readSource({ sql }).statements.map((statement) => statement.sql);
  expect((await outcomeOf(database, statements, options)).answer.diffs).toEqual([]);

  const dice = fc.array(fc.noBias(fc.nat(1e6)), { minLength: 7, maxLength: 7 });
  const loads = [];
  for (const [round, thrown] of fc.sample(dice, { seed: SEED, numRuns: EDITS }).entries()) {
    const change = ([which, where], newName) =>
      CHANGES[which % CHANGES.length](columns[where % columns.length], newName);
    // A change that the target refuses leaves it as it was, which is a case too.
    await database.run(change(thrown.slice(5), `drift_${round}`)).catch(() => {});
    const next = edited(statements, thrown, change(thrown.slice(3), `edit_${round}`));
    const { loaded, ...cached } = await outcomeOf(database, next, options);
    const whole = await outcomeOf(database, next, { ...options, cache: false });
    expect({ ...cached, loaded: 'all' }, `round ${round}`).toEqual(whole);
    loads.push(loaded);
    // An edit that ends all shortcuts is taken back, so that later rounds still test some.
    if (loaded !== 'all' && cached.answer.diffs) statements = next;
  }
  if (FILES.includes(name)) console.info(`${name}: loaded ${loads.join(', ')}`);
  else expect(loads.filter((loaded) => loaded !== 'all').length).toBeGreaterThan(EDITS / 3);
});
