import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { readSchemaFiles } from '../../src/api/planner.js';
import { chooseServer } from '../../src/plandb/choose-server.js';
import { loadDesired } from '../../src/plandb/load/desired.js';
import { pairs, schemaSql } from '../property/schemas.js';
import { env, server, tempFolder } from '../support/index.js';

const scope = { schemas: ['public'] };
const planServer = await chooseServer({ env }, scope, server.major, []);
afterAll(() => planServer.close());

/** What the file means, or why it is refused, and how much of it was loaded for that. */
async function meaningOf(sql, more) {
  const loads = [];
  const onEvent = ({ message }) =>
    loads.push(Number(/^Loading (\d+) /.exec(message)?.[1] ?? Infinity));
  const answer = await loadDesired(planServer, {
    scope,
    ignore: {},
    ...(await readSchemaFiles({ sql })),
    onEvent,
    ...more,
  }).then(
    ({ model }) => JSON.parse(JSON.stringify(model.data)),
    ({ message, location }) => ({ message, location }),
  );
  return { answer, loaded: loads.at(-1) };
}

/** Gives how many statements the edit took. An untouched table stands by, so that there is always something to leave out. */
async function expectSameAfterEdit(...versions) {
  const cached = { env: { ...env, PGSCHEMA_CACHE_DIR: tempFolder() } };
  const [before, after] = versions.map((sql) => `CREATE TABLE bystander ();\n${sql}`);
  expect((await meaningOf(before, cached)).answer.message).toBeUndefined();
  const { answer, loaded } = await meaningOf(after, cached);
  expect(answer).toEqual((await meaningOf(after, { cache: false })).answer);
  return loaded;
}

const ALL = Infinity;
const LONG = 'x'.repeat(60);

