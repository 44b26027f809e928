// No value changes unless the plan shows data-loss or a directive asks for it.
import { expect, test } from 'vitest';
import { renderSql } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  hasProgram,
  planFor,
  runPsql,
  sqlOf,
} from '../support/index.js';

const table = (type, before = '') => `${before} CREATE TABLE t (v ${type});`;
const rows = (...values) =>
  `INSERT INTO t VALUES ${values.map((value) => `('${value}')`).join(', ')}`;
const hazardsOf = (diffs) => diffs.flatMap(({ hazards }) => hazards.map(({ type }) => type));
const STORED = 'SELECT concat(v) FROM t ORDER BY 1';
const STRICT = { failOn: ['data-loss'] };

async function stepsOfPairs(pairs) {
  const schema = (side) =>
    pairs.map((pair, at) => `CREATE TABLE t${at} (v ${pair[side]});`).join('\n');
  const { diffs } = await planFor(await createDatabase(schema(0)), schema(1));
  return pairs.map((pair, at) => [
    pair.join(' to '),
    diffs.filter(({ path }) => path === `public.t${at}.v`),
  ]);
}

test('a common widening has no data-loss, no check and no probe', async () => {
  const pairs = [
    ...['int8', 'numeric', 'numeric(12,2)', 'float8', 'text'].map((to) => ['int4', to]),
    ...['varchar(20)', 'varchar', 'text'].flatMap((to) =>
      ['varchar(10)', 'char(10)'].map((from) => [from, to]),
    ),
    ...['numeric(12,2)', 'numeric(12,4)', 'numeric'].map((to) => ['numeric(8,2)', to]),
    ['float4', 'float8'],
    ['date', 'timestamp'],
    ['timestamptz(3)', 'timestamptz'],
    ['interval(3)', 'interval(6)'],
    ['char(2)', 'char(3)'],
    ['uuid', 'text'],
    ['jsonb', 'text'],
    ['cidr', 'inet'],
    ['int4[]', 'int8[]'],
    ['varchar(10)[]', 'text[]'],
  ];
  for (const [name, steps] of await stepsOfPairs(pairs)) {
    expect(steps, name).toEqual([
      expect.objectContaining({ sql: expect.not.stringContaining('USING') }),
    ]);
    expect(
      [steps[0].probes, hazardsOf(steps).filter((type) => /data-loss|may-fail/.test(type))],
      name,
    ).toEqual([undefined, []]);
  }
});

test('a conversion that rounds or respells is data-loss', async () => {
  const pairs = [
    ['numeric(12,4)', 'numeric(12,2)'],
    ['float8', 'numeric'],
    ['timestamp', 'date'],
    ['timetz', 'time'],
    ['interval', 'interval day'],
    ['json', 'jsonb'],
    ['jsonb', 'int'],
    ['tsrange', 'daterange'],
    ['numeric[]', 'int[]'],
  ];
  for (const [name, steps] of await stepsOfPairs(pairs))
    expect(hazardsOf(steps), name).toContain('data-loss');
});

const PAIR = (type) => `CREATE TYPE pair AS (a ${type}, b int);`;
const CODE = (type) => `CREATE DOMAIN code AS ${type};`;
const PARTITIONED = (type) =>
  `CREATE TABLE t (v ${type}) PARTITION BY LIST (v); CREATE TABLE rest PARTITION OF t DEFAULT;`;
const CASELESS = `CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);`;
const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const NEW_YORK = `DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET timezone = ''America/New_York''', current_database()); END $$`;

