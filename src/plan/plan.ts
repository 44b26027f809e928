// The plan file. Its fields are a public format: add to them, but never rename one.
import type { Directive } from '../model/directive.js';
import type { IgnoreRules } from '../model/ignore.js';
import type { ObjectRecord } from '../model/object.js';
import type { PlanStep } from '../model/plan-step.js';
import type { Scope } from '../model/scope.js';

export const PLAN_FORMAT_VERSION = '1.1.0';
/** Its files have no `steps_digest` and no `assumptions`. */
export const FIRST_FORMAT_VERSION = '1.0.0';

/** One line of the summary: a table, view, type…, with what changes inside it. */
export interface PlanChange {
  /** `table`, `materialized view`, `function`…; for a part `column`, `index`, `constraint`… */
  readonly type: string;
  readonly name: string;
  readonly operation: PlanStep['operation'];
  /** What changes in it, such as `integer → bigint`, and why it is rebuilt. */
  readonly details?: readonly string[];
  /** Of a view, routine or policy. Each line starts with `-`, `+`, a space or `@@`. */
  readonly line_diff?: readonly string[];
  readonly parts?: readonly PlanChange[];
}

/** Steps that commit together. */
export interface PlanGroup {
  readonly steps: readonly Pick<PlanStep, 'sql' | 'type' | 'operation' | 'path'>[];
}

export interface Fingerprint {
  readonly hash: string;
  /**
   * A digest by object id. The target's holds only what differs from the source's, with null for
   * what is gone.
   */
  readonly objects: Readonly<Record<string, string | null>>;
}

/** What it takes to plan the rest of the way after a run that stopped part-way. */
export interface Recovery {
  /** The desired state of each object that the plan touches. */
  readonly objects: readonly ObjectRecord[];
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

/** What the steps assume of things outside the fingerprint. Ids are those after the renames. */
export interface Assumptions {
  /** The new id of each object that is renamed, by its old one. */
  readonly renamed: Readonly<Record<string, string>>;
  /** The ignored objects that the steps put back: their digests before and after the renames. */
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
  /** The role that the steps run as, if `--role` named one. */
  readonly role?: string;
  /** False when the SQL names the one schema in scope, so that it fits no other. */
  readonly portable: boolean;
  readonly ignore: IgnoreRules;
  readonly postgres_major: number;
  readonly source_fingerprint: Fingerprint;
  readonly target_fingerprint: Fingerprint;
  readonly verified: boolean;
  /** Made with `--single-transaction`. */
  readonly single_transaction?: true;
  /** With `--skip-drops`, what stays although the file no longer has it. */
  readonly skipped_drops?: readonly { readonly type: string; readonly name: string }[];
  readonly summary: {
    readonly to_add: number;
    readonly to_change: number;
    readonly to_destroy: number;
  };
  readonly changes: readonly PlanChange[];
  /** Hints and cautions, such as a drop and add that look like a rename. */
  readonly notes: readonly string[];
  readonly diffs: readonly PlanStep[];
  /** The same steps by transaction, for tools that read the Go tool's plans. */
  readonly groups?: readonly PlanGroup[];
  readonly recovery: Recovery;
  readonly assumptions?: Assumptions;
  /** Shows whether the steps were edited. */
  readonly steps_digest?: string;
}
