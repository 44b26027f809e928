// What the rows would make a later step fail on is found before the first, and nothing else is.
import { expect, test } from 'vitest';
import { apply } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  failureOf,
  ignoring,
  optionsFor,
  planFor,
} from '../support/index.js';

const TWO_ROWS = 'CREATE TABLE t (id int); INSERT INTO t VALUES (1), (2);';
const filled = (column, expression) =>
  `CREATE TABLE t (id int,\n ${column} NOT NULL -- pgschema:backfill ${expression}\n)`;
const KEYS = 'CREATE TABLE p (id int PRIMARY KEY);';
const FAMILY = `CREATE TABLE e (id int PRIMARY KEY) PARTITION BY RANGE (id);
  CREATE TABLE rest PARTITION OF e DEFAULT;`;
const LOW = 'CREATE TABLE low PARTITION OF e FOR VALUES FROM (0) TO (10);';
const VIEW = 'CREATE TABLE t (id int); CREATE MATERIALIZED VIEW m AS SELECT 0 AS n FROM t;';
const NO_VALUE = 'CREATE TABLE nothing PARTITION OF t FOR VALUES IN (NULL);';

const REFUSED = {
  'a backfill against a foreign key': [
    `${KEYS} ${TWO_ROWS} ALTER TABLE t ADD k int REFERENCES p`,
    `${KEYS} ${filled('k int REFERENCES p', '9')};`,
    't.k: 2 rows have no match in p',
  ],
  'a backfill against a unique index': [
    `${TWO_ROWS} ALTER TABLE t ADD k int; CREATE UNIQUE INDEX ON t (k)`,
    `${filled('k int', '9')}; CREATE UNIQUE INDEX ON t (k);`,
    't.k: 2 rows hold duplicates',
  ],
  'a backfill that is too long': [
    TWO_ROWS,
    `${filled('k varchar(3)', `repeat('ab', id)`)};`,
    't.k: 1 row would get a value that is too long for varchar(3)',
  ],
  'a backfill against a domain': [
    `CREATE DOMAIN size AS int CHECK (VALUE > 0); ${TWO_ROWS}`,
    `CREATE DOMAIN size AS int CHECK (VALUE > 0); ${filled('k size', '-id')};`,
    't.k: the backfill would fail: value for domain size violates',
  ],
  'a backfill that divides by zero': [
    TWO_ROWS,
    `${filled('k int', '1 / (id - 2)')};`,
    't.k: the backfill would fail: division by zero',
  ],
  'a backfill of a partition key': [
    `CREATE TABLE t (id int, k int) PARTITION BY LIST (k); ${NO_VALUE} INSERT INTO t VALUES (1)`,
    `${filled('k int', '3')} PARTITION BY LIST (k); ${NO_VALUE}`,
    't: 1 row fits no partition of t',
  ],
  'a check on a backfill that reads another': [
    TWO_ROWS,
    `CREATE TABLE t (id int,
      a int NOT NULL, -- pgschema:backfill id * 2
      b int NOT NULL CHECK (b > 3) -- pgschema:backfill t.a + id
    );`,
    't.b: 1 row breaks the check t_b_check',
  ],
  'a conversion against a key that stays': [
    `${KEYS} INSERT INTO p VALUES (1), (2)`,
    'CREATE TABLE p (\n id bigint PRIMARY KEY -- pgschema:from int using id / 10\n);',
    'p.id: 2 rows hold duplicates',
  ],
  'a conversion against NOT NULL': [
    `${KEYS} INSERT INTO p VALUES (1), (2)`,
    'CREATE TABLE p (\n id bigint PRIMARY KEY -- pgschema:from int using nullif(id, 1)\n);',
    'p.id: 1 row holds NULL',
  ],
  'a unique index of a materialized view': [
    `${VIEW} INSERT INTO t VALUES (1), (2); REFRESH MATERIALIZED VIEW m`,
    `${VIEW} CREATE UNIQUE INDEX ON m (n);`,
    'm.n: 2 rows hold duplicates',
  ],
  'an index of a cast': [
    `CREATE TABLE t (code text); INSERT INTO t VALUES ('x')`,
    'CREATE TABLE t (code text); CREATE INDEX ON t ((code::int));',
    'a row cannot be checked: invalid input syntax for type integer: "x"',
  ],
  'a foreign key to a partition that rows leave': [
    `${FAMILY} CREATE TABLE t (e int REFERENCES rest);
      INSERT INTO e VALUES (1), (11); INSERT INTO t VALUES (1), (11)`,
    `${FAMILY} ${LOW} CREATE TABLE t (e int REFERENCES rest);`,
    't.e: 1 row has no match in rest',
  ],
};

