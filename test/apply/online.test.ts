import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { apply, dump } from '../../src/index.js';
import { groupsOf } from '../../src/model/plan-step.js';
import { Database } from '../support/database.js';
import {
  applyTo,
  createDatabase,
  expectSchema,
  failureOf,
  hasProgram,
  optionsFor,
  planFor,
  server,
  sqlOf,
  until,
} from '../support/index.js';
import { freePort, serverFolder, startDaemon, startServer } from '../support/server.js';

async function holding(database, sql) {
  const holder = await database.connect();
  await holder.query(`BEGIN; ${sql}`);
  return holder;
}

function firstEvent(matches) {
  let onEvent;
  const seen = new Promise((resolve) => (onEvent = (event) => matches(event) && resolve(event)));
  return { onEvent, seen };
}

test('scans and builds stand apart from strong locks, in as few groups as can be', async () => {
  const database = await createDatabase('CREATE TABLE a (id int, b int)');
  const { diffs } = await planFor(
    database,
    'CREATE TABLE a (id int PRIMARY KEY, b int REFERENCES a CHECK (b > 0))',
  );
  expect(
    groupsOf(diffs).map((group) => group.map(({ sql }) => sql.replace('ALTER TABLE a ', ''))),
  ).toEqual([
    [
      'ADD CONSTRAINT a_id_pgschema_check CHECK (id IS NOT NULL) NOT VALID;',
      'ADD CONSTRAINT a_b_check CHECK (b > 0) NOT VALID;',
    ],
    ['CREATE UNIQUE INDEX CONCURRENTLY a_pkey_pgschema_new ON a (id);'],
    ['VALIDATE CONSTRAINT a_id_pgschema_check;', 'VALIDATE CONSTRAINT a_b_check;'],
    [
      'ALTER COLUMN id SET NOT NULL;',
      'DROP CONSTRAINT a_id_pgschema_check;',
      'ADD CONSTRAINT a_pkey PRIMARY KEY USING INDEX a_pkey_pgschema_new;',
      'ADD CONSTRAINT a_b_fkey FOREIGN KEY (b) REFERENCES a (id) NOT VALID;',
    ],
    ['VALIDATE CONSTRAINT a_b_fkey;'],
  ]);
  expect(diffs.flatMap(({ hazards }) => hazards).filter(({ type }) => type !== 'may-fail')).toEqual(
    [],
  );
});

test('a rewrite comes first in its group, so that no other table is locked meanwhile', async () => {
  const database = await createDatabase('CREATE TABLE a (); CREATE TABLE z (id int)');
  expect(
    (await planFor(database, 'CREATE TABLE a (b int); CREATE TABLE z (id bigint)')).diffs.map(
      ({ path }) => path,
    ),
  ).toEqual(['public.z.id', 'public.a.b']);
});

test('uniqueness and row security hold after every group', async () => {
  const schema = (
    key,
    index,
    type,
    policy,
  ) => `CREATE TYPE side AS ENUM ('a'${policy === 'own' ? '' : ", 'b'"});
    CREATE TABLE t (a int, b ${type}, c int, s side, CONSTRAINT ${key} UNIQUE (a)); CREATE UNIQUE INDEX c_once ON t (c) ${index};
    ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY everyone ON t USING (true); GRANT SELECT ON t TO reader;
    CREATE POLICY ${policy} ON t AS RESTRICTIVE USING (b > 5 ${policy === 'own' ? '' : "OR s = 'b'"});`;
  const database = await createDatabase(
    schema('a_once', '', 'int', 'own'),
    `INSERT INTO t VALUES (1, 1, 1, 'a')`,
  );
  const groups = groupsOf(
    (await planFor(database, schema('a_key', 'INCLUDE (a)', 'bigint', 'mine'))).diffs,
  );
  expect(groups.length).toBeGreaterThan(2);
  for (const group of groups) {
    for (const { sql } of group) await database.run(sql);
    for (const row of ['(1, 2, 2)', '(2, 2, 1)'])
      await expect(database.run(`INSERT INTO t VALUES ${row}`)).rejects.toThrow('duplicate key');
    expect(await database.value('SET LOCAL ROLE reader; SELECT count(*)::int FROM t')).toBe(0);
  }
});

