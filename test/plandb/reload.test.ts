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
  ['statements out of order', ALL, 'CREATE VIEW v AS TABLE a; CREATE TABLE a (id [int|text])'],
])('an edit that involves %s means what it means without the cache', async ([, loaded, marked]) => {
  const versions = ['$1', '$2'].map((side) => marked.replace(/\[([^[\]|]*)\|([^\]]*)\]/g, side));
  expect(await expectSameAfterEdit(...versions)).toBe(loaded);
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
