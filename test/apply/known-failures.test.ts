// What can be known to fail is refused before the first change, and nothing goes unsaid.
import { expect, test } from 'vitest';
import { applyTo, createDatabase, failureOf, planFor } from '../support/index.js';

test('a check on new functions, types and labels, and an exclusion, are probed', async () => {
  const database = await createDatabase(`CREATE TYPE mood AS ENUM ('ok');
    CREATE TABLE t (n int, s text, m mood, r int4range);
    INSERT INTO t VALUES (1, 'a', 'ok', '[1,5)'), (2, 'b', 'ok', '[4,6)')`);
  const file = (s, more, label = `'ok'`) => `CREATE TYPE mood AS ENUM (\n${label}\n);
    CREATE TYPE letter AS ENUM ('a', 'b');
    CREATE FUNCTION big(n int) RETURNS bool LANGUAGE sql IMMUTABLE AS 'SELECT n > 1';
    CREATE TABLE t (n int, s ${s}, m mood, r int4range, ${more});`;
  const rules = `CHECK (big(n)), CHECK (s > 'a'), EXCLUDE USING gist (r WITH &&)`;
  const { details } = await failureOf(applyTo(database, file('letter', rules)));
  expect(details.toSorted()).toEqual([
    't.n: 1 row breaks the check t_n_check',
    't.r: 1 row is in conflict with another under t_r_excl',
    't.s: 1 row breaks the check t_s_check',
  ]);
  expect(await database.value(`SELECT to_regproc('big')`)).toBeNull();

  const renamed = `'fine' -- pgschema:renamed-from ok`;
  await applyTo(database, file('text', `CHECK (m::text = 'fine'), CHECK (big(n + 1))`, renamed));
  expect(await database.column('SELECT m FROM t')).toEqual(['fine', 'fine']);
});

test('what lies outside the model is named', async () => {
  const parent = 'CREATE TABLE p (k int NOT NULL) PARTITION BY RANGE (k);';
  const base = `CREATE EXTENSION citext; ${parent} CREATE MATERIALIZED VIEW v AS SELECT 1 AS n`;
  const database = await createDatabase(`${base} WITH NO DATA;
    CREATE TABLE t (); ALTER EXTENSION citext ADD TABLE t; CREATE SCHEMA o;
    CREATE TABLE o.low PARTITION OF p (CONSTRAINT own UNIQUE (k)) FOR VALUES FROM (0) TO (10);
    ALTER TABLE p ADD UNIQUE (k)`);
  const refusal = async (sql) => (await failureOf(planFor(database, `${base}; ${sql}`))).details;
  expect(await refusal('CREATE TABLE t ()')).toEqual([
    'table t is a member of the extension citext',
  ]);
  const [overlap] = await refusal('CREATE TABLE q PARTITION OF p FOR VALUES FROM (9) TO (20)');
  expect(overlap).toContain('o.low is not managed');

  let said = '';
  const onEvent = ({ type, message }) => (said += type === 'warning' ? message : '');
  const comments = `COMMENT ON EXTENSION citext IS 'x'; COMMENT ON CAST (int AS bigint) IS 'x';`;
  const { diffs } = await planFor(database, `${base}; ${comments}`, { onEvent });
  for (const text of ['extension citext', 'CAST (int AS bigint)', 'unpopulated'])
    expect(said).toContain(text);
  expect(JSON.stringify(diffs.flatMap(({ hazards }) => hazards))).toContain('own of o.low');
});

test("an owner's backfill shows the lock of forced row security, and needs UPDATE", async () => {
  const forced = 'ALTER TABLE t ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;';
  const database = await createDatabase(`CREATE TABLE t (n int); ${forced}`);
  const user = `${database.name}_owner`;
  await database.run(`CREATE ROLE ${user} LOGIN; ALTER TABLE t OWNER TO ${user};
    REVOKE UPDATE ON t FROM ${user}`);
  const asOwner = { connection: { ...database.connection, user } };
  const file = `CREATE TABLE t (\nn int NOT NULL -- pgschema:backfill 1\n); ${forced}`;
  const lockFor = async (options) =>
    (await planFor(database, file, options)).diffs.find(({ backfill }) => backfill).lock;
  expect(await lockFor(asOwner)).toBe('ACCESS EXCLUSIVE');
  expect(await lockFor({})).toBe('ROW EXCLUSIVE');
  const { details } = await failureOf(applyTo(database, file, asOwner));
  expect(details).toContain('UPDATE on table t is needed, for its backfill');
  await database.run(`DROP OWNED BY ${user}; DROP ROLE ${user}`);
});
