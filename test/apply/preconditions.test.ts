// What a saved plan does about things outside the fingerprint that have changed since it was made.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { apply, parsePlan, serializePlan } from '../../src/index.js';
import {
  createDatabase,
  failureOf,
  ignoring,
  optionsFor,
  planFor,
  schemaOf,
  server,
  until,
} from '../support/index.js';

const applySaved = (database, plan, more) =>
  apply(optionsFor(database, { plan: parsePlan(serializePlan(plan)), ...more }));
const LOCAL = ['tables', 'views', 'indexes', 'triggers']
  .map((section) => `[${section}]\npatterns = ["local_*"]\n`)
  .join('');
const IGNORE = `${LOCAL}[privileges]\npatterns = ["reader"]\n`;

const NOOP = `CREATE FUNCTION noop() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN old; END';`;
const TABLE = 'CREATE TABLE scan (id int PRIMARY KEY, gate int)';
const BY_RANGE = `${NOOP} ${TABLE} PARTITION BY RANGE (id); CREATE TABLE scan_rest PARTITION OF scan DEFAULT;`;
const BY_HASH = `${NOOP} ${TABLE} PARTITION BY HASH (id);
  CREATE TABLE scan_all PARTITION OF scan FOR VALUES WITH (MODULUS 1, REMAINDER 0);`;
const SPLIT = `${BY_RANGE} CREATE TABLE scan_low PARTITION OF scan FOR VALUES FROM (0) TO (10);`;
const ROWS = 'INSERT INTO scan VALUES (1, 1), (11, 1); CREATE SCHEMA other;';
const PARTITION =
  'CREATE TABLE local_part PARTITION OF scan FOR VALUES FROM (50) TO (60); INSERT INTO scan VALUES (55, 1)';
const CASCADING =
  'CREATE TABLE other.note (scan_id int REFERENCES scan ON DELETE CASCADE); INSERT INTO other.note VALUES (1)';

test.for([
  ['an ignored partition of a dropped table', NOOP, PARTITION, 'local_part'],
  ['an ignored partition of a copied table', BY_HASH, PARTITION, 'local_part'],
  [
    'an outside partition',
    NOOP,
    'CREATE TABLE other.part PARTITION OF scan FOR VALUES FROM (50) TO (60)',
    'other.part',
  ],
  [
    'an ignored index of a copied table',
    BY_HASH,
    'CREATE INDEX local_gate ON scan (gate)',
    'local_gate',
  ],
  [
    'an ignored index on a dropped column',
    BY_RANGE.replace(', gate int', ''),
    'CREATE INDEX local_gate ON scan (gate)',
    'local_gate',
  ],
  ['an ignored grant on a copied table', BY_HASH, 'GRANT SELECT ON scan TO reader', 'reader'],
  [
    'an ignored trigger that a move would fire',
    SPLIT,
    'CREATE TRIGGER local_log AFTER DELETE ON scan FOR EACH ROW EXECUTE FUNCTION noop()',
    'local_log',
  ],
  ['an outside foreign key that a move would cascade to', SPLIT, CASCADING, 'note'],
  [
    'an outside view of a retyped column',
    BY_RANGE.replace('gate int', 'gate bigint'),
    'CREATE VIEW other.gates AS SELECT gate FROM scan',
    'gates',
  ],
  ['a publication of a copied table', BY_HASH, 'CREATE PUBLICATION feed FOR TABLE scan', 'feed'],
  [
    'a publication of all tables during a move',
    SPLIT,
    'CREATE PUBLICATION feed FOR ALL TABLES',
    'feed',
  ],
])('%s stops a saved plan before its first step', async ([, desired, since, name]) => {
  const database = await createDatabase(BY_RANGE, ROWS);
  const plan = await planFor(database, desired, ignoring(IGNORE));
  await database.run(since);
  const before = await schemaOf(database);
  const error = await failureOf(applySaved(database, plan));
  expect([error.code, error.hint, error.details.join()]).toEqual([
    'refused',
    expect.stringMatching(/^Nothing was/),
    expect.stringContaining(name),
  ]);
  expect(await schemaOf(database)).toEqual(before);
});

test('what is not in the way does not stop it, and ignored parts that it knew are put back', async () => {
  const database = await createDatabase(
    BY_RANGE,
    ROWS,
    'GRANT SELECT ON scan TO reader; CREATE TABLE gone (n int)',
  );
  const plan = await planFor(database, BY_HASH, ignoring(IGNORE));
  await database.run(`CREATE TABLE other.note (n int); CREATE PUBLICATION feed FOR TABLE other.note, gone;
    CREATE INDEX local_n ON gone (n); CREATE TABLE local_more ()`);
  await applySaved(database, plan);
  expect(
    await database.column(
      `SELECT id FROM scan_all WHERE has_table_privilege('reader', 'scan', 'SELECT') ORDER BY 1`,
    ),
  ).toEqual([1, 11]);
});

test.for([
  ['', 'refused'],
  ['PRIMARY KEY', 'applied'],
])(
  'a backfill of a table that has been published since needs a replica identity: %s',
  async ([key, outcome]) => {
    const database = await createDatabase(
      `CREATE TABLE t (id int ${key}); INSERT INTO t VALUES (1)`,
    );
    const plan = await planFor(
      database,
      `CREATE TABLE t (id int ${key},\nn int NOT NULL -- pgschema:backfill id\n);`,
    );
    await database.run('CREATE PUBLICATION feed FOR TABLE t');
    const result = await applySaved(database, plan).catch((error) => ({ outcome: error.code }));
    expect([result.outcome, await database.run('TABLE t')]).toEqual([
      outcome,
      [key ? { id: 1, n: 1 } : { id: 1 }],
    ]);
  },
);

