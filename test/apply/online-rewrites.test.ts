import { expect, test } from 'vitest';
import { apply, applyTenants, doctor, renderSql } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  ignoring,
  optionsFor,
  planFor,
  schemaOf,
  startCli,
  tempFolder,
  until,
} from '../support/index.js';
import { DIFFERENCES, FILL, REWRITES, schema, seeded, startTraffic } from '../support/rewrites.js';

const ONLINE = { onlineRewrites: true, failOn: ['long-lock', 'data-loss'] };
const COLUMNS = `SELECT attrelid::regclass || '.' || attname FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
  WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND attnum > 0 AND NOT attisdropped
  ORDER BY relname, attnum`;
const OWNERS = `SELECT relname || ' ' || relowner::regrole FROM pg_class WHERE relnamespace = 'public'::regnamespace
  UNION ALL SELECT typname || ' ' || typowner::regrole FROM pg_type WHERE typnamespace = 'public'::regnamespace
  UNION ALL SELECT sequencename || ' ' || last_value FROM pg_sequences WHERE sequencename = 'items_id_seq'
  UNION ALL SELECT conrelid::regclass || ' ' || conname FROM pg_constraint
    WHERE connamespace = 'public'::regnamespace AND contype NOT IN ('f', 'n')
  ORDER BY 1`;

/** An ordinary role owns the schema, and the writers are another, with no rights of their own. */
async function shop(sql) {
  const database = await createDatabase();
  await database.run(`DO $$ BEGIN CREATE ROLE rewrite_owner LOGIN; CREATE ROLE rewrite_writer;
    EXCEPTION WHEN duplicate_object OR unique_violation THEN END $$;
    GRANT CREATE ON SCHEMA public TO rewrite_owner;
    SET ROLE rewrite_owner; ${sql}; RESET ROLE; ${FILL}`);
  await database.run(`SELECT setval(oid, 77) FROM pg_class WHERE relname = 'items_id_seq'`);
  return database;
}

const stateOf = async (database) => [
  await schemaOf(database),
  await database.column(COLUMNS),
  await database.column(OWNERS),
];

test.for(Object.entries(REWRITES).map(([name, sides], at) => [name, sides, at]))(
  '%s is rewritten under traffic, and ends as the blocking form leaves it',
  async ([, [before, after], at]) => {
    const [database, twin] = [await shop(schema(before)), await shop(schema(before))];
    const user = at % 2 === 0 ? 'rewrite_owner' : 'postgres';
    const traffic = await startTraffic(database, 'rewrite_writer');
    const applied = await applyTo(database, schema(after), {
      ...ONLINE,
      connection: { ...database.connection, user },
    }).finally(() => traffic.stop());
    const { problems, commits } = await traffic.stop();

    expect(applied.steps.filter(({ rewrite }) => rewrite?.phase === 'swap')).toHaveLength(1);
    expect(problems).toEqual([]);
    expect(commits).toBeGreaterThan(10);
    expect(await database.value(DIFFERENCES)).toBe(0);
    // A row that moves to another partition fires as a delete and an insert.
    if (!after.partitioning) {
      const fired = await database.column('SELECT count(*) FROM mirror.fired GROUP BY name');
      expect(fired).toEqual([fired[0], fired[0]]);
    }
    await applyTo(twin, schema(after));
    expect(await stateOf(database)).toEqual(await stateOf(twin));
  },
);

const HELPERS = `SELECT relname FROM pg_class WHERE relname ~ '_pgschema_'
  UNION ALL SELECT tgname FROM pg_trigger WHERE tgname ~ '_pgschema_'
  UNION ALL SELECT proname FROM pg_proc WHERE proname ~ '_pgschema_'
  UNION ALL SELECT typname FROM pg_type WHERE typname ~ '_pgschema_'`;
const KILLS = Number(process.env.PGSCHEMA_TEST_REWRITE_KILLS ?? 2);

