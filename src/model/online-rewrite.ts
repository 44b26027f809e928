// What `apply` needs to know of the steps that rewrite a table beside itself.

/** A table, with its partitions, and its helper objects. Every name is SQL. */
export interface CopiedTable {
  readonly table: string;
  /** The table in its new shape. */
  readonly copy: string;
  /** The keys of the rows that have changed. */
  readonly log: string;
  /** A view that gives each row of `table` with its key and its new values. */
  readonly rows: string;
  /** The columns of `copy` that are filled from `rows`. */
  readonly columns: readonly string[];
  /** The columns of the key in `table`, and those that hold the same values in `copy`. */
  readonly key: readonly { readonly old: string; readonly copy: string }[];
}

export type RewritePart =
  /** `cleanUp` removes the helper objects, each statement in a transaction of its own. */
  | { readonly phase: 'prepare'; readonly cleanUp?: readonly string[] }
  /** The `guarded` tables must not be altered from here until the swap. */
  | {
      readonly phase: 'copy';
      readonly tables: readonly CopiedTable[];
      readonly guarded: readonly string[];
    }
  /** `replay` is the one before the copy has indexes. */
  | { readonly phase: 'replay' | 'catch-up'; readonly tables: readonly CopiedTable[] }
  | {
      readonly phase: 'swap';
      readonly tables: readonly CopiedTable[];
      readonly locks: readonly string[];
    }
  /** A helper object takes its final name. `parent` is the id of a partition's parent. */
  | { readonly phase: 'rename'; readonly parent?: string };

export const REWRITE_PHASES: readonly RewritePart['phase'][] = [
  'prepare',
  'copy',
  'replay',
  'catch-up',
  'swap',
  'rename',
];
