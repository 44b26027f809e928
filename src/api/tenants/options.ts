// What `planTenants` and `applyTenants` take.
import type { FleetResult, Shard } from '../../apply/tenant-result.js';
import type { SchemaInput } from '../../source/read.js';
import type { ReviewOptions, RunOptions, TargetOptions } from '../options.js';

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
  /**
   * Plan a tenant again, without asking, if it changes between planning and applying. Otherwise it
   * fails.
   */
  readonly replan?: boolean;
  /** Is asked once, with all the plans. Yes by default. */
  readonly approve?: (planned: FleetResult) => boolean | Promise<boolean>;
}
