import { resolveConnection, type ConnectionConfig } from '../connection/index.js';
import { PgSchemaError } from '../errors.js';
import { databasesAt } from '../fleet/databases.js';
import { Fleet } from '../fleet/fleet.js';
import type { FleetResult, Shard } from '../fleet/types.js';
import { readIgnoreFile } from '../source/ignore-file.js';
import type { SchemaInput } from '../source/read.js';
import type { RunOptions } from './apply.js';
import type { ReviewOptions, TargetOptions } from './options.js';
import { readSchemaFiles } from './planner.js';

/** At least one of `tenants` and `urls`. */
export interface TenantsOptions extends TargetOptions, ReviewOptions {
  readonly file: SchemaInput;
  /** Patterns for the names of the schemas, such as `tenant_*`. */
  readonly tenants?: string | readonly string[];
  /** The databases, in place of the one of `connection`. */
  readonly urls?: readonly string[];
  /** How many tenants at once; 4 by default. */
  readonly concurrency?: number;
  readonly shard?: Shard;
}

export interface ApplyTenantsOptions extends TenantsOptions, RunOptions {
  /** This many go first, and a failure among them stops the rest. */
  readonly canary?: number;
  readonly keepGoing?: boolean;
  /** Plan a tenant again, without asking, if it changes between planning and applying. Otherwise it fails. */
  readonly replan?: boolean;
  /** Is asked once, with all the plans. Yes by default. */
  readonly approve?: (planned: FleetResult) => boolean | Promise<boolean>;
}

function databasesOf({ urls, tenants, connection, env }: TenantsOptions): ConnectionConfig[] {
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

/** One plan for each distinct schema among the tenants. A tenant's failure is in the result, and is not thrown. */
export function planTenants(options: TenantsOptions): Promise<FleetResult> {
  return withFleet(options, async () => undefined);
}

/** Brings every tenant to the schema file. A tenant's failure is in the result, and is not thrown. */
export function applyTenants(options: ApplyTenantsOptions): Promise<FleetResult> {
  return withFleet(options, (fleet) => fleet.apply());
}
