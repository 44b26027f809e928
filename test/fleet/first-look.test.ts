// Tenants are first read many at a time. None that has something to do may pass for up to date.
import { expect, test } from 'vitest';
import { planTenants } from '../../src/index.js';
import { createDatabase, optionsFor } from '../support/index.js';

const TABLE = `CREATE TABLE account (id serial PRIMARY KEY, email text DEFAULT 'none')`;
const names = (count) => Array.from({ length: count }, (_, n) => `tenant_${n + 1}`);
const tenants = (count, sqlFor) =>
  names(count)
    .map((name) => `CREATE SCHEMA ${name}; SET LOCAL search_path = ${name}; ${sqlFor(name)};`)
    .join('\n');

async function pendingIn(database, sql, onEvent) {
  const options = { file: { sql }, tenants: 'tenant_*', concurrency: 1, verify: false, onEvent };
  const result = await planTenants(optionsFor(database, options));
  expect(result.summary.failed).toBe(0);
  return result.tenants.filter(({ status }) => status === 'pending').map(({ tenant }) => tenant);
}

test('equal tenants are not read one by one, and each kind of drift is found', async () => {
  const drifts = {
    tenant_3: 'ALTER TABLE tenant_3.account ALTER email SET NOT NULL',
    tenant_10: 'ALTER SEQUENCE tenant_10.account_id_seq INCREMENT 2',
    tenant_11: `COMMENT ON COLUMN tenant_11.account.id IS 'tenant_1'`,
    tenant_12: 'ALTER DEFAULT PRIVILEGES IN SCHEMA tenant_12 GRANT SELECT ON TABLES TO PUBLIC',
    tenant_26: 'GRANT SELECT ON tenant_26.account TO PUBLIC',
    tenant_30: 'DROP TABLE tenant_30.account',
  };
  const database = await createDatabase(
    tenants(40, () => TABLE),
    ...Object.values(drifts),
  );
  let snapshots = 0;
  const pending = await pendingIn(database, TABLE, (event) => {
    if (event.database === 'target' && event.sql?.includes('REPEATABLE READ')) snapshots++;
  });
  expect(pending).toEqual(Object.keys(drifts));
  expect(snapshots).toBeLessThan(20);
});

test("a tenant's own name in a default is not taken for its schema", async () => {
  const naming = (name) => TABLE.replace('none', `${name}.account`);
  const database = await createDatabase(tenants(3, naming));
  expect(await pendingIn(database, naming('tenant_1'))).toEqual(['tenant_2', 'tenant_3']);
});