test('a held table lets writers through, names its holder, and is changed once it is free', async () => {
  const database = await createDatabase('CREATE TABLE a (id int)');
  const holder = await holding(database, 'SELECT FROM a');
  const { onEvent, seen } = firstEvent(({ type }) => type === 'lock-wait');
  const applying = applyTo(database, 'CREATE TABLE a (id int, b int)', { onEvent });
  expect(await seen).toMatchObject({
    waitingFor: 'a lock on public.a',
    blockers: [{ pid: holder.processID, state: 'idle in transaction' }],
  });
  // Behind a waiter that never backed off, these would never return.
  for (let id = 0; id < 20; id++) await database.run(`INSERT INTO a VALUES (${id})`);
  await holder.query('COMMIT');
  await applying;
  await expectSchema(database, 'CREATE TABLE a (id int, b int)');
});

test.for([
  ['a transaction', 'SELECT FROM a', 'CREATE TABLE a (id int, b int)'],
  ['a concurrent build', 'LOCK a IN SHARE MODE', 'CREATE TABLE a (id int); CREATE INDEX ON a (id)'],
])('the lock timeout ends %s and names the blocker', async ([, hold, after]) => {
  const database = await createDatabase('CREATE TABLE a (id int)');
  const holder = await holding(database, hold);
  const error = await failureOf(applyTo(database, after, { lockTimeoutMs: 700 }));
  expect([error.code, error.details[0]]).toEqual([
    'lock-timeout',
    expect.stringContaining(`pid ${holder.processID}`),
  ]);
  await expectSchema(database, 'CREATE TABLE a (id int)');
});

test('a concurrent build holds a weak lock, and outlasts the lock timeout while it waits for a writer', async () => {
  const database = await createDatabase('CREATE TABLE a (id int)');
  const holder = await holding(database, 'INSERT INTO a VALUES (1)');
  const { onEvent, seen } = firstEvent(
    ({ type, elapsedMs }) => type === 'lock-wait' && elapsedMs > 400,
  );
  const applying = applyTo(database, 'CREATE TABLE a (id int); CREATE INDEX ON a (id)', {
    lockTimeoutMs: 100,
    onEvent,
  });
  await seen;
  expect(
    await database.column(
      `SELECT mode FROM pg_locks WHERE relation = 'a'::regclass AND pid <> ${holder.processID}`,
    ),
  ).toEqual(['ShareUpdateExclusiveLock']);
  await holder.query('COMMIT');
  expect((await applying).steps).toMatchObject([{ lock: 'SHARE UPDATE EXCLUSIVE' }]);
});

test('traffic that locks tables in the other order is no deadlock victim', async () => {
  const database = await createDatabase('CREATE TABLE a (); CREATE TABLE b ()');
  const holder = await holding(database, 'SELECT FROM b');
  const { onEvent, seen } = firstEvent(({ type }) => type === 'lock-wait');
  const applying = applyTo(database, 'CREATE TABLE a (x int); CREATE TABLE b (x int)', { onEvent });
  await seen;
  await holder.query('SELECT FROM a; COMMIT');
  expect((await applying).outcome).toBe('applied');
});

test('autovacuum is made to give way', async () => {
  const own = await startServer({
    major: server.major,
    settings: ['fsync=off', 'autovacuum_naptime=1'],
  });
  onTestFinished(own.stop);
  const slowly = 'WITH (autovacuum_vacuum_cost_delay = 100, autovacuum_vacuum_cost_limit = 1)';
  const database = await Database.create(
    own,
    `CREATE TABLE a ${slowly} AS SELECT generate_series(1, 300000) AS id`,
    'DELETE FROM a WHERE id % 2 = 0',
  );
  const plan = await planFor(database, `CREATE TABLE a (id int, b int) ${slowly}`);
  await until(
    database,
    `SELECT count(*) > 0 FROM pg_locks WHERE relation = 'a'::regclass AND mode = 'ShareUpdateExclusiveLock'`,
  );
  const blockers = [];
  await apply(
    optionsFor(database, {
      plan,
      lockTimeoutMs: 20_000,
      onEvent: (event) => blockers.push(...(event.blockers ?? [])),
    }),
  );
  expect(blockers[0].description).toContain('autovacuum');
  await database.drop();
});

const SLOW = `CREATE FUNCTION slow(n int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN PERFORM pg_sleep(0.1); RETURN n; END';`;

