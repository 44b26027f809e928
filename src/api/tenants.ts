// `planTenants` and `applyTenants`: one schema file for many schemas or databases.
import type { FleetResult } from '../apply/tenant-result.js';
import { PgSchemaError } from '../common/errors.js';
import { resolveConnection, type ConnectionConfig } from '../connection/index.js';
import { readIgnoreFile } from '../source/ignore-file.js';
import { readSchemaFiles } from './planner.js';
import { databasesAt } from './tenants/databases.js';
import { Fleet } from './tenants/fleet.js';
import type { ApplyTenantsOptions, TenantsOptions } from './tenants/options.js';

function databasesOf(options: TenantsOptions): ConnectionConfig[] {
  const { urls, tenants, connection, env, policiesOn = [] } = options;
  if (tenants !== undefined && policiesOn.length > 0)
    throw new PgSchemaError('usage', '--policies-on cannot be used with --tenants', {
      hint: 'The tenants share that table, so each would drop the policies of the others.',
    });
  if (urls === undefined && tenants === undefined)
    throw new PgSchemaError('usage', 'a fleet needs --tenants or --urls-file');
  return urls
    ? databasesAt(urls, connection ?? {}, env)
    : [resolveConnection(connection ?? {}, env)];
}

async function withFleet(
  options: ApplyTenantsOptions,
  work: (fleet: Fleet) => Promise<FleetResult['stopped']>,
): Promise<FleetResult> {
  const fleet = new Fleet(
    databasesOf(options),
    await readSchemaFiles(options.file, options),
    await readIgnoreFile(options.ignoreFile),
    options,
  );
  try {
    await fleet.plan();
    return fleet.result(await work(fleet));
  } finally {
    await fleet.close();
  }
}

/**
 * One plan for each distinct schema among the tenants. A tenant's failure is in the result, and is
 * not thrown.
 */
export function planTenants(options: TenantsOptions): Promise<FleetResult> {
  return withFleet(options, async () => undefined);
}

/**
 * Brings every tenant to the schema file. A tenant's failure is in the result, and is not thrown.
 */
export function applyTenants(options: ApplyTenantsOptions): Promise<FleetResult> {
  return withFleet(options, (fleet) => fleet.apply());
}
