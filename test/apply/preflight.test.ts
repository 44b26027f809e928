import { expect, test } from 'vitest';
import { applyTo, createDatabase, expectSchema, failureOf } from '../support/index.js';

const table = (columns) => `CREATE TABLE t (${columns}\n);`;

test.for([
  [
    'NULLs',
    table('a int'),
    '(NULL), (NULL), (1)',
    table('a int NOT NULL'),
    't.a: 2 rows hold NULL',
  ],
  [
    'a new NOT NULL column',
    table('a int'),
    '(1)',
    table('a int, b int NOT NULL'),
    't.b: 1 row would hold NULL',
  ],
  [
    'duplicates',
    table('a int'),
    '(1), (1), (NULL), (NULL)',
    table('a int UNIQUE'),
    't.a: 2 rows hold duplicates',
  ],
  [
    'duplicates of an expression',
    table('a text'),
    `('x'), ('X'), ('y'), ('Y')`,
    `${table('a text')} CREATE UNIQUE INDEX ON t (lower(a) DESC) WHERE a ILIKE 'x'`,
    't (lower(a)): 2 rows hold duplicates',
  ],
  [
    'duplicates that a new default makes',
    table('a int'),
    '(1), (2)',
    table('a int, b int DEFAULT 1 UNIQUE'),
    't.b: 2 rows hold duplicates',
  ],
  [
    'orphans',
    table('a int UNIQUE, b int'),
    '(1, 1), (2, 9), (3, NULL)',
    table('a int UNIQUE, b int REFERENCES t (a)'),
    't.b: 1 row has no match in t',
  ],
  [
    'a check',
    table('a int'),
    '(0), (NULL), (1)',
    table('a int CHECK (a > 0)'),
    't.a: 1 row breaks the check t_a_check',
  ],
  [
    'long values',
    table('a text'),
    `('abcd'), ('ab  '), ('abc')`,
    table('a varchar(3)'),
    't.a: 2 rows hold a value that is too long for varchar(3)',
  ],
  [
    'long elements',
    table('a text[]'),
    `('{a,abcd}')`,
    table('a varchar(3)[]'),
    't.a: 1 row holds a value that is too long for varchar(3)[]',
  ],
  [
    'text that is no number',
    table('a text'),
    `('1'), ('x'), ('y'), (NULL)`,
    table('a int'),
    't.a: 2 rows cannot be converted to integer',
  ],
  [
    'large numbers',
    table('a bigint'),
    '(1), (3000000000)',
    table('a int'),
    't.a: 1 row cannot be converted to integer',
  ],
  [
    'a using directive that fails',
    table('a text'),
    `('1'), ('0')`,
    table('a int -- pgschema:using 1 / a::int'),
    't.a: 1 row cannot be converted to integer',
  ],
  [
    'a renamed column',
    table('a int'),
    '(NULL)',
    table('\nb int NOT NULL -- pgschema:renamed-from a'),
    't.b: 1 row holds NULL',
  ],
  [
    'a label in use',
    `CREATE TYPE e AS ENUM ('x', 'y'); ${table('a e')}`,
    `('x'), ('y')`,
    `CREATE TYPE e AS ENUM ('x'); ${table('a e')}`,
    't.a: 1 row holds a value that is not a label of e',
  ],
  [
    'a domain',
    `CREATE DOMAIN d int; ${table('a d')}`,
    '(0)',
    `CREATE DOMAIN d int CHECK (VALUE > 0); ${table('a d')}`,
    't.a: 1 row breaks the check d_check',
  ],
  [
    'a domain under a renamed column',
    `CREATE DOMAIN d int; ${table('a d')}`,
    '(0)',
    `CREATE DOMAIN d int CHECK (VALUE > 0); ${table('\nb d -- pgschema:renamed-from a')}`,
    't.b: 1 row breaks the check d_check',
  ],
  [
    'rows with no partition',
    table('a int'),
    '(1), (2)',
    'CREATE TABLE t (a int) PARTITION BY LIST (a); CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1)',
    't: 1 row fits no partition of t',
  ],
])('%s stop the run before its first step', async ([, before, rows, after, finding]) => {
  const database = await createDatabase(before, `INSERT INTO t VALUES ${rows}`);
  expect(await failureOf(applyTo(database, `CREATE TABLE first (); ${after}`))).toMatchObject({
    code: 'preflight',
    details: [finding],
  });
  await expectSchema(database, before);
});

test('without preflight, a value is still never cut short', async () => {
  const database = await createDatabase(table('a text'), `INSERT INTO t VALUES ('abcd')`);
  const { message } = await failureOf(
    applyTo(database, table('a varchar(3)'), { preflight: false }),
  );
  expect(message).toBe('a value of t.a would change as varchar(3): abcd');
  expect(await database.value('SELECT a FROM t')).toBe('abcd');
});
