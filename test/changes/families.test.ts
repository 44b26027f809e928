// Families with members that are ignored, foreign or in other schemas, and what moves with an
// extension or an operator class.
import { expect, test } from 'vitest';
import { apply, dump, plan } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  failureOf,
  ignoring,
  optionsFor,
  planFor,
  sqlOf,
} from '../support/index.js';

const IGNORE = '[tables]\npatterns = ["log_p*"]';
const log = (
  more = '',
) => `CREATE TABLE log (id int NOT NULL, day int NOT NULL${more}) PARTITION BY LIST (day);
  CREATE TABLE log_now PARTITION OF log FOR VALUES IN (1);`;
const UNMANAGED = `CREATE TABLE log_p2 PARTITION OF log FOR VALUES IN (2); CREATE SCHEMA attic;
  CREATE TABLE attic.log_old PARTITION OF log FOR VALUES IN (3, 4) PARTITION BY LIST (day);
  CREATE TABLE attic.log_3 PARTITION OF attic.log_old FOR VALUES IN (3);`;
const FOREIGN = `CREATE FOREIGN DATA WRAPPER idle; CREATE SERVER far FOREIGN DATA WRAPPER idle;
  CREATE FOREIGN TABLE log_far PARTITION OF log FOR VALUES IN (9) SERVER far;`;
const ROWS = 'INSERT INTO log (id, day) VALUES (1, 1), (1, 2), (1, 3)';
const KEY = 'ALTER TABLE log ADD PRIMARY KEY (id, day);';

const hazardsOf = ({ diffs }) => diffs.flatMap(({ hazards }) => hazards.map(({ type }) => type));
const builtOn = (steps) =>
  steps.flatMap(({ sql }) => /INDEX CONCURRENTLY \S+ ON (\S+)/.exec(sql)?.[1] ?? []).sort();

test.for([
  ['a key', '', KEY],
  ['a changed index', 'CREATE INDEX by_id ON log (id);', 'CREATE INDEX by_id ON log (id DESC);'],
  ['a changed key', KEY, 'ALTER TABLE log ADD PRIMARY KEY (day, id);'],
  ['a half-built key', 'ALTER TABLE ONLY log ADD PRIMARY KEY (id, day);', KEY],
  ['an index with a twin', '', 'CREATE INDEX by_id ON log (id); CREATE INDEX own ON log_now (id);'],
])('%s is built concurrently on unmanaged partitions', async ([, before, after]) => {
  const database = await createDatabase(log(), UNMANAGED, before, ROWS);
  const planned = await planFor(database, log() + after, ignoring(IGNORE));
  expect(builtOn(planned.diffs)).toEqual(
    expect.arrayContaining(['attic.log_3', 'log_now', 'log_p2']),
  );
  expect(hazardsOf(planned)).not.toContain('long-lock');
  await apply(optionsFor(database, { plan: planned }));
  await expectSchema(database, log(), UNMANAGED, after);
});

test('a saved plan fits the partitions that have come and gone since', async () => {
  const database = await createDatabase(log(), UNMANAGED, ROWS);
  const planned = await planFor(database, log() + KEY, ignoring(IGNORE));
  const since = 'DROP TABLE log_p2; CREATE TABLE log_p5 PARTITION OF log FOR VALUES IN (5);';
  await database.run(since);
  const { steps } = await apply(optionsFor(database, { plan: planned }));
  expect(builtOn(steps)).toEqual(['attic.log_3', 'log_now', 'log_p5']);
  await expectSchema(database, log(), UNMANAGED, since, KEY);
});

test('a key that fails leaves nothing on unmanaged partitions', async () => {
  const database = await createDatabase(log(), UNMANAGED, ROWS, 'INSERT INTO log VALUES (1, 3)');
  await failureOf(applyTo(database, log() + KEY, { ...ignoring(IGNORE), preflight: false }));
  expect(
    await database.column(
      `SELECT indexname FROM pg_indexes WHERE tablename IN ('log_p2', 'log_3')`,
    ),
  ).toEqual([]);
});

test('unmanaged partitions follow a rebuilt enum, a default and a check, and back again', async () => {
  const schema = (labels, limit) =>
    `CREATE TYPE level AS ENUM (${labels}); ${log(`, level level DEFAULT 'low' CHECK (id < ${limit})`)}`;
  const [before, after] = [schema(`'low', 'high'`, 5), schema(`'high', 'low'`, 9)];
  const database = await createDatabase(before, UNMANAGED, ROWS);
  const planned = await plan(
    optionsFor(database, { file: { sql: after }, rollback: true, ...ignoring(IGNORE) }),
  );
  await apply(optionsFor(database, { plan: planned.plan }));
  await expectSchema(database, after, UNMANAGED);
  await apply(optionsFor(database, { plan: planned.rollback }));
  await expectSchema(database, before, UNMANAGED);
  expect(await database.column('SELECT level FROM log')).toEqual(['low', 'low', 'low']);
});

