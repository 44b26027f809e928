// The rows of a table that `--rows` names, as the model holds them.
import { PgSchemaError } from '../../common/errors.js';
import { matchesGlob } from '../../model/glob.js';
import type { Part } from '../../model/object.js';

export const MOST_ROWS = 100_000;

/** A value as its type prints it. `false` is one that the file leaves to a volatile default. */
export type Cell = string | null | false;
export type Cells = readonly Cell[];

export interface RowColumn {
  readonly name: string;
  /** Its values need no quotes. */
  readonly isBare?: true;
  /**
   * Its values are not fingerprinted. With a volatile `default` they are compared where the file
   * states them. Those that a `trigger` stamps on every update are never compared.
   */
  readonly setBy?: 'default' | 'trigger';
}

/** A foreign key, in any schema, that refers to the table. Most names are SQL. */
export interface Referrer {
  /** Of the constraint, without quotes. */
  readonly name: string;
  readonly table: string;
  /** Such as `country_code`. */
  readonly columns: string;
  /** Joins the referring row `theirs` to the referenced row `ours`. */
  readonly join: string;
  /** Deleting a referenced row deletes or changes the referring ones. */
  readonly cascades: boolean;
  /** The columns that it refers to, without quotes. */
  readonly referenced: readonly string[];
  /** `SET` stands for `SET NULL` and `SET DEFAULT`. */
  readonly onUpdate: 'NO ACTION' | 'RESTRICT' | 'CASCADE' | 'SET';
}

export interface Update {
  readonly key: Cells;
  /** `false` for the columns that keep their value. */
  readonly cells: Cells;
  readonly old: Cells;
}

/** What takes a table's rows to the desired ones. Cells are in the order of the desired columns. */
export interface RowChanges {
  /** The columns by which rows are matched. */
  readonly key: readonly string[];
  readonly inserts: readonly Cells[];
  readonly updates: readonly Update[];
  readonly deletes: readonly { readonly key: Cells; readonly old: Cells }[];
}

export type TableData = Part<
  'data',
  'table',
  { digest: string },
  {
    /** Generated columns are left out. */
    columns: readonly RowColumn[];
    /** The columns of the primary key. */
    key: readonly string[];
    /** In key order. */
    rows: readonly Cells[];
    referrers: readonly Referrer[];
    /** The file has no data statement for the table. */
    unstated?: true;
    /** A plan file holds these in place of the rows. */
    changes?: RowChanges;
  }
>;

declare module '../../model/object.js' {
  interface Shapes {
    data: TableData;
  }
}

/** As in the ignore file, a dot follows a schema's name, and `!` takes a name back. */
export function namesTable(patterns: readonly string[], schema: string, name: string): boolean {
  const fits = (pattern: string): boolean =>
    pattern === name || matchesGlob(pattern, pattern.includes('.') ? `${schema}.${name}` : name);
  return (
    patterns.some((pattern) => !pattern.startsWith('!') && fits(pattern)) &&
    !patterns.some((pattern) => pattern.startsWith('!') && fits(pattern.slice(1)))
  );
}

export function refuseWithoutKey({ ref, facts }: TableData): void {
  if (facts.key.length > 0) return;
  throw new PgSchemaError('refused', `the rows of ${ref} cannot be managed without a primary key`, {
    hint: 'Give it one, on columns that are not generated, or take it out of --rows.',
  });
}
