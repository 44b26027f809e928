// A step as a kind writes it: one statement, what it risks, and its place in the order.
import type { Hazard } from '../model/hazard.js';
import type { LockLevel } from '../model/lock.js';
import type { DbObject, Id } from '../model/object.js';
import type { RewritePart } from '../model/online-rewrite.js';
import type { Backfill, HelperObject, PlanStep, Probe } from '../model/plan-step.js';
import type { Milestone } from './milestones.js';

/** What is run, and how. */
export interface Statement {
  /** Without its semicolon. Empty when there is nothing to run. */
  readonly sql: string;
  /**
   * `alone` is outside any transaction. `scan` reads a table under a weak lock, so it shares no
   * transaction with a strong one.
   */
  readonly run?: 'alone' | 'scan';
  /** What follows from it must wait for a later transaction, as for a new enum label. */
  readonly commits?: boolean;
  /** It only makes sense on the target. */
  readonly unrehearsed?: boolean;
  readonly backfill?: Backfill;
  /** The helper index or constraint that it works on. */
  readonly scaffold?: HelperObject;
  readonly rewrite?: RewritePart;
}

/** `about` is the object that it concerns, where one statement changes several. */
export type StepHazard = Hazard & { readonly about?: Id };

/** What it does to traffic and to the rows. */
export interface Risks {
  readonly lock?: LockLevel;
  readonly hazards?: readonly StepHazard[];
  readonly probes?: readonly Probe[];
}

/** When it runs, besides what follows from the object's dependencies. */
export interface Ordering {
  /** It runs after every step that makes one of these. */
  readonly needs?: readonly Milestone[];
  readonly makes?: readonly Milestone[];
  /** Like `needs` and `makes`, but given up where they would close a cycle. */
  readonly prefers?: readonly Milestone[];
  readonly precedes?: readonly Milestone[];
  /**
   * `first` and `last` are before and after all other steps. `early` is before all that create or
   * alter. Each is given up where it would close a cycle.
   */
  readonly turn?: 'first' | 'early' | 'last';
  /** Steps with the same text here share a transaction. */
  readonly commitsWith?: string;
  /** It calls routines, so what their bodies name should be there. */
  readonly evaluates?: boolean;
}

/** Which of an object's several steps counts for others, where it is not the usual one. */
export interface Handover {
  /** The object is ready after this step, and not only after the last. */
  readonly completes?: boolean;
  /** The old object stops using its dependencies with this step, and not only with the last. */
  readonly releases?: boolean;
  /** This step takes the object's name, and not the first. */
  readonly claims?: boolean;
  /** The old object may be missing for a while before this step brings it back. */
  readonly mayLag?: boolean;
}

/** How one statement does the work of several, as `CREATE TABLE` does for its columns. */
export interface Folding {
  /** The statement that makes this milestone does this step's work too. */
  readonly during?: Milestone;
  /** That statement can do this step's work, if nothing has to come between the two. */
  readonly foldsInto?: Milestone;
  /** The statement with the objects that were folded into it. */
  readonly withFolded?: (parts: readonly DbObject[]) => string;
}

/** For the steps that write managed rows, or run a `when-created` statement. */
export interface Writing {
  readonly writes?: {
    readonly operation: PlanStep['operation'];
    /** Its lines in the summary. */
    readonly rows?: readonly string[];
    /** The object as a plan that stopped part-way needs it. */
    readonly recording?: DbObject;
  };
  /** These objects are created or altered after it, and have no probes. */
  readonly runsBefore?: readonly Id[];
  /** With `runsBefore`: these objects are dropped after it, in the same transaction. */
  readonly dropsAfter?: readonly Id[];
}

/** The steps that a kind gives for one object run in turn. */
export type Step = Statement & Risks & Ordering & Handover & Folding & Writing;

export const NOTHING: readonly Step[] = [{ sql: '' }];
