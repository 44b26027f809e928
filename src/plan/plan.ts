import type { Directive } from '../model/directive.js';
import type { IgnoreRules } from '../model/ignore.js';
import type { DbObject } from '../model/object.js';
import { defaultSchema, type Scope } from '../model/scope.js';
import { ident } from '../sql/quote.js';

export const PLAN_FORMAT_VERSION = '1.1.0';
/** Its files have no `steps_digest` and no `assumptions`. */
export const FIRST_FORMAT_VERSION = '1.0.0';

export const HAZARD_TYPES = [
  'data-loss',
  'table-rewrite',
  'long-lock',
  'may-fail',
  'breaks-clients',
  'index-drop',
  'privileges',
  'replication',
] as const;
export type HazardType = (typeof HAZARD_TYPES)[number];

export interface Hazard {
  readonly type: HazardType;
  /** What happens, then what to do. */
  readonly message: string;
}

/** Weakest first. */
export const LOCK_LEVELS = [
  'NONE',
  'ACCESS SHARE',
  'ROW SHARE',
  'ROW EXCLUSIVE',
  'SHARE UPDATE EXCLUSIVE',
  'SHARE',
  'SHARE ROW EXCLUSIVE',
  'EXCLUSIVE',
  'ACCESS EXCLUSIVE',
] as const;
export type LockLevel = (typeof LOCK_LEVELS)[number];

/** A read-only question about the rows, asked before the first step. */
export interface Probe {
  readonly table: string;
  readonly column: string;
  /** Follows the count: "3 rows" "hold NULL". */
  readonly problem: string;
  /** One or more statements for one transaction. The last gives one row whose `count` is the rows that cannot fit. */
  readonly sql: string;
}

/** Fills a column's NULLs. All three are SQL. */
export interface Backfill {
  readonly table: string;
  readonly column: string;
  readonly expression: string;
}

/** An index or constraint that a step leaves half-made, or that only serves a later step. */
export interface Scaffold {
  readonly kind: 'index' | 'constraint';
  /** Of the table; empty for the one schema in scope. Names here are not quoted. */
  readonly schema: string;
  readonly table: string;
  readonly name: string;
}

export interface PlanStep {
  /** One statement, with its semicolon. */
  readonly sql: string;
  /** `table`, `view`, `function`…, and for what hangs on one `table.column`, `table.index`… */
  readonly type: string;
  readonly operation: 'create' | 'alter' | 'drop';
  /** `public.loans`, `public.loans.due_at`. */
  readonly path: string;
  readonly source: DbObject;
  /** When false the step is alone in its group. */
  readonly can_run_in_transaction: boolean;
  /** Counts from 1. Steps of one group commit together. */
  readonly group: number;
  /** The strongest lock that it takes on a table or view that exists already. */
  readonly lock: LockLevel;
  readonly hazards: readonly Hazard[];
  /** Present when the rehearsal could only imitate it: the plan database lacks its extension. */
  readonly rehearsed?: false;
  readonly probes?: readonly Probe[];
  /** `sql` does the same work, for psql. */
  readonly backfill?: Backfill;
  readonly scaffold?: Scaffold;
}

/** One line of the summary: a table, view, type…, with what changes inside it. */
export interface PlanChange {
  /** `table`, `materialized view`, `function`…; for a part `column`, `index`, `constraint`… */
  readonly type: string;
  readonly name: string;
  readonly operation: PlanStep['operation'];
  readonly parts?: readonly PlanChange[];
}

export interface Fingerprint {
  readonly hash: string;
  /** A digest by object id. The target's holds only what differs from the source's, with null for what is gone. */
  readonly objects: Readonly<Record<string, string | null>>;
}

/** What it takes to plan the rest of the way after a run that stopped part-way. */
export interface Recovery {
  /** The desired state of each object that the plan touches. */
  readonly objects: readonly DbObject[];
  /** Objects that are between their old and new state after some group. */
  readonly in_flight: readonly string[];
  /** Objects that are in their new state once the first group has committed. */
  readonly first: readonly string[];
  /**
   * By table, the unmanaged partitions and children that the steps were made for. If they have
   * changed, the steps are planned again, which cannot be done for a plan that `renames`.
   */
  readonly partitions?: {
    readonly tables: Readonly<Record<string, readonly string[]>>;
    readonly renames: boolean;
  };
  /** The expressions of directives, by type and column. */
  readonly expressions: Readonly<
    Partial<Record<Directive['type'], Readonly<Record<string, string>>>>
  >;
}

/** What the steps took for granted of things outside the fingerprint. Ids are those after the renames. */
export interface Assumptions {
  /** The new id of each object that is renamed, by its old one. */
  readonly renamed: Readonly<Record<string, string>>;
  /** The ignored objects that the steps put back: the digests of each, before and after the renames. */
  readonly restored: Readonly<Record<string, readonly string[]>>;
  /** The publications and subscriptions of the tables that the steps change. */
  readonly replication: Readonly<Record<string, readonly string[]>>;
}

/** The plan file. */
export interface Plan {
  readonly version: string;
  readonly pgschema_version: string;
  readonly created_at: string;
  readonly scope: Scope;
  /** False when the SQL spells out the name of the one schema in scope, so that it fits no other. */
  readonly portable: boolean;
  readonly ignore: IgnoreRules;
  readonly postgres_major: number;
  readonly source_fingerprint: Fingerprint;
  readonly target_fingerprint: Fingerprint;
  readonly verified: boolean;
  readonly summary: {
    readonly to_add: number;
    readonly to_change: number;
    readonly to_destroy: number;
  };
  readonly changes: readonly PlanChange[];
  /** Hints and cautions that belong with the plan, such as a drop and add that look like a rename. */
  readonly notes: readonly string[];
  readonly diffs: readonly PlanStep[];
  readonly recovery: Recovery;
  readonly assumptions?: Assumptions;
  /** Shows whether the steps were edited. */
  readonly steps_digest?: string;
}

/** What steps assume of the session that runs them, besides the search path. */
export const STEP_SETTINGS: Readonly<Record<string, string>> = {
  check_function_bodies: 'off',
  standard_conforming_strings: 'on',
  // A step that copies rows must fail rather than see only some of them.
  row_security: 'off',
  DateStyle: 'ISO',
  IntervalStyle: 'postgres',
  extra_float_digits: '3',
};

/** The search path that steps assume. */
export function setSearchPath(scope: Scope): string {
  return `SET search_path = ${[...new Set([defaultSchema(scope), 'public'])].map(ident).join(', ')};`;
}

export function groupsOf(steps: readonly PlanStep[]): PlanStep[][] {
  const groups: PlanStep[][] = [];
  for (const step of steps) {
    const open = groups.at(-1);
    if (open?.[0]?.group === step.group) open.push(step);
    else groups.push([step]);
  }
  return groups;
}
