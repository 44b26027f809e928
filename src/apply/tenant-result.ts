// What planning or applying gives for many tenants.
import type { ErrorCode } from '../common/errors.js';
import type { Plan } from '../plan/plan.js';

/**
 * `pending`: has changes that were not tried, because this was a plan, the answer was no, or the
 * run stopped first.
 */
export type TenantStatus = 'up-to-date' | 'pending' | 'applied' | 'failed';

export interface TenantError {
  readonly code: ErrorCode;
  readonly message: string;
  readonly details: readonly string[];
  readonly hint?: string;
}

/** One entry of the report. */
export interface TenantResult {
  /** The schema; with several databases `host:port/database/schema`. */
  readonly tenant: string;
  /** `host:port/database`. */
  readonly database: string;
  /** Absent when the tenant is a whole database, or one that could not be listed. */
  readonly schema?: string;
  readonly status: TenantStatus;
  /** Its index in `plans`. */
  readonly plan?: number;
  readonly steps: number;
  readonly elapsed_ms: number;
  /** For a tenant that is up to date, what `--skip-drops` has kept. Others' is in their plan. */
  readonly skipped_drops?: Plan['skipped_drops'];
  readonly error?: TenantError;
}

/** A plan with changes, and the equal tenants that it fits. */
export interface SharedPlan {
  readonly plan: Plan;
  readonly tenants: readonly string[];
}

export interface FleetResult {
  readonly plans: readonly SharedPlan[];
  readonly tenants: readonly TenantResult[];
  readonly summary: Readonly<Record<TenantStatus, number>>;
  /** Why tenants were left pending by an apply. */
  readonly stopped?: 'declined' | 'canary' | 'failure' | 'cancelled';
}

/** The `index`th of `count` parts of a fleet, counting from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}
