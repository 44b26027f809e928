import { expect, test } from 'vitest';
import { apply, diff, plan, planTenants, renderMarkdown } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  env,
  expectSchema,
  failureOf,
  optionsFor,
  planFor,
  runCli,
  tempFolder,
} from '../support/index.js';

const skipDrops = true;
const listed = ({ skipped_drops }) => skipped_drops.map(({ type, name }) => `${type} ${name}`);

test('what the file lacks stays, is listed, and is put back after a rebuild', async () => {
  const kept = `CREATE TABLE old (id serial PRIMARY KEY);
    CREATE VIEW cheap AS SELECT price FROM item;
    CREATE INDEX by_price ON item (price);
    COMMENT ON TABLE item IS 'kept';
    GRANT SELECT, INSERT ON item TO pg_monitor;
    ALTER TABLE item ENABLE ROW LEVEL SECURITY;
    CREATE FUNCTION f() RETURNS int RETURN 1;`;
  const before = `CREATE TYPE mood AS ENUM ('a', 'b'); CREATE TYPE pair AS (x int, y int);
    CREATE TABLE item (id int PRIMARY KEY, price int NOT NULL DEFAULT 1, note text NOT NULL);
    ${kept}`;
  const file = `CREATE TYPE mood AS ENUM ('a', 'c'); CREATE TYPE pair AS (x int);
    CREATE TABLE item (id int, price bigint);
    GRANT SELECT ON item TO pg_monitor;
    CREATE FUNCTION f() RETURNS int RETURN 1; REVOKE ALL ON FUNCTION f FROM PUBLIC;`;
  const database = await createDatabase(before, `INSERT INTO item VALUES (1, 2, 'n')`);
  const planned = await plan(
    optionsFor(database, { file: { sql: file }, skipDrops, rollback: true }),
  );
  expect(listed(planned.plan).sort()).toEqual([
    'attribute pair.y',
    'column item.note',
    'comment item',
    'constraint item_pkey ON item',
    'index by_price',
    "label 'b' of mood",
    'not null item.id',
    'privilege INSERT on item to pg_monitor',
    'row security item',
    'table old',
    'view cheap',
  ]);
  expect(planned.plan.notes.join()).toMatch(/item.note stays NOT NULL/);
  expect(renderMarkdown(planned.plan)).toContain('- table `old`');
  await apply(optionsFor(database, { plan: planned.plan }));
  await expectSchema(
    database,
    `CREATE TYPE mood AS ENUM ('a', 'b', 'c'); CREATE TYPE pair AS (x int, y int);
    CREATE TABLE item (id int PRIMARY KEY, price bigint, note text NOT NULL); ${kept}
    REVOKE ALL ON FUNCTION f FROM PUBLIC`,
  );
  expect(await database.value('SELECT note FROM item')).toBe('n');

  const cwd = tempFolder({ 'schema.sql': file });
  const flags = [...database.flags, '--file', 'schema.sql', '--skip-drops'];
  const again = await runCli(['plan', ...flags, '--detailed-exitcode'], { cwd });
  expect(again).toMatchObject({ code: 0, stdout: expect.stringContaining('= old (table)') });
  await apply(optionsFor(database, { plan: planned.rollback }));
  await expectSchema(database, before);

  const dropping = await planFor(database, file);
  const error = await failureOf(apply(optionsFor(database, { plan: dropping, skipDrops })));
  expect(error.message).toBe('the plan was made without --skip-drops');
});

test('kept partitions follow their parent, and new ones get what it keeps', async () => {
  const parent = (columns) => `CREATE TABLE log (day int, ${columns}) PARTITION BY LIST (day);`;
  const part = (n) => `CREATE TABLE log_${n} PARTITION OF log FOR VALUES IN (${n});`;
  const old = `old int NOT NULL DEFAULT 1 CHECK (old > 0), UNIQUE (day, old)`;
  const index = 'CREATE INDEX ON log (old);';
  const database = await createDatabase(parent(old) + part(1) + part(2) + index);
  const file = parent('new int') + part(2) + part(3);
  const applied = await applyTo(database, file, { skipDrops });
  expect(listed(applied.plan)).toContain('table log_1');
  await expectSchema(database, parent(`${old}, new int`) + part(1) + part(2) + part(3) + index);
  const { tenants } = await planTenants(
    optionsFor(database, { file: { sql: file }, tenants: 'public', skipDrops }),
  );
  expect(tenants).toMatchObject([
    { status: 'up-to-date', skipped_drops: applied.plan.skipped_drops },
  ]);
});

test('managed rows stay, and so do their values in a kept column', async () => {
  const database = await createDatabase(`CREATE TABLE c (id int PRIMARY KEY, a text, old text);
    INSERT INTO c VALUES (1, 'a', 'x'), (2, 'b', 'y')`);
  const file = `CREATE TABLE c (id int PRIMARY KEY, a text); INSERT INTO c VALUES (1, 'z'), (3, 'c')`;
  const options = { skipDrops, rows: 'c' };
  const applied = await applyTo(database, file, options);
  expect(listed(applied.plan)).toEqual(['column c.old', 'data 1 row of c']);
  const rows = await database.column('SELECT c::text FROM c ORDER BY id');
  expect(rows).toEqual(['(1,z,x)', '(2,b,y)', '(3,c,)']);
  expect((await applyTo(database, file, options)).outcome).toBe('up-to-date');
});

test('an overload stays beside a new one', async () => {
  const sql = (type) => ({ sql: `CREATE FUNCTION f(${type}) RETURNS int RETURN 1` });
  const result = await diff({ from: sql('int'), to: sql('text'), skipDrops, env });
  expect(listed(result.plan)).toEqual(['function f(integer)']);
});

test.for([
  ['CREATE TABLE t (a int)', 'CREATE VIEW t AS SELECT 1 a', /table t would stay.*view t needs/],
  [
    'CREATE TABLE t (a int PRIMARY KEY)',
    'CREATE TABLE t (a int CONSTRAINT k PRIMARY KEY)',
    /t_pkey/,
  ],
  ['CREATE TABLE t (a int)', 'CREATE TABLE t (a int GENERATED ALWAYS AS (1) STORED)', /column t.a/],
  [
    'CREATE VIEW v AS SELECT 1 a, 2 b; CREATE VIEW w AS SELECT b FROM v',
    'CREATE VIEW v AS SELECT 1 a',
    /view w cannot be put back/,
  ],
])('from "%s" to "%s" is refused by name', async ([from, to, reason]) => {
  const error = await failureOf(diff({ from: { sql: from }, to: { sql: to }, skipDrops, env }));
  expect(error.code).toBe('refused');
  expect(error.details.join()).toMatch(reason);
});