// In each, [old|new] marks the edit.
test.for([
  [
    'a view on a view',
    3,
    'CREATE TABLE a (id [int|text]); CREATE VIEW v AS TABLE a; CREATE VIEW w AS TABLE v',
  ],
  [
    'a copy by LIKE',
    3,
    'CREATE TABLE a (id int); [|CREATE INDEX ON a (id);] CREATE TABLE b (LIKE a INCLUDING ALL)',
  ],
  ['a dropped table', 0, '[CREATE TABLE a (id serial);|]'],
  [
    'a parent',
    3,
    'CREATE TABLE a (id int); CREATE TABLE b () INHERITS (a); [|ALTER TABLE a ADD n int]',
  ],
  [
    'an overload',
    3,
    `CREATE FUNCTION f(bigint) RETURNS int RETURN 1; [|CREATE FUNCTION f(int) RETURNS text RETURN 'a';] CREATE VIEW v AS SELECT f(1)`,
  ],
  [
    'an array type',
    3,
    'CREATE DOMAIN d AS [int|text]; CREATE TABLE a (l _d); CREATE VIEW v AS SELECT l[1]::text FROM a',
  ],
  [
    'two statements that swap',
    3,
    'CREATE TABLE a (); [ALTER TABLE a ADD x int;|] ALTER TABLE a ADD y int; [|ALTER TABLE a ADD x int;]',
  ],
  [
    'an implied sequence',
    2,
    `CREATE TABLE a (id serial); GRANT [USAGE|SELECT] ON a_id_seq TO reader`,
  ],
  [
    'a grant on all tables',
    2,
    `CREATE TABLE a (id [int|text]); GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader`,
  ],
  [
    'default privileges',
    2,
    `ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO reader; [|CREATE TABLE a ()]`,
  ],
  [
    'a key at the start of a chain',
    2,
    'CREATE TABLE a (id int [PRIMARY KEY|UNIQUE]); CREATE TABLE b (id int PRIMARY KEY REFERENCES a (id)); CREATE TABLE c (id int REFERENCES b)',
  ],
  [
    'a key that another table needs',
    ALL,
    'CREATE TABLE a (id int [PRIMARY KEY|]); CREATE TABLE b (id int REFERENCES a)',
  ],
  [
    'a made-up name that is taken',
    ALL,
    'CREATE TABLE a (b_c int UNIQUE); CREATE TABLE a_b (c int [|UNIQUE])',
  ],
  [
    'a made-up name that comes free',
    ALL,
    'CREATE TABLE a (b_c int [CHECK (b_c > 0)|]); CREATE TABLE a_b (c int CHECK (c > 0))',
  ],
  [
    'a shortened name',
    ALL,
    `CREATE TABLE ${LONG}a (id int [PRIMARY KEY|]); CREATE TABLE ${LONG}b (id int PRIMARY KEY)`,
  ],
  [
    'a name given twice',
    ALL,
    'CREATE TABLE a (id int CONSTRAINT k UNIQUE); CREATE TABLE b (id int [|CONSTRAINT k UNIQUE])',
  ],
  [
    'the function of an operator',
    ALL,
    `CREATE FUNCTION f(int, int) RETURNS [int|bigint] RETURN 1; CREATE OPERATOR ### (LEFTARG = int, RIGHTARG = int, FUNCTION = f); CREATE VIEW v AS SELECT 1 ### 2`,
  ],
  [
    'a setting',
    ALL,
    `SET timezone = '[UTC|Asia/Tokyo]'; CREATE TABLE a (at timestamptz DEFAULT '2020-01-01')`,
  ],
  ['a rename', ALL, 'CREATE TABLE a (id [int|text]); ALTER TABLE a RENAME TO b'],
  [
    'a DO block',
    ALL,
    `CREATE TABLE a (id [int|text]); DO 'BEGIN EXECUTE ''CREATE VIEW v AS TABLE '' || chr(97); END'`,
  ],
  [
    'a table that moves behind one with the same made-up name',
    ALL,
    'CREATE TABLE a_b (); [CREATE TABLE a (b_c int UNIQUE);|] ALTER TABLE a_b ADD c int UNIQUE; [|CREATE TABLE a  (b_c int UNIQUE)]',
  ],
  [
    'drops that find nothing',
    5,
    'DROP VIEW IF EXISTS gone; DROP TABLE IF EXISTS b, a CASCADE; DROP TABLE IF EXISTS a; CREATE TABLE a (id [int|text]); ALTER TABLE a DROP COLUMN IF EXISTS old',
  ],
  [
    'a drop of what the file has made',
    ALL,
    'CREATE TABLE a_pkey (); CREATE TABLE a (id [int|text] PRIMARY KEY); DROP TABLE IF EXISTS a_pkey',
  ],
  [
    'a constraint that is made again',
    3,
    'CREATE TABLE a (id int CHECK (id > 0)); ALTER TABLE a DROP CONSTRAINT IF EXISTS a_id_check; ALTER TABLE a ADD CONSTRAINT a_id_check CHECK (id > [1|2])',
  ],
  [
    'a drop of an index with a made-up name',
    3,
    'CREATE TABLE a (id [int|text]); CREATE INDEX ON a (id); DROP INDEX IF EXISTS a_id_idx',
  ],
  [
    'a made-up name that was taken for a while',
    ALL,
    'CREATE TABLE a (b_c int [CHECK (b_c > 0)|]); CREATE TABLE a_b (c int CHECK (c > 0)); ALTER TABLE a DROP CONSTRAINT IF EXISTS a_b_c_check',
  ],
  [
    'a guarded type',
    2,
    `DO $$ BEGIN IF NOT EXISTS (SELECT 1 FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace WHERE typname = 'Mood') THEN CREATE TYPE "Mood" AS ENUM ('a'[|, 'b']); END IF; END $$; CREATE TABLE a (m "Mood", at date DEFAULT now())`,
  ],
  [
    'a guard that asks for another table',
    2,
    `[|CREATE TABLE "B" ();] DO $$ BEGIN IF NOT EXISTS (SELECT FROM pg_class WHERE relname = 'B') THEN CREATE TABLE a (); END IF; END $$`,
  ],
  [
    'a caught duplicate',
    2,
    `CREATE TABLE a ([|n text]); DO $$ BEGIN ALTER TABLE a ADD n int; EXCEPTION WHEN duplicate_column THEN NULL; END $$`,
  ],
  [
    'a guard that finds the constraint of another table',
    ALL,
    `CREATE TABLE a (id int CONSTRAINT k CHECK (id > 0)); CREATE TABLE b (id [int|bigint]); DO $$ BEGIN IF NOT EXISTS (SELECT FROM pg_constraint WHERE conname = 'k') THEN ALTER TABLE b ADD CONSTRAINT k CHECK (id > 0); END IF; END $$`,
  ],
  [
    'a guard that finds a made-up name',
    3,
    `CREATE TABLE a (id int CHECK (id > 0)); CREATE TABLE b (id [int|bigint]); DO $$ BEGIN IF NOT EXISTS (SELECT FROM pg_constraint WHERE conname = 'a_id_check') THEN ALTER TABLE b ADD n int; END IF; END $$`,
  ],
  [
    'a guard that asks for more than a name',
    ALL,
    `CREATE TABLE a (id [int|text]); DO $$ BEGIN IF EXISTS (SELECT FROM pg_class WHERE relname = 'x' OR relnatts = 0) THEN ALTER TABLE a ADD n int; END IF; END $$`,
  ],
  [
    'a guarded role',
    3,
    `DO $$ BEGIN IF NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'clerk') THEN CREATE ROLE clerk; END IF; END $$; CREATE TABLE a (id [int|text]); GRANT SELECT ON a TO clerk`,
  ],
  [
    'a made-up name of a NOT NULL that is taken',
    ALL,
    'CREATE TABLE a (b_c int [|NOT NULL]); CREATE TABLE a_b (c int NOT NULL); ALTER TABLE a_b DROP CONSTRAINT IF EXISTS a_b_c_not_null',
  ],
  [
    'a drop of a NOT NULL whose name another has',
    ALL,
    'CREATE TABLE a (b_c int NOT NULL); CREATE TABLE a_b (c int NOT NULL); [|ALTER TABLE a_b DROP CONSTRAINT IF EXISTS a_b_c_not_null]',
  ],
  [
    "the name of a domain's NOT NULL",
    ALL,
    'CREATE DOMAIN a_b AS int [|NOT NULL]; CREATE TABLE a (b int NOT NULL); ALTER TABLE a DROP CONSTRAINT IF EXISTS a_b_not_null',
  ],
  [
    'a NOT NULL with the name of a check',
    ALL,
    'CREATE TABLE z (id int [|CONSTRAINT a_id_check] NOT NULL); CREATE TABLE a (id int CHECK (id > 0))',
  ],
  [
    'a NOT NULL whose name is in no way',
    2,
    'CREATE TABLE a (id [int|text] CONSTRAINT old_id_not_null NOT NULL); CREATE INDEX ON a (id); CREATE TABLE b (id int CONSTRAINT b_id_not_null NOT NULL)',
  ],
  [
    'a guard with a name that is no word',
    2,
    `[CREATE TABLE "my-t" ();|] CREATE TABLE b (); DO $$ BEGIN IF to_regclass('public.My-t') IS NULL THEN ALTER TABLE b ADD y int; END IF; END $$`,
  ],
  ...[
    ['"my-seq"', `'my-seq'`],
    ['"2024_seq"', `' "public" . 2024_seq'`],
    ['s1', `'s'\n'1'`],
    ['"sö1"', `E'\\x73\\303\\266'\n'\\u0031'`],
    ['"my-seq"', `('{bystander,my-seq}'::regclass[])[1]`],
  ].map(([name, text]) => [
    `the sequence ${JSON.stringify(text)}`,
    ALL,
    `[CREATE SEQUENCE ${name};|] CREATE TABLE a (id int DEFAULT nextval(${text}))`,
  ]),
  ['statements out of order', ALL, 'CREATE VIEW v AS TABLE a; CREATE TABLE a (id [int|text])'],
])('an edit that involves %s means what it means without the cache', async ([, loaded, marked]) => {
  const versions = ['$1', '$2'].map((side) => marked.replace(/\[([^[\]|]*)\|([^\]]*)\]/g, side));
  expect(await expectSameAfterEdit(...versions)).toBe(loaded);
});