test.for([
  ['a time of day', table('text'), table('date'), '2024-03-10', '2024-03-10 12:30'],
  ['trailing spaces', table('text'), table('varchar(3)'), 'ab ', 'ab    '],
  ['spaces taken for padding', table('text'), table('char(3)'), 'abc', 'a '],
  [
    'case under a caseless collation',
    table('text COLLATE caseless', CASELESS),
    table('uuid', CASELESS),
    UUID,
    UUID.toUpperCase(),
  ],
  ['a domain', table('code', CODE('text')), table('code', CODE('int')), '7', '007'],
  ['an attribute', table('pair', PAIR('text')), table('pair', PAIR('int')), '(,1)', '(007,1)'],
  [
    'array bounds',
    table('pair[]', PAIR('int')),
    table('pair[]', 'CREATE TYPE pair AS (b int, a int);'),
    '{"(1,1)"}',
    '[0:0]={"(1,2)"}',
  ],
  ['a copied table', PARTITIONED('text'), PARTITIONED('int'), '7', '007'],
  [
    'a skipped hour',
    table('timestamp'),
    table('timestamptz'),
    '2024-03-10 01:30:00',
    '2024-03-10 02:30:00',
  ],
])(
  '%s: a value that would change stops the apply, with or without preflight',
  async ([, before, after, kept, changed]) => {
    const database = await createDatabase(NEW_YORK, before, rows(kept, changed));
    await database.run(`SET timezone = 'America/New_York'`);
    const stored = await database.column(STORED);
    expect(await failureOf(applyTo(database, after, STRICT))).toMatchObject({
      code: 'preflight',
      details: expect.arrayContaining([expect.stringMatching(/^t.v: 1 row/)]),
    });
    expect((await failureOf(applyTo(database, after, { preflight: false }))).message).toContain(
      't.v would change',
    );
    expect(await database.column(STORED)).toEqual(stored);

    await database.run(`TRUNCATE t; ${rows(kept)}`);
    await applyTo(database, after, STRICT);
    expect(await database.column(STORED)).toEqual([expect.stringContaining(kept)]);
  },
);

test.skipIf(!hasProgram('psql'))(
  'the SQL script checks the rows that row security hides, in children too',
  async () => {
    const schema = (type) => `${table(type)} CREATE TABLE child () INHERITS (t);
    ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;`;
    const database = await createDatabase(schema('text'), `INSERT INTO child VALUES ('ab    ')`);
    const script = renderSql(await planFor(database, schema('varchar(3)')));
    await database.run('ALTER TABLE t OWNER TO pg_monitor; ALTER TABLE child OWNER TO pg_monitor');
    const { stderr } = await runPsql(database, [], { input: `SET ROLE pg_monitor;\n${script}` });
    expect([stderr, await database.column(STORED)]).toEqual([
      expect.stringContaining('t.v would change'),
      ['ab    '],
    ]);
  },
);

test('in UTC, timestamp becomes timestamptz without a rewrite', async () => {
  const database = await createDatabase(table('timestamp'), rows('2024-03-10 02:30'));
  await database.run(`ALTER DATABASE ${database.name} SET timezone = 'UTC'`);
  const file = () => database.value(`SELECT pg_relation_filenode('t')`);
  const before = await file();
  await applyTo(database, table('timestamptz'), STRICT);
  expect([await file(), await database.value(`SELECT v = '2024-03-10 02:30Z' FROM t`)]).toEqual([
    before,
    true,
  ]);
});

test.for([
  [
    'an attribute that the other type lacks',
    `${PAIR('int')} CREATE TYPE half AS (a int);`,
    'pair',
    'half',
  ],
  [
    'attributes matched by position',
    `${PAIR('numeric')} CREATE TYPE other AS (c numeric(3,1), d int);`,
    'pair',
    'other',
  ],
  [
    "a user's cast",
    `CREATE TYPE e AS ENUM ('x', 'y'); CREATE FUNCTION blank(e) RETURNS text LANGUAGE sql AS $$ SELECT '' $$;
    CREATE CAST (e AS text) WITH FUNCTION blank AS ASSIGNMENT;`,
    'e',
    'text',
  ],
])('%s is data-loss', async ([, types, from, to]) => {
  const { diffs } = await planFor(await createDatabase(table(from, types)), table(to, types));
  expect(hazardsOf(diffs)).toContain('data-loss');
});

test('an integer keeps as many bits as the column has', async () => {
  const database = await createDatabase(table('int'), rows(6));
  await applyTo(database, table('bit(4)'));
  expect([await database.column(STORED), sqlOf(await planFor(database, table('bit(4)')))]).toEqual([
    ['0110'],
    [],
  ]);
});
