// The default of a column of a table or view.
import type { Model } from '../../model/model.js';
import { idAs, isSame, partId, type DbObject } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import type { Kind } from '../kind.js';
import { columnsFinal, counterTransaction, oldDropped, ready } from '../milestones.js';
import { isCreatedAttached } from '../partition/created-attached.js';
import { madeWithSource } from '../partition/inherited-parts.js';
import { descendantsOf, linksTo } from '../partition/tree.js';
import { unmanagedBelow } from '../partition/unmanaged.js';
import { serialType } from '../sequence/serial.js';
import type { Folding, Ordering, Step } from '../step.js';
import { alterTable } from '../table/alter.js';
import { isAddedWhole } from './add.js';
import type { Default } from './shape.js';

/** The unmanaged descendants that have the same default as the relation, or lack one as it does. */
function followersOf(part: Default, relation: DbObject, context: Context): DbObject[] {
  const defaultIn = ({ id }: DbObject): unknown =>
    context.current.get(partId('default', id, part.name))?.attrs;
  return unmanagedBelow(relation.id, context).filter((table) =>
    isSame(defaultIn(table), defaultIn(relation)),
  );
}

function alterDefault(
  part: Default,
  action: string,
  model: Model,
  context: Context,
  more: Ordering & Folding,
): Step[] {
  const relation = model.rootOf(part);
  const alter = (table: DbObject, only: boolean): Step =>
    alterTable(table, `ALTER COLUMN ${ident(part.name)} ${action}`, 'ACCESS EXCLUSIVE', context, {
      only,
      ...more,
    });
  if (linksTo(relation.id, model).length === 0) return [alter(relation, false)];
  // Each managed partition and child has a default of its own.
  const followers = followersOf(part, relation, context);
  if (followers.length === descendantsOf(relation.id, model).length)
    return [alter(relation, false)];
  return [relation, ...followers].map((table) => alter(table, true));
}

/** Whether an `ADD COLUMN` on the table or an ancestor brings this very default along. */
function comesWithColumn(part: Default, context: Context): boolean {
  const column = context.desired.require(part.parent);
  if (isAddedWhole(column, context)) return true;
  const inherited = sameDefaultOfParent(part, column, context);
  return inherited !== undefined && comesWithColumn(inherited, context);
}

function sameDefaultOfParent(
  part: Default,
  column: DbObject,
  context: Context,
): Default | undefined {
  const inherited = column.source && context.desired.get(idAs('default', column.source));
  return inherited && isSame(inherited.attrs, part.attrs) ? inherited : undefined;
}

function setDefault(to: Default, context: Context): Step[] {
  const column = context.desired.require(to.parent);
  const table = context.desired.rootOf(to);
  const makes = [columnsFinal(table.id)];
  if (column.kind === 'column' && context.isNew(column.id)) {
    if (isAddedWhole(column, context) || serialType(column, context))
      return [{ sql: '', during: ready(column.id), evaluates: true, makes }];
    const inherited = sameDefaultOfParent(to, column, context);
    if (inherited) {
      if (isCreatedAttached(table.id, context))
        return [{ sql: '', during: ready(table.id), needs: [ready(inherited.id)] }];
      if (madeWithSource(column, table, context) && comesWithColumn(to, context))
        return [{ sql: '', makes }];
    }
  }
  const isDeclared =
    column.kind === 'column' &&
    (!isCreatedAttached(table.id, context) || (column.facts.local && !column.source));
  const commitsWith = context.current.has(idAs('identity', to.id))
    ? counterTransaction(to.id)
    : undefined;
  const more = {
    makes,
    commitsWith,
    needs: context.isNew(column.id) ? [] : [oldDropped(idAs('identity', to.id))],
    foldsInto: isDeclared ? ready(table.id) : undefined,
  };
  return alterDefault(to, `SET DEFAULT ${to.attrs.expression}`, context.desired, context, more);
}

export const columnDefault: Kind<Default> = {
  kind: 'default',
  display: {
    isDetail: true,
    values: ({ attrs }) => ({ default: attrs.expression }),
    withoutIt: {},
  },
  create: setDefault,
  alter: (_from, to, context) => setDefault(to, context),
  drop(from, context) {
    const commitsWith = context.desired.has(idAs('identity', from.id))
      ? counterTransaction(from.id)
      : undefined;
    const steps = alterDefault(from, 'DROP DEFAULT', context.current, context, {
      commitsWith,
      foldsInto: oldDropped(from.parent),
    });
    return steps.map((step) => ({ ...step, lock: 'ACCESS EXCLUSIVE' }));
  },
  rebuild: { restates: true },
};
