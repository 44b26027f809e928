// A backfill's place in the order: after what it reads, and while nothing obstructs its updates.
import { reachable } from '../../common/collections.js';
import { Model } from '../../model/model.js';
import { idAs, type DbObject, type Id } from '../../model/object.js';
import { evaluable, type Context } from '../context.js';
import {
  backfilled,
  dependentsDropped,
  mayRecreate,
  oldColumnsRead,
  oldDropped,
  ready,
} from '../milestones.js';
import { identityAt } from '../replication/identity.js';
import { membershipsOf } from '../replication/membership.js';
import type { Ordering } from '../step.js';
import { columnsIn, type Column } from './shape.js';
import { isCheck, obstructsUpdates } from './update-obstacles.js';

const isBackfilled = (id: Id, context: Context): boolean =>
  context.directive('backfill', { id }) !== undefined &&
  context.operation(idAs('not_null', id)) !== undefined;

const readByBackfill = (id: Id, table: Id, context: Context): Id[] =>
  context.namedIn(context.directive('backfill', { id }), table);

/**
 * The other columns to finish first. An update must satisfy every check, so a row that a writer
 * adds with two NULLs could not be filled under the helper checks of both.
 */
function earlierColumns(column: Column, context: Context): Id[] {
  const reads = (id: Id): Id[] => readByBackfill(id, column.parent, context);
  // A column reaches more than any column that it reads.
  const reach = (id: Id): number => reachable([id], reads).size;
  const ids = columnsIn(column.parent, context.desired)
    .map(({ id }) => id)
    .filter((id) => isBackfilled(id, context))
    .sort((a, b) => reach(a) - reach(b));
  return ids.slice(0, ids.indexOf(column.id));
}

/** Those of `wanted` that give a published table the replica identity that updates need. */
function identityParts(
  column: Column,
  tables: readonly Id[],
  wanted: readonly DbObject[],
  context: Context,
): DbObject[] {
  const { current } = context;
  const lacksIdentity = (table: Id): boolean =>
    membershipsOf(table, current).length > 0 &&
    identityAt(table, (id) => current.get(id), context).length === 0;
  if (!tables.some(lacksIdentity)) return [];
  const isKeyOnOtherColumns = (part: DbObject): boolean =>
    part.kind === 'constraint' &&
    part.attrs.type === 'primary key' &&
    !part.dependsOn.includes(column.id);
  return wanted.filter((part) => part.kind === 'replica_identity' || isKeyOnOtherColumns(part));
}

/**
 * What the plan takes out of an update's way goes first, and what it puts in its way comes
 * afterwards. `tables` are the column's table and its descendants.
 */
export function backfillOrder(column: Column, tables: readonly Id[], context: Context): Ordering {
  const isOwnNotNull = ({ kind, name }: DbObject): boolean =>
    kind === 'not_null' && name === column.name;
  const changingIn = (model: Model): DbObject[] =>
    tables
      .flatMap((table) => model.descendants(table))
      .filter((part) => context.operation(part.id) && !isOwnNotNull(part));
  const old = changingIn(context.current);
  const wanted = changingIn(context.desired);
  const coming = wanted.filter(
    (part) => obstructsUpdates(part) || (isCheck(part) && context.isNew(part.id)),
  );

  const read = readByBackfill(column.id, column.parent, context).filter((id) => id !== column.id);
  const prefers = [
    ...evaluable([idAs('default', column.id), ...read], context),
    ...earlierColumns(column, context).map(backfilled),
  ];
  for (const { id, kind } of old.filter(obstructsUpdates)) {
    if (context.dropsOld(id)) prefers.push(oldDropped(id));
    else if (kind !== 'not_null' && !coming.some((part) => part.id === id)) prefers.push(ready(id));
  }
  const identity = identityParts(column, tables, wanted, context);
  prefers.push(...identity.map(({ id }) => ready(id)));

  // An index waits for its table to be converted. So a backfill that waits for a key can hold
  // back only the drops of columns, not their conversions.
  const dropped = old.filter(
    ({ id, kind }) => kind === 'column' && context.operation(id) === 'drop',
  );
  const heldBack =
    identity.length > 0
      ? dropped.map(({ id }) => dependentsDropped(id))
      : [oldColumnsRead(column.parent)];
  return { prefers, precedes: [...coming.map(({ id }) => mayRecreate(id)), ...heldBack] };
}
