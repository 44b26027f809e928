import { expect, test } from 'vitest';
import { applyTo, createDatabase } from '../support/index.js';

const PLAIN = 'CREATE TABLE t (id int, code varchar(9));';
const PARTITIONED = `${PLAIN.replace(';', ' PARTITION BY LIST (id);')} CREATE TABLE t_rest PARTITION OF t DEFAULT;`;
const CHILD = 'CREATE TABLE child () INHERITS (t);';

test.for([
  ['a rewrite', PLAIN, PLAIN.replace('id int', 'id bigint'), ['t']],
  ['a retype without a rewrite', PLAIN, PLAIN.replace('varchar(9)', 'text'), ['t']],
  [
    'a retype of a parent',
    PLAIN + CHILD,
    PLAIN.replace('id int', 'id bigint') + CHILD,
    ['child', 't'],
  ],
  ['a copy', PLAIN, PARTITIONED, ['t', 't_rest']],
  [
    'a move',
    PARTITIONED,
    `${PARTITIONED} CREATE TABLE t_1 PARTITION OF t FOR VALUES IN (1);`,
    ['t', 't_1', 't_rest'],
  ],
  ['a new column', PLAIN, PLAIN.replace('id int', 'id int, n int'), []],
])('the tables that are analyzed after %s', async ([, before, after, expected]) => {
  const rows = ['t', ...(before.includes(CHILD) ? ['child'] : [])].map(
    (table) => `INSERT INTO ${table} VALUES (1, 'a'), (2, 'b')`,
  );
  const database = await createDatabase(before, ...rows);
  await applyTo(database, after);
  expect(
    await database.column(
      `SELECT DISTINCT tablename::text FROM pg_stats WHERE schemaname = 'public' AND attname = 'code' ORDER BY 1`,
    ),
  ).toEqual(expected);
});
