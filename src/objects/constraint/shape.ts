// A table's constraint as the model holds it.
import { partId, type DbObject, type Id, type Part } from '../../model/object.js';
import type { FamilyFacts } from '../index/shape.js';

export const TYPES = {
  p: 'primary key',
  u: 'unique',
  x: 'exclude',
  f: 'foreign key',
  c: 'check',
} as const;

export type Constraint = Part<
  'constraint',
  'table',
  {
    type: (typeof TYPES)[keyof typeof TYPES];
    /** Without the clauses that follow here. */
    definition: string;
    /** Of a key's index. */
    options?: readonly string[];
    timing?: string;
    enforced?: false;
    valid?: false;
  },
  /**
   * `references` and `referenced` are the table and columns at the other end of a foreign key.
   * For `form`, see `partition/stored-forms.ts`. A `local` check is inherited and also the table's
   * own.
   */
  {
    columns: readonly string[];
    references?: string;
    referenced?: readonly string[];
    table: string;
    form?: string;
    local?: true;
  } & FamilyFacts
>;

declare module '../../model/object.js' {
  interface Shapes {
    constraint: Constraint;
  }
}

const IN_ORDER: readonly string[] = Object.values(TYPES);

export const positionOf = ({ attrs }: Constraint): number => IN_ORDER.indexOf(attrs.type);

export const isCheck = ({ attrs }: Constraint): boolean => attrs.type === 'check';

export const hasIndex = ({ attrs }: Constraint): boolean =>
  attrs.type !== 'check' && attrs.type !== 'foreign key';

/** The id of the table that a foreign key refers to. */
export const referencedId = ({ facts }: Constraint): Id<'table'> => `table:${facts.references}`;

export const refersTo = (part: DbObject, table: Id | undefined): boolean =>
  part.kind === 'constraint' && referencedId(part) === table;

/** The expression of a check. */
export const conditionOf = ({ attrs }: Constraint): string =>
  attrs.definition.slice('CHECK ('.length, attrs.definition.lastIndexOf(')'));

/** The ids of the `NOT NULL`s without which a primary key cannot be. */
export function notNullsOf({ attrs, facts, parent }: Constraint): Id<'not_null'>[] {
  return attrs.type === 'primary key'
    ? facts.columns.map((name) => partId('not_null', parent, name))
    : [];
}