test('a saved plan is finished after kills at seeded points, while the application goes on', async () => {
  const [[, key], [, types]] = [
    REWRITES['a key with its foreign key'],
    REWRITES['an enum and a domain'],
  ];
  const after = schema({ ...key, ...types });
  const database = await shop(schema());
  const plan = await planFor(database, after, ONLINE);
  const cwd = tempFolder({ 'plan.json': JSON.stringify(plan) });
  const traffic = await startTraffic(database, 'rewrite_writer');
  const random = seeded(13);
  const args = ['apply', ...database.flags, '--plan', 'plan.json', '--auto-approve'];
  const logId = `SELECT to_regclass('items_pgschema_log')::oid::text`;
  const isAlone = `SELECT count(*) = 0 FROM pg_locks JOIN pg_database d ON d.oid = database
    WHERE locktype = 'advisory' AND datname = current_database()`;

  // The first run cannot get past this snapshot, so it is sure to leave its helpers.
  const old = await database.connect();
  await old.query('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
  for (let kill = 0; kill < KILLS && !(await database.value(WIDE)); kill++) {
    const last = await database.value(logId);
    const { child, done } = startCli(args, { cwd });
    await until(database, `SELECT (${logId}) IS DISTINCT FROM ${last && `'${last}'`}`);
    await new Promise((resolve) => setTimeout(resolve, random(400)));
    child.kill('SIGKILL');
    await done;
    await until(database, isAlone);
    if (kill > 0) continue;
    await old.query('COMMIT');
    const findings = await doctor(optionsFor(database));
    expect(JSON.stringify(findings.find(({ check }) => check === 'leftovers'))).toContain(
      'items_pgschema_',
    );
    const undoing = await planFor(database, schema());
    expect(undoing.diffs.length).toBeGreaterThan(0);
    expect(undoing.diffs.flatMap(({ hazards }) => hazards)).toEqual([]);
  }
  await apply(optionsFor(database, { plan })).finally(() => traffic.stop());

  expect((await traffic.stop()).problems).toEqual([]);
  expect(await database.value(DIFFERENCES)).toBe(0);
  expect(await database.column(HELPERS)).toEqual([]);
  expect((await planFor(database, after)).diffs).toEqual([]);
});

const WIDE = `SELECT atttypid = 'bigint'::regtype FROM pg_attribute
  WHERE attrelid = 'items'::regclass AND attname = 'id'`;

const CODES = 'CREATE TABLE codes (code text PRIMARY KEY, uses text);';
const NUMBERED = `CREATE TABLE codes (
  code int PRIMARY KEY, -- pgschema:from text using code::int * 10
  uses int
);`;
const SOME_CODES = `INSERT INTO codes VALUES ('1', '1'), ('2', '2')`;

/** Applies, and does `meanwhile` when the rows are copied and an old snapshot holds up the swap. */
async function rewriting(database, meanwhile, more = {}) {
  const old = await database.connect();
  await old.query('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
  let onWait;
  const waiting = new Promise((resolve) => (onWait = resolve));
  const onEvent = ({ type }) => type === 'lock-wait' && onWait();
  const applying = applyTo(database, NUMBERED, { ...ONLINE, onEvent, ...more });
  await Promise.race([waiting, applying]);
  const outcome = applying.catch((error) => error);
  await meanwhile(old);
  await old.query('COMMIT');
  return outcome;
}

test('an old snapshot holds up the swap, and TRUNCATE and writes of a replica are kept', async () => {
  const database = await createDatabase(CODES, SOME_CODES);
  const result = await rewriting(database, async (old) => {
    await database.run(`TRUNCATE codes; INSERT INTO codes VALUES ('3', '3'), ('never', 'mind');
      DELETE FROM codes WHERE code = 'never';
      SET session_replication_role = replica; INSERT INTO codes VALUES ('4', '4')`);
    expect(
      (await old.query(`SELECT pg_typeof(code)::text FROM (SELECT (NULL::codes).code) c`)).rows,
    ).toEqual([{ pg_typeof: 'text' }]);
  });
  expect(result.outcome).toBe('applied');
  expect(await database.column('SELECT codes::text FROM codes ORDER BY code')).toEqual([
    '(30,3)',
    '(40,4)',
  ]);
});

test('what stops it before the swap leaves the table as it was, and no helper', async () => {
  const database = await createDatabase(CODES, SOME_CODES);
  const controller = new AbortController();
  const run = (sql) => () => database.run(sql);
  const stops = [
    [
      run(`INSERT INTO codes VALUES ('3', 'many')`),
      /invalid input syntax/,
      `DELETE FROM codes WHERE code = '3'`,
    ],
    [
      run(`INSERT INTO codes VALUES ('01', '1')`),
      /duplicate key/,
      `DELETE FROM codes WHERE code = '01'`,
    ],
    [run('ALTER TABLE codes ADD note text'), /altered while/, 'ALTER TABLE codes DROP note'],
    [() => controller.abort(), /cancel/, 'SELECT'],
  ];
  for (const [meanwhile, message, undo] of stops) {
    const error = await rewriting(database, meanwhile, {
      signal: controller.signal,
      verify: false,
    });
    expect(error.message).toMatch(message);
    expect(await database.column(HELPERS)).toEqual([]);
    await database.run(undo);
    expect(await database.column('SELECT codes::text FROM codes ORDER BY code')).toEqual([
      '(1,1)',
      '(2,2)',
    ]);
  }
});

test('it says so when writers outrun the copy, and stops', async () => {
  const slow = `CREATE FUNCTION slowly(text) RETURNS int LANGUAGE sql AS 'SELECT $1::int FROM pg_sleep(0.001)';`;
  const database = await createDatabase(CODES, SOME_CODES, slow);
  await database.run('INSERT INTO codes SELECT generate_series(3, 200)');
  let rows = 110;
  const onEvent = ({ type, sql, database: where }) => {
    // Each pass over the log meets more writes than the one before.
    if (type !== 'sql' || where !== 'target' || !/^INSERT|^SET LOCAL.*;DELETE FROM/.test(sql))
      return;
    rows = Math.round(rows * 1.3);
    void database.run(
      `INSERT INTO codes SELECT ${rows} * 1000 + n FROM generate_series(1, ${rows}) n`,
    );
  };

  const after = slow + NUMBERED.replace('code::int', 'slowly(code)');
  const error = await failureOf(applyTo(database, after, { ...ONLINE, onEvent }));
  expect(error.message).toBe('writers change codes faster than the copy can follow');
  expect(await database.column(HELPERS)).toEqual([]);
});

test('the plan gives the room, and names each table that cannot be done with the reason', async () => {
  const tables = (type) => `CREATE TABLE fine (id ${type} PRIMARY KEY);
    CREATE TABLE keyless (id ${type});
    CREATE TABLE published (id ${type} PRIMARY KEY);
    CREATE TABLE summed (id ${type} PRIMARY KEY, n int);
    CREATE MATERIALIZED VIEW sums AS SELECT sum(n) FROM summed;`;
  const database = await createDatabase(
    tables('int'),
    'CREATE PUBLICATION feed FOR TABLE published',
  );
  const longLocks = ({ diffs }) =>
    diffs.flatMap(({ hazards }) => hazards.filter(({ type }) => type === 'long-lock'));
  const plan = await planFor(database, tables('bigint'), { onlineRewrites: true });
  expect(plan.notes.filter((note) => /online|copy/.test(note))).toEqual([
    expect.stringMatching(/keyless cannot be rewritten online: it has no primary key/),
    expect.stringMatching(/published cannot be rewritten online: it is in publication feed/),
    expect.stringMatching(/summed cannot be rewritten online: the materialized view sums/),
    expect.stringMatching(/copy of fine needs about 8192 bytes/),
  ]);
  expect(longLocks(plan).map(({ message }) => message.split(' ')[0])).toEqual([
    'keyless',
    'published',
    'summed',
  ]);
  expect(() => renderSql(plan)).toThrow(/cannot be written as a SQL script/);
  const blocking = longLocks(await planFor(database, tables('bigint')));
  expect(blocking.map(({ message }) => message.includes('--online-rewrites'))).toEqual([
    true,
    true,
    true,
    true,
  ]);
});

test('new columns come in the order in which the blocking form adds them', async () => {
  const after = `CREATE TABLE codes (quick int, slow float8 DEFAULT random(), code text PRIMARY KEY, uses text)`;
  const [database, twin] = [await createDatabase(CODES), await createDatabase(CODES)];
  await applyTo(database, after, ONLINE);
  await applyTo(twin, after);
  expect(await database.column(COLUMNS)).toEqual(await twin.column(COLUMNS));
});

test('one plan serves every tenant, and keeps ignored indexes and triggers', async () => {
  const database = await createDatabase();
  for (const tenant of ['t_1', 't_2']) {
    await database.run(`CREATE SCHEMA ${tenant}; SET search_path = ${tenant}; ${CODES} ${SOME_CODES};
      CREATE INDEX dba_uses ON codes (uses);
      CREATE TRIGGER dba_quiet BEFORE UPDATE ON codes
        FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger(); RESET search_path`);
  }
  const ignored = ignoring('[indexes]\npatterns = ["dba_*"]\n[triggers]\npatterns = ["*"]');
  await applyTenants(
    optionsFor(database, { file: { sql: NUMBERED }, tenants: 't_*', ...ONLINE, ...ignored }),
  );
  expect(
    await database.column(
      'SELECT code FROM t_1.codes UNION ALL SELECT code FROM t_2.codes ORDER BY 1',
    ),
  ).toEqual([10, 10, 20, 20]);
  expect(
    await database.column(`SELECT relname FROM pg_class WHERE relname ~ '^dba_'
      UNION ALL SELECT tgname FROM pg_trigger ORDER BY 1`),
  ).toEqual(['dba_quiet', 'dba_quiet', 'dba_uses', 'dba_uses']);
});
