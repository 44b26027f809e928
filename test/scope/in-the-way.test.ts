// What is managed only on request can stand in the way, and the refusal names its flag.
import { expect, test } from 'vitest';
import { dump } from '../../src/index.js';
import { applyTo, createDatabase, failureOf, optionsFor, planFor } from '../support/index.js';

test('an operator class keeps its schema from being dropped', async () => {
  const database = await createDatabase(`CREATE SCHEMA s;
    CREATE OPERATOR CLASS s.k FOR TYPE int USING hash AS OPERATOR 1 =, FUNCTION 1 hashint4(int)`);
  const error = await failureOf(planFor(database, '-- nothing', { allSchemas: true }));
  expect(error.hint).toBe(
    'Drop or change it first, or have it managed: use --manage operator-classes.',
  );
  await applyTo(database, '-- nothing', { allSchemas: true, manage: 'operator-classes' });
  expect(await database.value(`SELECT to_regnamespace('s')`)).toBeNull();
});

test('an outside policy keeps its function from being dropped', async () => {
  const database = await createDatabase(`CREATE FUNCTION f() RETURNS bool RETURN true;
    CREATE SCHEMA s; CREATE TABLE s.t (); CREATE POLICY p ON s.t USING (f())`);
  expect((await failureOf(planFor(database, '-- nothing'))).hint).toContain('use --policies-on');
});

test.for([
  [
    'operator-classes',
    `CREATE OPERATOR CLASS k FOR TYPE int USING hash AS OPERATOR 1 =, FUNCTION 1 hashint4(int);
    CREATE TABLE t (id int); CREATE INDEX ON t USING hash (id k)`,
  ],
  [
    'casts',
    `CREATE TYPE e AS ENUM ('1'); CREATE CAST (e AS int) WITH INOUT;
    CREATE TABLE t (e e); CREATE VIEW v AS SELECT e::int FROM t`,
  ],
])('a dump that needs %s and lacks them is refused with the way out', async ([manage, sql]) => {
  const database = await createDatabase(sql);
  const dumped = async (more) => (await dump(optionsFor(database, more))).sql;
  const { hint } = await failureOf(planFor(database, await dumped()));
  expect(hint).toContain(`dump --manage ${manage}`);
  expect((await planFor(database, await dumped({ manage }))).diffs).toEqual([]);
});