test.each(Object.entries(REFUSED))('%s is refused', async (_name, [before, after, finding]) => {
  const error = await failureOf(applyTo(await createDatabase(before), after));
  expect(error.code).toBe('preflight');
  expect(error.details.join('\n')).toContain(finding);
});

const APPLIED = {
  'a label that is renamed while another goes': [
    `CREATE TYPE s AS ENUM ('a', 'b', 'c'); CREATE TABLE t (x s); INSERT INTO t VALUES ('a'), ('b')`,
    `CREATE TYPE s AS ENUM (\n 'z', -- pgschema:renamed-from a\n 'b'); CREATE TABLE t (x s);`,
    ['b', 'z'],
  ],
  'a foreign key to rows that an attached table brings': [
    `${FAMILY} CREATE TABLE low (id int PRIMARY KEY); CREATE TABLE t (x int);
      INSERT INTO low VALUES (5); INSERT INTO t VALUES (5)`,
    `${FAMILY} ${LOW} CREATE TABLE t (x int REFERENCES e);`,
    ['5'],
  ],
  'a backfill that reads a new column': [
    TWO_ROWS,
    `CREATE TABLE t (id int, step int DEFAULT 10,
      x int NOT NULL UNIQUE -- pgschema:backfill id * step
    );`,
    ['10', '20'],
  ],
};

test.each(Object.entries(APPLIED))('%s is applied', async (_name, [before, after, values]) => {
  const database = await createDatabase(before);
  const warnings = [];
  await applyTo(database, after, { onEvent: (e) => e.type === 'warning' && warnings.push(e) });
  expect(await database.column('SELECT x::text FROM t ORDER BY 1')).toEqual(values);
  expect(warnings).toEqual([]);
  await expectSchema(database, after);
});

test('a backfill that reads what the role may not is refused', async () => {
  const database = await createDatabase(`
    DO $$ BEGIN CREATE ROLE filler LOGIN; EXCEPTION WHEN duplicate_object THEN END $$;
    CREATE SCHEMA hr; GRANT USAGE ON SCHEMA hr TO filler; CREATE TABLE hr.pay (n int);
    GRANT CREATE ON SCHEMA public TO filler; SET ROLE filler; ${TWO_ROWS}`);
  const sql = `${filled('k int', '(SELECT max(n) FROM hr.pay)')};`;
  const connection = { ...database.connection, user: 'filler' };
  const error = await failureOf(applyTo(database, sql, { connection }));
  expect(error.details).toEqual(['t.k: the backfill would fail: permission denied for table pay']);
});

test.each([
  [
    'CREATE TABLE other_1 (n int); CREATE INDEX wanted ON other_1 (n)',
    'CREATE INDEX wanted ON t (id);',
  ],
  ['CREATE VIEW wanted AS SELECT 1', 'CREATE TABLE wanted ();'],
])('a name that an ignored object has taken is refused: %s', async (since, more) => {
  const database = await createDatabase(TWO_ROWS);
  const ignore = ignoring('[tables]\npatterns = ["other_*"]\n[views]\npatterns = ["*"]');
  const plan = await planFor(database, `CREATE TABLE t (id int, n int); ${more}`, ignore);
  await database.run(since);
  const error = await failureOf(apply(optionsFor(database, { plan })));
  expect([error.code, error.details.join()]).toEqual([
    'refused',
    expect.stringContaining('has the name'),
  ]);
});
