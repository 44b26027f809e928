import { describe, expect, test } from 'vitest';
import { apply, serializePlan } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  failureOf,
  optionsFor,
  planFor,
  runCli,
  schemaOf,
  startCli,
  tempFolder,
  until,
} from '../support/index.js';

const BEFORE = `CREATE TYPE state AS ENUM ('out');
  CREATE TABLE authors (id int, mail text CONSTRAINT mail_once UNIQUE, gone int);
  CREATE TABLE books (author int, title text, pages int CONSTRAINT has_pages CHECK (pages > 0), now state);
  CREATE INDEX books_idx ON books (title);
  CREATE INDEX books_old_idx ON books (pages);
  CREATE VIEW long_books AS SELECT pages FROM books;
  CREATE TABLE log (at int, author int) PARTITION BY LIST (at);
  CREATE TABLE log_1 PARTITION OF log FOR VALUES IN (1);`;
const ROWS = `INSERT INTO authors VALUES (1, 'a', 1); INSERT INTO books VALUES (1, NULL, 9, 'out'); INSERT INTO log VALUES (1, 1)`;
const AFTER = `CREATE TYPE state AS ENUM ('out', 'back');
  CREATE TABLE authors (
    id int PRIMARY KEY,
    email text, -- pgschema:renamed-from mail
    CONSTRAINT mail_once UNIQUE (email, id)
  );
  CREATE TABLE books (
    author int REFERENCES authors,
    title text NOT NULL, -- pgschema:backfill 'untitled'
    pages bigint CONSTRAINT has_pages CHECK (pages > 1),
    now state DEFAULT 'back'
  );
  CREATE INDEX books_idx ON books (title, author);
  CREATE VIEW long_books AS SELECT pages FROM books;
  CREATE TABLE log (at int, author int REFERENCES authors) PARTITION BY LIST (at);
  CREATE TABLE log_1 PARTITION OF log FOR VALUES IN (1);
  CREATE INDEX ON log (author);`;

async function expectFinished(database, wanted) {
  expect(await schemaOf(database)).toEqual(wanted);
  expect(
    await database.value(
      `SELECT concat(email, title, pages) FROM authors JOIN books ON author = id`,
    ),
  ).toBe('auntitled9');
}

async function setUp() {
  const plan = await planFor(await createDatabase(BEFORE), AFTER);
  expect(plan.diffs.at(-1).group).toBeGreaterThan(8);
  return {
    plan,
    groups: Array.from({ length: plan.diffs.at(-1).group }, (_, at) => at + 1),
    wanted: await schemaOf(await createDatabase(AFTER)),
  };
}

/** From now on, the nth DDL statement to finish waits there until the session that this returns lets go. */
async function stallAt(database, count) {
  await database.run(`CREATE SCHEMA stall; CREATE SEQUENCE stall.seen;
    CREATE FUNCTION stall.wait() RETURNS event_trigger LANGUAGE plpgsql SET lock_timeout = 0 AS
      $$ BEGIN IF nextval('stall.seen') = ${count} THEN PERFORM pg_advisory_xact_lock(1); END IF; END $$;
    CREATE EVENT TRIGGER stall ON ddl_command_end EXECUTE FUNCTION stall.wait(); SELECT pg_advisory_lock(1)`);
  return () => database.run('SELECT pg_advisory_unlock(1); DROP SCHEMA stall CASCADE');
}

const OURS = `FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'pgschema'`;
const IS_WAITING = `SELECT count(*) > 0 ${OURS} AND wait_event_type = 'Lock'`;
// Not any wait: a concurrent build also waits a moment for the query that polls.
const IS_STALLED = `${IS_WAITING} AND wait_event = 'advisory'`;