const STAMP = `CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.at = now(); RETURN NEW; END $$`;
const DAY = `CREATE FUNCTION day() RETURNS text RETURN pg_catalog.now()::text`;

test.for([
  [
    true,
    `DO $$ BEGIN ALTER TABLE a ADD b date DEFAULT now(); EXCEPTION WHEN duplicate_column THEN END $$`,
  ],
  [
    true,
    `${STAMP}; DO $$ BEGIN EXECUTE 'CREATE TRIGGER t BEFORE UPDATE ON a FOR EACH ROW EXECUTE FUNCTION stamp()'; END $$`,
  ],
  [false, `DO $$ BEGIN ALTER TABLE a ADD b date DEFAULT 'today'; END $$`],
  [
    false,
    `DO $$ DECLARE d date DEFAULT now(); BEGIN EXECUTE format('CREATE TABLE %I ()', d); END $$`,
  ],
  [false, `${DAY}; DO $$ BEGIN EXECUTE format('CREATE TABLE %I ()', day()); END $$`],
  [
    false,
    `DO $$ BEGIN INSERT INTO a DEFAULT VALUES; EXECUTE (SELECT format('CREATE TABLE %I ()', at) FROM a); END $$`,
  ],
])('it is %s that this means the same tomorrow: %s', async ([expected, sql]) => {
  const { script } = await readSchemaFiles({
    sql: `CREATE TABLE a (at date DEFAULT now()); ${sql}`,
  });
  expect(script.isRepeatable).toBe(expected);
});

