// `plan` keeps the target's model for as long as the catalog stands still.
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Database } from '../support/database.js';
import { applyTo, env, ignoring, planFor, server, tempFolder } from '../support/index.js';
import { startServer } from '../support/server.js';

// A new role counts as a change, and other tests make them on the shared server.
let quiet;
beforeAll(async () => {
  quiet = await startServer({ major: server.major });
  const admin = await Database.create(quiet, 'CREATE ROLE guest LOGIN; CREATE ROLE clerk');
  await admin.drop();
});
afterAll(() => quiet.stop());

const SCHEMA = `CREATE TYPE state AS ENUM ('out');
  CREATE TABLE loan (id serial PRIMARY KEY, days int DEFAULT 1, state state);
  CREATE FUNCTION one() RETURNS int LANGUAGE sql AS 'SELECT 1';
  CREATE POLICY own ON loan USING (true);
  COMMENT ON TABLE loan IS 'Loans';
  GRANT SELECT ON loan TO clerk;`;

async function setUp(user = 'postgres') {
  const database = await Database.create(quiet, SCHEMA);
  onTestFinished(() => database.drop());
  const cached = {
    connection: { ...database.connection, user },
    env: { ...env, PGSCHEMA_CACHE_DIR: tempFolder() },
  };
  async function outcome(more, command = planFor) {
    const warnings = [];
    let hasRead = false;
    const onEvent = (event) => {
      if (event.type === 'warning') warnings.push(event.message);
      hasRead ||= event.database === 'target' && event.sql.includes('REPEATABLE READ READ ONLY');
    };
    const plan = await command(database, SCHEMA, { ...cached, onEvent, ...more });
    return { hasRead, warnings, plan: JSON.stringify({ ...plan, created_at: '' }) };
  }
  return { database, outcome };
}

test('each change of the catalog is seen, by a role that can only connect', async () => {
  const { database, outcome } = await setUp('guest');
  const seen = new Set();
  for (const change of [
    'SELECT',
    'ALTER TABLE loan ALTER days SET DEFAULT 2',
    'COMMENT ON TABLE loan IS NULL',
    'ALTER SEQUENCE loan_id_seq INCREMENT 2',
    `CREATE OR REPLACE FUNCTION one() RETURNS int LANGUAGE sql AS 'SELECT 2'`,
    `ALTER TYPE state ADD VALUE 'back'`,
    'DROP POLICY own ON loan',
    'CREATE PUBLICATION feed FOR TABLE loan',
    'ALTER ROLE clerk RENAME TO keeper; CREATE ROLE clerk',
  ]) {
    await database.run(change);
    const fresh = await outcome({ cache: false });
    expect([await outcome(), await outcome()], change).toEqual([
      fresh,
      { ...fresh, hasRead: false },
    ]);
    expect(seen, change).not.toContain(JSON.stringify(fresh));
    seen.add(JSON.stringify(fresh));
  }
});

test('a change counts from its commit, although it was written before', async () => {
  const { database, outcome } = await setUp();
  const other = await database.connect();
  await other.query(`BEGIN; COMMENT ON TABLE loan IS 'Other'`);
  const before = await outcome();
  await other.query('COMMIT');
  const after = await outcome();
  expect(after).toEqual(await outcome({ cache: false }));
  expect(after.plan).not.toEqual(before.plan);
});

test('rows do not count, and other ignore rules, another role and apply do', async () => {
  const { database, outcome } = await setUp();
  await outcome();
  await database.run('INSERT INTO loan DEFAULT VALUES');
  const reads = [
    await outcome(),
    await outcome(ignoring('[tables]\npatterns = ["x"]')),
    await outcome({ role: 'guest' }),
    await outcome({}, applyTo),
  ];
  expect(reads.map(({ hasRead }) => hasRead)).toEqual([false, true, true, true]);
});

test('a role from which a catalog is hidden still plans', async () => {
  const { database, outcome } = await setUp('guest');
  await database.run('REVOKE SELECT ON pg_replication_origin FROM PUBLIC');
  const fresh = await outcome({ cache: false });
  expect([await outcome(), await outcome()]).toEqual([fresh, fresh]);
});