test.for([
  ['alone', ''],
  ['beside a managed one', 'CREATE TABLE log_now () INHERITS (log);'],
])('an ignored child, %s, keeps a column and a check that its parent drops', async ([, other]) => {
  const schema = (more) => `CREATE TABLE log (id int${more}); ${other}`;
  const database = await createDatabase(
    schema(' CHECK (id > 0), note text'),
    `CREATE TABLE log_p1 () INHERITS (log); INSERT INTO log_p1 VALUES (1, 'kept')`,
  );
  await applyTo(database, schema(''), ignoring(IGNORE));
  expect(await database.run('TABLE log')).toEqual([{ id: 1 }]);
  expect(await database.run('TABLE log_p1')).toEqual([{ id: 1, note: 'kept' }]);
  await expect(database.run('INSERT INTO log_p1 VALUES (0)')).rejects.toThrow(/log_id_check/);
  expect(sqlOf(await planFor(database, schema(''), ignoring(IGNORE)))).toEqual([]);
});

test('an unmanaged child gets the new version of a check', async () => {
  const schema = (least) =>
    `CREATE TABLE log (id int CHECK (id > ${least})); CREATE TABLE log_now () INHERITS (log);`;
  const child = 'CREATE SCHEMA attic; CREATE TABLE attic.log_old () INHERITS (log)';
  const database = await createDatabase(schema(0), child);
  await applyTo(database, schema(5));
  await expectSchema(database, schema(5), child);
});

const guard = (table) => `CREATE TRIGGER guard BEFORE UPDATE ON ${table}
  FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();`;

test('a rollback gives a partition back the key that a primary key took over', async () => {
  const own = 'ALTER TABLE log_p2 ADD UNIQUE (id, day);';
  const before = `${log()} ALTER TABLE log_now ADD UNIQUE (id, day);`;
  const database = await createDatabase(before, UNMANAGED, own, ROWS);
  const planned = await plan(
    optionsFor(database, { file: { sql: before + KEY }, rollback: true, ...ignoring(IGNORE) }),
  );
  await apply(optionsFor(database, { plan: planned.plan }));
  await apply(optionsFor(database, { plan: planned.rollback }));
  expect(sqlOf(await planFor(database, before, ignoring(IGNORE)))).toEqual([]);
});

test("a dump keeps a partition's unique key under its parent's primary key", async () => {
  const sql = `${log()} ALTER TABLE log_now ADD UNIQUE (id, day); ${KEY}`;
  const dumped = await dump(optionsFor(await createDatabase(sql)));
  await expectSchema(await createDatabase(dumped.sql), sql);
});

test("a saved plan does not overwrite a partition's own trigger", async () => {
  const database = await createDatabase(log(), FOREIGN);
  const planned = await planFor(database, log() + guard('log'));
  await database.run(guard('log_far').replace('UPDATE', 'DELETE'));
  await failureOf(apply(optionsFor(database, { plan: planned })));
  expect(await database.column('SELECT pg_get_triggerdef(oid) FROM pg_trigger')).toEqual([
    expect.stringContaining('BEFORE DELETE ON public.log_far'),
  ]);
});

test("an outside partition's own trigger stays while its parent changes", async () => {
  const own = `CREATE FUNCTION attic.pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN END';
    CREATE TRIGGER own AFTER DELETE ON attic.log_3 FOR EACH ROW EXECUTE FUNCTION attic.pass();`;
  const database = await createDatabase(log(), UNMANAGED, own, ROWS);
  const after = log(', note text').replace('id int', 'id bigint') + guard('log');
  await applyTo(database, after, ignoring(IGNORE));
  await expectSchema(database, after, UNMANAGED, own);
});

test.for([
  ['a key over a foreign partition', FOREIGN, log() + KEY, /log_far is a foreign table/],
  [
    'a retype under an outside view',
    'CREATE VIEW attic.v AS SELECT id FROM attic.log_3',
    log().replace('id int', 'id bigint'),
    /view attic\.v is outside/,
  ],
  [
    'a conversion over a foreign partition',
    FOREIGN,
    log().replace('id int', 'id boolean'),
    /log_far .* foreign table/,
  ],
  [
    'a check whose name is taken',
    'ALTER TABLE attic.log_3 ADD CONSTRAINT sane CHECK (id < 9)',
    log(', CONSTRAINT sane CHECK (id > 0)'),
    /attic\.log_3 .* another constraint/,
  ],
  [
    'a trigger whose name is taken in another schema',
    guard('attic.log_3'),
    log() + guard('log'),
    /attic\.log_3 .* another trigger/,
  ],
  ['a trigger whose name is taken', guard('log_p2'), log() + guard('log'), /log_p2 .* another/],
  [
    'a key without the partition key of a partition',
    'CREATE TABLE attic.log_5 PARTITION OF log FOR VALUES IN (5) PARTITION BY HASH (id)',
    `${log()} CREATE UNIQUE INDEX ON log (day)`,
    /attic\.log_5 .* HASH \(id\)/,
  ],
  [
    'a rewrite of rows that another schema stores',
    'CREATE TABLE attic.copies (entries log_now[])',
    log().replace('id int', 'id bigint'),
    /column entries of table attic\.copies is outside/,
  ],
  [
    'a new attribute of a type that an outside table is of',
    'CREATE TYPE pair AS (a int); CREATE TABLE attic.pairs OF pair',
    `${log()} CREATE TYPE pair AS (a int, b int)`,
    /table attic\.pairs is outside/,
  ],
  [
    'a new partition key',
    '',
    log().replace('LIST (day)', 'LIST (id)'),
    /attic\.log_old is outside/,
  ],
])('%s is refused by name', async ([, more, after, reason]) => {
  const database = await createDatabase(log(), UNMANAGED, more);
  const error = await failureOf(planFor(database, after, ignoring(IGNORE)));
  expect(error.code).toBe('refused');
  expect(error.details.join('\n')).toMatch(reason);
});

