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
  {
    position: number;
    /** The type without its length or precision. */
    bareType: string;
    usualStorage: string;
    /** False for a column that the table only inherits. */
    local: boolean;
    /** It is inherited from several parents. */
    merged?: true;
    /** PostgreSQL 14 drops it with what its expression uses or used. See `once-generated.ts`. */
    tethered?: true;
    /** Of its expression. See `partition/stored-forms.ts`. */
    form?: string;
  }
>;

/** Has facts only if it is `NO INHERIT` or `NOT VALID`, which lets existing NULLs stay. */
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

/** The default of a view's column has the view as its parent, and no facts. */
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
