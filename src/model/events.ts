// What the library reports to its caller while it works.
import type { Location } from '../common/errors.js';
import type { PlanStep } from './plan-step.js';

/** A session that holds what we wait for. Most roles cannot see another's `state` and `ageMs`. */
export interface Blocker {
  /** 0 for a prepared transaction. */
  readonly pid: number;
  /** Such as `pid 4242 (billing, idle in transaction, 12s old)`. */
  readonly description: string;
  readonly state?: string;
  /** Of its transaction. */
  readonly ageMs?: number;
}

/** What running a plan reports. In a fleet, `tenant` says where. */
export type ApplyEvent = { readonly tenant?: string } & (
  | {
      readonly type: 'group-start';
      readonly group: number;
      readonly groups: number;
      readonly steps: readonly PlanStep[];
    }
  | {
      readonly type: 'group-done';
      readonly group: number;
      readonly groups: number;
      readonly elapsedMs: number;
    }
  // About twice a second while a step is slow.
  | {
      readonly type: 'step-progress';
      readonly step: PlanStep;
      /** Such as `building index: scanning table`, `validating`, `backfilling`. */
      readonly phase: string;
      /** Of this phase, from 0 to 1, where the server tells. */
      readonly fraction?: number;
      /** Filled so far by a backfill, or copied by an online rewrite. */
      readonly rows?: number;
      /** Writes that an online rewrite has yet to bring to its copy. */
      readonly backlog?: number;
      /** An estimate for this phase. */
      readonly remainingMs?: number;
      readonly elapsedMs: number;
    }
  // At most twice a second while something is in the way.
  | {
      readonly type: 'lock-wait';
      /** Such as `a lock on loans` or `another pgschema apply`. */
      readonly waitingFor: string;
      readonly blockers: readonly Blocker[];
      readonly elapsedMs: number;
    }
);

/** One more tenant has been read, or has come to its end. */
export interface FleetEvent {
  readonly type: 'fleet-progress';
  readonly phase: 'reading' | 'applying';
  readonly tenant: string;
  /** Of this phase; `done` includes `failed`. */
  readonly done: number;
  readonly failed: number;
  readonly total: number;
}

/** What the library reports while it works. It never prints. */
export type ProgressEvent =
  | { readonly type: 'warning'; readonly message: string; readonly location?: Location }
  | { readonly type: 'status'; readonly message: string }
  | { readonly type: 'sql'; readonly database: 'target' | 'plan'; readonly sql: string }
  | ApplyEvent
  | FleetEvent;

export interface Observer {
  readonly onEvent?: (event: ProgressEvent) => void;
  readonly signal?: AbortSignal;
}
