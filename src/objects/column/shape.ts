// A column, its default and its `NOT NULL`, as the model holds them.
import type { Model } from '../../model/model.js';
import type { DbObject, Id, Part } from '../../model/object.js';

export type Column = Part<
  'column',
  'table',
  {
    type: string;
    collation?: string;
    generated?: { expression: string; stored: boolean };
    /** These four are left out when they are the usual ones. */
    storage?: string;
    compression?: string;
    statistics?: number;
    options?: readonly string[];
  },
  /**
   * `local` is false for a column that the table only inherits, and a `merged` one comes from several parents.
   * For `tethered` and `form`, see `tether.ts` and `stored-forms.ts`.
   */
  {
    position: number;
    bareType: string;
    usualStorage: string;
    local: boolean;
    merged?: true;
    tethered?: true;
    form?: string;
  }
>;

/** `NOT VALID` lets the NULLs that are there stay. Only such a one, or one that is `NO INHERIT`, has facts. */
export type NotNull = Part<
  'not_null',
  'column',
  { valid: false } | null,
  { constraint: string; noInherit?: true } | null
>;

export const isNotValid = (part: DbObject | undefined): boolean =>
  part?.kind === 'not_null' && part.attrs !== null;

export function columnsIn(table: Id, model: Model): Column[] {
  return model.childrenOfKind(table, 'column').sort((a, b) => a.facts.position - b.facts.position);
}

/** Of a table's column, or of a view's, when it hangs on the view and has no facts. */
export type Default = Part<
  'default',
  'column' | 'view',
  { expression: string },
  { volatile: boolean } | null
>;

declare module '../../model/object.js' {
  interface Shapes {
    column: Column;
    not_null: NotNull;
    default: Default;
  }
}