test('a column and an index are added over a foreign partition', async () => {
  const database = await createDatabase(log(), FOREIGN);
  const after = `${log(', note text')} CREATE INDEX ON log (note);`;
  await applyTo(database, after);
  await expectSchema(database, after, FOREIGN);
});

test('a partition of an outside parent keeps what it gets from there, and its own twin', async () => {
  const parent = `CREATE SCHEMA hub; CREATE TABLE hub.log (id int CHECK (id > 0), day int DEFAULT 1) PARTITION BY LIST (day);
    CREATE INDEX ON hub.log (id);`;
  const first = 'CREATE TABLE log_1 PARTITION OF hub.log FOR VALUES IN (1);';
  const second =
    'CREATE TABLE log_2 PARTITION OF hub.log FOR VALUES IN (2); CREATE INDEX a_twin ON log_2 (id);';
  const database = await createDatabase(parent, first);
  expect(sqlOf(await planFor(database, first))).toEqual([]);
  await applyTo(database, first + second);
  await expectSchema(database, parent, first, second);
});

test('a table that joins a parent swaps its trigger as it is attached, and keeps its proven foreign key', async () => {
  const rules = (
    table,
  ) => `CREATE TRIGGER audit BEFORE INSERT ON ${table} FOR EACH ROW EXECUTE FUNCTION noop();
    ALTER TABLE ${table} ADD FOREIGN KEY (id) REFERENCES app;`;
  const parent = `${log()} CREATE TABLE app (id int PRIMARY KEY);
    CREATE FUNCTION noop() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END'; ${rules('log')}`;
  const database = await createDatabase(
    parent,
    'CREATE TABLE late (id int NOT NULL, day int NOT NULL)',
    rules('late'),
  );
  const after = `${parent} CREATE TABLE late PARTITION OF log FOR VALUES IN (2)`;
  const planned = await planFor(database, after);
  const groupOf = (text) => planned.diffs.find(({ sql }) => sql.includes(text)).group;
  expect(groupOf('DROP TRIGGER')).toBe(groupOf('ATTACH PARTITION'));
  expect(hazardsOf(planned)).not.toContain('long-lock');
  await apply(optionsFor(database, { plan: planned }));
  await expectSchema(database, after);
});

test('an extension moves under its users without rebuilding them, and goes with its schema', async () => {
  const schema = (place) => `CREATE SCHEMA ${place}; CREATE EXTENSION citext SCHEMA ${place};
    CREATE TABLE tag (name ${place}.citext); CREATE INDEX ON tag (name ${place}.citext_pattern_ops);
    CREATE FUNCTION is_set(${place}.citext) RETURNS boolean LANGUAGE sql RETURN $1 IS NOT NULL;`;
  const database = await createDatabase(schema('here'), `INSERT INTO tag VALUES ('Red')`);
  const { steps } = await applyTo(database, schema('there'), { allSchemas: true });
  expect(steps.map(({ sql }) => sql)).toEqual([
    'CREATE SCHEMA IF NOT EXISTS there;',
    'ALTER EXTENSION citext SET SCHEMA there;',
    'DROP SCHEMA here;',
  ]);
  await expectSchema(database, schema('there'));
  await applyTo(database, 'CREATE TABLE tag (name text)', { allSchemas: true });
  await expectSchema(database, 'CREATE TABLE tag (name text)');
});

test('an operator in a class is altered where it can be, and named where it cannot', async () => {
  const operator = (more) =>
    `CREATE OPERATOR === (LEFTARG = int, RIGHTARG = int, FUNCTION = ${more});`;
  const inClass =
    'CREATE OPERATOR CLASS same_ops FOR TYPE int USING hash AS OPERATOR 1 ===, FUNCTION 1 hashint4(int)';
  const database = await createDatabase(operator('int4eq, JOIN = eqjoinsel'), inClass);
  const after = `${operator('int4eq, RESTRICT = eqsel')}
    CREATE OPERATOR =/= (LEFTARG = int, RIGHTARG = int, FUNCTION = int4ne, NEGATOR = ===);`;
  await applyTo(database, after);
  await expectSchema(database, after, inClass);
  const error = await failureOf(planFor(database, operator('int4le')));
  expect([error.code, error.details.join()]).toEqual([
    'refused',
    expect.stringContaining('same_ops'),
  ]);
});
