// A publication that is not managed may list a table that is copied, or a column that is retyped.
// Its entry is then dropped and added again as it was, in the same transaction.
import { isIdOf, type DbObject } from '../../model/object.js';
import { words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { rowsCopied } from '../milestones.js';
import { NOTHING, type Step } from '../step.js';

/** `columns` and `predicate` are SQL. */
export interface UnmanagedEntry {
  readonly publication: string;
  readonly columns?: string;
  readonly predicate?: string;
}

type Holder = DbObject & { readonly attrs: UnmanagedEntry | null };

/** A row filter that was printed for one type of a group reads the same for another. */
const TYPE_GROUPS = [/^(smallint|integer|bigint)$/, /^(text|character varying)$/];

/** Whether the text of the entry still means the same when the plan is done. */
export function canBeRestored({ attrs, dependsOn }: Holder, context: Context): boolean {
  const { current, desired } = context;
  if (!attrs) return false;
  return dependsOn.every((id) => {
    if (!desired.has(id)) return false;
    if (!isIdOf('column', id)) return !isIdOf('table', id) || !desired.require(id).attrs.unlogged;
    const column = current.require(id);
    if (context.formerly(column).name !== column.name) return false;
    const types = [column, desired.require(id)].map(({ facts }) => facts.bareType);
    const isAlike = TYPE_GROUPS.some((group) => types.every((type) => group.test(type)));
    return attrs.predicate === undefined || types[0] === types[1] || isAlike;
  });
}

/** The plan database does not have the publication, so the step is not rehearsed. */
function alterPublication(
  entry: Holder,
  action: 'ADD' | 'DROP',
  context: Context,
): readonly Step[] {
  const table = context.current.get(entry.dependsOn.find((id) => isIdOf('table', id)));
  if (!entry.attrs || !table) return NOTHING;
  const { publication, columns, predicate } = entry.attrs;
  const head = `ALTER PUBLICATION ${ident(publication)} ${action} TABLE ONLY ${table.ref}`;
  const common = { lock: 'SHARE UPDATE EXCLUSIVE', unrehearsed: true } as const;
  if (action === 'DROP') return [{ ...common, sql: head }];
  const sql = words(head, columns && `(${columns})`, predicate && `WHERE (${predicate})`);
  return [{ ...common, sql, needs: [rowsCopied(table.id)] }];
}

export const addAgain = (entry: Holder, context: Context): readonly Step[] =>
  alterPublication(entry, 'ADD', context);

export const dropForNow = (entry: Holder, context: Context): readonly Step[] =>
  context.desired.has(entry.id) ? alterPublication(entry, 'DROP', context) : NOTHING;