describe.for(['plan', 'file'])('with --%s, the same command finishes the job', (way) => {
  const again = (database, plan) =>
    (way === 'plan' ? apply(optionsFor(database, { plan })) : applyTo(database, AFTER)).catch(
      (error) => expect.fail([error.message, ...(error.details ?? [])].join('\n')),
    );

  test('after a stop between any two groups', async () => {
    const { plan, groups, wanted } = await setUp();
    for (const last of groups.slice(0, -1)) {
      const database = await createDatabase(BEFORE, ROWS);
      // As after a kill, nothing is cleaned up.
      for (const { sql } of plan.diffs.filter(({ group }) => group <= last))
        await database.run(sql);
      await again(database, plan);
      await expectFinished(database, wanted);
    }
  });

  test('after SIGKILL, Ctrl-C or a lost connection during any group', async () => {
    const { plan, groups, wanted } = await setUp();
    const cwd = tempFolder({ 'plan.json': serializePlan(plan) });
    const statements = plan.diffs.filter(({ backfill }) => !backfill);
    for (const group of groups.filter((number) =>
      statements.some((step) => step.group === number),
    )) {
      const database = await createDatabase(BEFORE, ROWS);
      const release = await stallAt(
        database,
        statements.findLastIndex((step) => step.group === group) + 1,
      );
      const { child, done } = startCli(
        ['apply', ...database.flags, '--plan', 'plan.json', '--auto-approve'],
        { cwd },
      );
      await until(database, IS_STALLED);
      const how = ['SIGKILL', 'SIGINT', 'lost'][(group + (way === 'plan' ? 0 : 1)) % 3];
      if (how === 'lost') await database.run(`SELECT pg_terminate_backend(pid) ${OURS}`);
      else child.kill(how);
      const { code, stderr } = await done;
      if (how !== 'SIGKILL')
        expect([code, stderr]).toEqual([1, expect.stringMatching(/of \d+ (groups )?committed/)]);
      if (how === 'SIGINT')
        expect((await schemaOf(database)).filter((line) => line.includes('_pgschema_'))).toEqual(
          [],
        );
      await until(database, `SELECT count(*) = 0 ${OURS}`);
      await release();
      await again(database, plan);
      await expectFinished(database, wanted);
    }
  });

  test('after a concurrent build was killed half-way', async () => {
    const { plan, wanted } = await setUp();
    const database = await createDatabase(BEFORE, ROWS);
    const old = await database.connect();
    await old.query('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
    const { child, done } = startCli(
      ['apply', ...database.flags, '--plan', 'plan.json', '--auto-approve'],
      {
        cwd: tempFolder({ 'plan.json': serializePlan(plan) }),
      },
    );
    await until(database, IS_WAITING);
    child.kill('SIGKILL');
    await done;
    await until(database, `SELECT count(*) = 0 ${OURS}`);
    await old.query('COMMIT');
    expect(await database.value('SELECT count(*)::int FROM pg_index WHERE NOT indisvalid')).toBe(1);
    await again(database, plan);
    await expectFinished(database, wanted);
  });

  test('after any index was left invalid', async () => {
    const { plan, wanted } = await setUp();
    for (const last of plan.diffs.filter(({ sql }) => sql.includes('INDEX CONCURRENTLY'))) {
      const done = plan.diffs.slice(
        0,
        plan.diffs.indexOf(last) + Number(last.operation === 'create'),
      );
      const invalidate = `UPDATE pg_index SET indisvalid = false WHERE indexrelid = '${(last.scaffold ?? last.source).name}'::regclass`;
      const database = await createDatabase(
        BEFORE,
        ROWS,
        ...done.map(({ sql }) => sql),
        invalidate,
      );
      await again(database, plan);
      await expectFinished(database, wanted);
    }
  });

  test('when two run at once', async () => {
    const { plan, wanted } = await setUp();
    const database = await createDatabase(BEFORE, ROWS);
    const cwd = tempFolder({ plan: serializePlan(plan), file: AFTER });
    const results = await Promise.all(
      [1, 2].map(() =>
        runCli(['apply', ...database.flags, `--${way}`, way, '--auto-approve'], { cwd }),
      ),
    );
    expect(results.map(({ code, stderr }) => code && stderr)).toEqual([0, 0]);
    await expectFinished(database, wanted);
  });
});

test('a failed build removes its helpers, keeps the data that was to go, and goes on once the rows are mended', async () => {
  const database = await createDatabase(
    'CREATE TABLE a (id int, gone int); INSERT INTO a VALUES (1, 7), (1, 8)',
  );
  const plan = await planFor(database, 'CREATE TABLE a (id int PRIMARY KEY, fresh int)');
  const error = await failureOf(apply(optionsFor(database, { plan, preflight: false })));
  expect(error).toMatchObject({
    code: 'step',
    sqlState: '23505',
    details: expect.arrayContaining([expect.stringContaining('Group 1 of 4 committed')]),
  });
  await expectSchema(database, 'CREATE TABLE a (id int, gone int, fresh int)');
  await database.run('DELETE FROM a WHERE gone = 8');
  expect((await apply(optionsFor(database, { plan }))).outcome).toBe('resumed');
  await expectSchema(database, 'CREATE TABLE a (id int PRIMARY KEY, fresh int)');
  expect((await apply(optionsFor(database, { plan }))).outcome).toBe('already-applied');
});

test('drift is named, before a plan and in the middle of one', async () => {
  const { plan } = await setUp();
  for (const committed of [0, 2]) {
    const database = await createDatabase(
      BEFORE,
      ...plan.diffs.filter(({ group }) => group <= committed).map(({ sql }) => sql),
      'ALTER TABLE books ADD surprise int',
    );
    const before = await schemaOf(database);
    expect(await failureOf(apply(optionsFor(database, { plan })))).toMatchObject({
      code: 'drift',
      details: ['column books.surprise is not expected'],
    });
    expect(await schemaOf(database)).toEqual(before);
  }
});