test('slow builds and validations report progress, and the statement timeout ends them', async () => {
  const database = await createDatabase(
    SLOW,
    'CREATE TABLE a AS SELECT generate_series(1, 12) AS id',
  );
  const after = `${SLOW} CREATE TABLE a (id int CHECK (slow(id) > 0)); CREATE INDEX ON a (slow(id))`;
  expect((await failureOf(applyTo(database, after, { statementTimeoutMs: 300 }))).sqlState).toBe(
    '57014',
  );
  await expectSchema(database, SLOW, 'CREATE TABLE a (id int)');
  const phases = new Set();
  await applyTo(database, after, { preflight: false, onEvent: ({ phase }) => phases.add(phase) });
  expect([...phases]).toEqual(
    expect.arrayContaining([expect.stringContaining('building index'), 'validating']),
  );
});

test('a backfill commits in batches, survives a stop, and keeps what is written meanwhile', async () => {
  const database = await createDatabase(
    'CREATE TABLE a (id int PRIMARY KEY, b int); INSERT INTO a SELECT generate_series(1, 60000)',
  );
  const plan = await planFor(
    database,
    'CREATE TABLE a (id int PRIMARY KEY,\n b int NOT NULL -- pgschema:backfill id * 2\n)',
  );
  const writer = await holding(database, 'UPDATE a SET b = -1 WHERE id = 50000');
  const stopping = new AbortController();
  const onEvent = ({ type }) => type === 'lock-wait' && stopping.abort();
  expect(
    (await failureOf(apply(optionsFor(database, { plan, onEvent, signal: stopping.signal })))).code,
  ).toBe('cancelled');
  expect(
    await database.value(
      'SELECT count(DISTINCT xmin::text) > 3 AND count(b) BETWEEN 30000 AND 50000 FROM a',
    ),
  ).toBe(true);

  const waiting = firstEvent(({ type }) => type === 'lock-wait');
  const applying = apply(optionsFor(database, { plan, onEvent: waiting.onEvent }));
  await waiting.seen;
  await writer.query('INSERT INTO a SELECT generate_series(60001, 61000); COMMIT');
  await applying;
  expect(await database.run('SELECT id, b FROM a WHERE b IS DISTINCT FROM id * 2')).toEqual([
    { id: 50000, b: -1 },
  ]);
});

test('a schema too large for one transaction is made and dropped on a server with default settings', async () => {
  const own = await startServer({ major: server.major });
  onTestFinished(own.stop);
  const database = await Database.create(own);
  const tables = Array.from(
    { length: 2500 },
    (_, n) => `CREATE TABLE t${n} (id serial PRIMARY KEY, body text UNIQUE);`,
  ).join('\n');
  await expect(database.run(tables)).rejects.toThrow('out of shared memory');
  expect((await applyTo(database, tables, { verify: false })).groups).toBeGreaterThan(1);
  await applyTo(database, '-- nothing', { verify: false });
  await expectSchema(database);
  await database.drop();
});

test.runIf(hasProgram('pgbouncer')).for(['transaction', 'session'])(
  'behind pgbouncer in %s mode',
  async (mode) => {
    const database = await createDatabase('CREATE TABLE a (id int)');
    const [folder, port] = [serverFolder(), await freePort()];
    const settings = `listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any\npool_mode = ${mode}`;
    fs.writeFileSync(
      path.join(folder, 'ini'),
      `[databases]\n${database.name} = host=${server.host} port=${server.port} user=postgres\n[pgbouncer]\n${settings}\n`,
      { mode: 0o644 },
    );
    onTestFinished(await startDaemon('pgbouncer', ['ini'], 'process up', folder));
    const pooled = { connection: { ...database.connection, host: '127.0.0.1', port } };
    const after = 'CREATE TABLE a (id int); CREATE INDEX ON a (id)';
    expect((await dump(optionsFor(pooled))).sql).toContain('CREATE TABLE');
    expect(sqlOf(await planFor(pooled, after))).toHaveLength(1);
    if (mode === 'session') await applyTo(pooled, after);
    else
      expect((await failureOf(applyTo(pooled, after))).message).toContain(
        'pooler in transaction mode',
      );
    await expectSchema(database, mode === 'session' ? after : 'CREATE TABLE a (id int)');
  },
);