const PAIRS = Number(process.env.PGSCHEMA_TEST_PAIRS ?? 15);

test(`so do ${PAIRS} generated edits`, { timeout: 60_000 + PAIRS * 5000 }, async () => {
  let shortcuts = 0;
  const property = fc.asyncProperty(pairs, async (genes) => {
    shortcuts += Number((await expectSameAfterEdit(...genes.map(schemaSql))) < ALL);
  });
  await fc.assert(property, {
    seed: Number(process.env.PGSCHEMA_TEST_SEED ?? 1),
    numRuns: PAIRS,
    endOnFailure: true,
  });
  expect(shortcuts).toBeGreaterThan(PAIRS / 2);
});

const MANY = Array.from({ length: 50 }, (_, n) => `CREATE TABLE t${n} (a int, b int, c int);`);
const filesIn = (cache) =>
  fs.readdirSync(path.join(cache, 'models')).map((name) => path.join(cache, 'models', name));

test('small edits of a large schema are kept as differences, which read back whole', async () => {
  const cache = tempFolder();
  const cached = { env: { ...env, PGSCHEMA_CACHE_DIR: cache } };
  const expectLoaded = async (statements, ...counts) => {
    const sql = statements.join('\n');
    const { answer } = await meaningOf(sql, { cache: false });
    for (const loaded of counts) expect(await meaningOf(sql, cached)).toEqual({ answer, loaded });
  };
  const differences = () =>
    filesIn(cache).filter((file) => fs.readFileSync(file, 'utf8').includes('"without"'));
  await expectLoaded(MANY, ALL);
  const first = filesIn(cache);

  const changed = [...MANY.slice(1), 'ALTER TABLE t1 ADD d int;'];
  await expectLoaded(changed, 2, undefined);
  expect(differences()).toHaveLength(1);
  // The next edit starts from the whole model too. Together they are worth a new whole one.
  const more = [...changed, 'CREATE INDEX ON t2 (a);'];
  await expectLoaded(more, 4, undefined);
  expect(differences()).toHaveLength(1);
  await expectLoaded([...more, 'CREATE INDEX ON t3 (a);'], 2, undefined);

  for (const file of first) fs.rmSync(file);
  await expectLoaded(changed, ALL, undefined);
});

test('the words that are kept of statements hold no password', async () => {
  const cache = tempFolder();
  const sql = `CREATE TABLE kept (id int);
    CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w OPTIONS (password 'hunter2');
    DO $$ BEGIN CREATE ROLE guarded PASSWORD 'hunter2'; EXCEPTION WHEN duplicate_object THEN END $$;`;
  await meaningOf(sql, { env: { ...env, PGSCHEMA_CACHE_DIR: cache } });
  const texts = filesIn(cache).map((file) => fs.readFileSync(file, 'utf8'));
  expect(texts.join()).toContain('"mentions":["create","table","kept"');
  expect(texts.join()).not.toContain('hunter2');
});
