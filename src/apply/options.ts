// What applying a plan takes and gives.
import type { Observer } from '../model/events.js';
import type { Model } from '../model/model.js';
import type { PlanStep } from '../model/plan-step.js';
import type { Scope } from '../model/scope.js';
import type { Plan } from '../plan/plan.js';

export const DEFAULT_LOCK_TIMEOUT_MS = 60_000;

export interface Timeouts {
  /**
   * How long to keep trying for a step's locks; 0 for ever. If left out, 60 s, and another
   * apply on the same schema is waited for as long as it takes.
   */
  readonly lockTimeoutMs?: number;
  /** For each statement. None if left out, whatever the role's own setting. */
  readonly statementTimeoutMs?: number;
}

export interface ApplyPlanOptions extends Timeouts, Observer {
  /** The plan's own by default. A portable plan for one schema fits any equal one. */
  readonly scope?: Scope;
  /** False to skip the probes. */
  readonly preflight?: boolean;
  /**
   * Plans afresh when the schema has changed since the plan was made. Called under the advisory
   * lock.
   */
  readonly replan?: (live: Model) => Promise<Plan>;
}

export interface ApplyResult {
  /** `resumed`: an earlier run had stopped part-way. */
  readonly outcome: 'applied' | 'resumed' | 'already-applied';
  /** What was run. */
  readonly steps: readonly PlanStep[];
  readonly groups: number;
  readonly elapsedMs: number;
}