test('an ignored partition that was added since gets a new index of its parent', async () => {
  const database = await createDatabase(BY_RANGE, ROWS);
  const plan = await planFor(
    database,
    `${BY_RANGE} CREATE INDEX ON scan (gate);`,
    ignoring(IGNORE),
  );
  await database.run(PARTITION);
  await applySaved(database, plan);
  expect(
    await database.column(
      `SELECT indisvalid FROM pg_index WHERE indrelid = 'local_part'::regclass`,
    ),
  ).toEqual([true, true]);
});

test('an ignored grant that has been revoked since is not given again', async () => {
  const database = await createDatabase(BY_RANGE, 'GRANT SELECT ON scan TO reader');
  const plan = await planFor(database, BY_HASH, ignoring(IGNORE));
  await database.run('REVOKE SELECT ON scan FROM reader');
  expect((await failureOf(applySaved(database, plan))).details.join()).toContain('reader');
});

/** Applies the plan while `sql` is uncommitted, and commits that at the moment when the apply waits for it. */
async function applyAround(database, plan, sql, more) {
  const other = await database.connect();
  await other.query(`BEGIN; ${sql}`);
  const committed = other.query(`DO $$ BEGIN
    WHILE clock_timestamp() < now() + '60 s' AND NOT EXISTS (SELECT FROM pg_locks WHERE NOT granted
      AND mode = 'AccessExclusiveLock' AND pg_backend_pid() = ANY (pg_blocking_pids(pid)))
    LOOP PERFORM pg_sleep(0.001); END LOOP; END $$; COMMIT`);
  await until(
    database,
    `SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'DO %'`,
  );
  return applySaved(database, plan, more).finally(() => committed);
}

test('a row that is written straight to a partition during a copy is kept', async () => {
  const database = await createDatabase(BY_RANGE, ROWS);
  await applyAround(
    database,
    await planFor(database, BY_HASH),
    'INSERT INTO scan_rest VALUES (2, 1)',
  );
  expect(await database.column('SELECT id FROM scan ORDER BY 1')).toEqual([1, 2, 11]);
});

test.skipIf(server.major !== 18)('so it is under a plan of format 1.0.0', async () => {
  const read = (file) =>
    fs.readFileSync(path.join(import.meta.dirname, '../released/files/table-copy', file), 'utf8');
  const plan = parsePlan(read('plan.json'));
  // Dropping the ignored parts would lock the partitions anyway.
  const diffs = plan.diffs.filter(({ source }) => !source.ignored);
  const database = await createDatabase(read('before.sql'), 'DROP INDEX local_by_gate');
  await applyAround(database, { ...plan, diffs }, 'INSERT INTO scan_early VALUES (7, 1)');
  expect(await database.column('SELECT id FROM scan ORDER BY 1')).toEqual([1, 2, 7]);
});

test('a foreign key that commits while the move waits for its lock loses no row', async () => {
  const database = await createDatabase(BY_RANGE, ROWS);
  const error = await failureOf(applyAround(database, await planFor(database, SPLIT), CASCADING));
  expect(error.details.join()).toContain('note');
  expect(await database.column('TABLE other.note')).toEqual([1]);
});

test('so it is for a role that has room for only one connection', async () => {
  const database = await createDatabase();
  const role = `one_${database.name}`;
  await database.run(`CREATE ROLE ${role} LOGIN CONNECTION LIMIT 1; ALTER DATABASE ${database.name} OWNER TO ${role};
    GRANT CREATE ON SCHEMA public TO ${role}; SET ROLE ${role}; ${BY_RANGE} ${ROWS} RESET ROLE`);
  const connection = { ...database.connection, user: role };
  const error = await failureOf(
    applyAround(database, await planFor(database, SPLIT), CASCADING, { connection }),
  );
  expect(error.details.join()).toContain('note');
  expect(await database.column('TABLE other.note')).toEqual([1]);
});

test('an owner that changes while the plan waits for its lock is kept', async () => {
  const database = await createDatabase('CREATE TABLE t (n int); CREATE VIEW v AS TABLE t');
  const plan = await planFor(database, 'CREATE TABLE t (n bigint); CREATE VIEW v AS TABLE t;');
  // Reading the view's definition would wait for its lock, so the table is what holds the plan up.
  const other = await database.connect();
  await other.query('BEGIN; LOCK t IN ACCESS SHARE MODE');
  let changed;
  const onEvent = ({ type }) => {
    if (type === 'lock-wait') changed ??= other.query('COMMIT; ALTER VIEW v OWNER TO writer');
  };
  await applySaved(database, plan, { onEvent });
  await changed;
  expect(await database.value(`SELECT viewowner FROM pg_views WHERE viewname = 'v'`)).toBe(
    'writer',
  );
});

test.for([
  ['SQL', (plan) => (plan.diffs[0].sql = 'DROP TABLE kept;')],
  ['hazards', (plan) => (plan.diffs.find(({ hazards }) => hazards.length > 0).hazards = [])],
  ['a missing step', (plan) => plan.diffs.pop()],
  ['a missing digest', (plan) => delete plan.steps_digest],
])('a plan file is refused for its edited %s', async ([, edit]) => {
  const database = await createDatabase('CREATE TABLE kept (); CREATE TABLE old ()');
  const plan = JSON.parse(serializePlan(await planFor(database, 'CREATE TABLE kept (n int);')));
  const reordered = {
    ...plan,
    diffs: plan.diffs.map((step) => Object.fromEntries(Object.entries(step).reverse())),
  };
  expect(parsePlan(JSON.stringify(reordered)).diffs).toEqual(plan.diffs);
  edit(plan);
  expect(await failureOf(apply(optionsFor(database, { plan })))).toMatchObject({
    code: 'plan-file',
    message: expect.stringContaining('edited'),
  });
});
