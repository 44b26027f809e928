import { afterAll, beforeAll, expect, test } from 'vitest';
import { Database } from '../support/database.js';
import { applyTo, planFor, server, until } from '../support/index.js';
import { startServer } from '../support/server.js';

const PARENT = 'CREATE TABLE t (id int PRIMARY KEY, n int) PARTITION BY LIST (id);';
const SCHEMA = `${PARENT} CREATE TABLE rest PARTITION OF t DEFAULT;`;
const PLAIN = 'CREATE TABLE t (id int PRIMARY KEY, n int);';

let logical, publisher, subscriber;

beforeAll(async () => {
  logical = await startServer({
    major: server.major,
    settings: ['fsync=off', 'wal_level=logical', 'wal_retrieve_retry_interval=100ms'],
  });
  publisher = await Database.create(
    logical,
    `${SCHEMA} INSERT INTO t VALUES (1, 1), (2, 2); CREATE PUBLICATION feed FOR ALL TABLES WITH (publish_via_partition_root)`,
    `SELECT pg_create_logical_replication_slot('inbox', 'pgoutput')`,
  );
  subscriber = await Database.create(
    logical,
    `${PLAIN} INSERT INTO t VALUES (1, 1), (2, 2); CREATE ROLE visitor LOGIN`,
    `CREATE SUBSCRIPTION inbox CONNECTION '${publisher.url}' PUBLICATION feed WITH (create_slot = false, copy_data = false)`,
  );
}, 120_000);

afterAll(() => logical?.stop());

test('a subscriber keeps up while rows move between published partitions', async () => {
  await applyTo(publisher, `${SCHEMA} CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);`);
  await publisher.run('INSERT INTO t VALUES (3, 3)');
  await until(subscriber, 'SELECT count(*) = 1 FROM t WHERE id = 3');
  expect(await subscriber.column('SELECT n FROM t ORDER BY id')).toEqual([1, 2, 3]);
});

test.for([
  [SCHEMA, 't is copied'],
  ['-- nothing', 't is dropped'],
  [PLAIN.replace(', n int', ''), 't.n can no longer be written'],
  [PLAIN.replace('n int', 'n bigint'), 't.n changes type'],
  [PLAIN.replace('n int', 'n int NOT NULL'), 't.n becomes NOT NULL'],
  [PLAIN.replace('n int', 'n int UNIQUE'), 'The constraint t_n_key is added'],
  [PLAIN.replace('PRIMARY KEY', 'NOT NULL'), 'The key t_pkey is dropped'],
  [`-- pgschema:renamed-from t\n${PLAIN.replace(' t ', ' u ')}`, 'The table t is renamed'],
  [
    `${PLAIN.replace('n int', 'n int, m int, k int NOT NULL DEFAULT 0')} CREATE TABLE u (); CREATE INDEX ON t (n)`,
    undefined,
  ],
])('a plain role is warned of the subscription: %s', async ([after, start]) => {
  const { diffs } = await planFor(subscriber, after, {
    connection: { ...subscriber.connection, user: 'visitor' },
  });
  const warnings = diffs
    .flatMap(({ hazards }) => hazards)
    .filter(({ type }) => type === 'replication');
  expect(warnings.map(({ message }) => message)).toEqual(
    start ? [expect.stringMatching(`^${start}.*subscription inbox`)] : [],
  );
});
