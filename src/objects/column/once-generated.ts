// On PostgreSQL 14 a generated column depends on the routines and types in its expression, even
// after `DROP EXPRESSION`. Dropping one of them drops the column in silence, and retyping the
// column fails. So its values move to a fresh column.
import { isIdOf, type Id } from '../../model/object.js';
import { helperName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import type { Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import type { Column } from './shape.js';

/** Whether the values have to move to a fresh column, which then takes the old one's place. */
export function needsFreshColumn({ id }: Column, context: Context): boolean {
  const from = context.current.get(id);
  const to = context.desired.get(id);
  if (!from?.facts.tethered || !to || to.attrs.generated) return false;
  const isRetyped =
    from.attrs.type !== to.attrs.type || from.attrs.collation !== to.attrs.collation;
  const isDropped = (need: Id): boolean => !isIdOf('column', need) && context.dropsOld(need);
  return isRetyped || from.dependsOn.some(isDropped);
}

export const freshName = ({ name }: Column): string => ident(helperName(name, 'new'));

/** The steps before and after the retype that fills the fresh columns. */
export function aroundFreshColumns(
  columns: readonly Column[],
  context: Context,
): { before: Step[]; after: Step[] } {
  const step = (column: Column, action: string): Step =>
    alterTable(tableOf(column, context.desired), action, 'ACCESS EXCLUSIVE', context);
  return {
    before: columns.map((column) => step(column, `ADD COLUMN ${freshName(column)} text`)),
    after: columns.flatMap((column) => [
      step(column, `DROP COLUMN ${ident(column.name)}`),
      step(column, `RENAME COLUMN ${freshName(column)} TO ${ident(column.name)}`),
    ]),
  };
}

/** What goes with the old column, although it would survive a retype. */
export function lostWithColumn(column: Column, context: Context): Id[] {
  if (!needsFreshColumn(column, context)) return [];
  const { current } = context;
  return [...current.children(column.id), ...current.dependents(column.id)].map(({ id }) => id);
}

export function warnOfStaleDependency(from: Column, context: Context): void {
  if (!from.facts.tethered || needsFreshColumn(from, context)) return;
  context.note(
    `On PostgreSQL 14, ${from.ref} is still dropped with any routine or type that its old ` +
      'expression used. Drop those through pgschema, which keeps the values.',
  );
}
