// Partitions and children that are ignored, foreign or in other schemas. The model holds them as
// ignored tables. Nothing of their own is changed, but they get their parent's changes.
import { reachable } from '../../common/collections.js';
import type { Model } from '../../model/model.js';
import { idAs, type DbObject, type Id } from '../../model/object.js';
import type { Context } from '../context.js';
import type { Table } from '../table/shape.js';
import { remainingChildren } from './tree.js';

/** The unmanaged tables below this one that no managed table lies above, parents first. */
export function unmanagedBelow(table: Id, context: Context): Table[] {
  const below = (id: Id): Table[] =>
    remainingChildren(id, context).filter(({ ignored }) => ignored);
  return [...reachable(below(table), ({ id }) => below(id))];
}

export const isForeignPartition = ({ id }: DbObject, model: Model): boolean =>
  model.get(idAs('partition', id))?.facts.foreign === true;

/** The foreign tables among its partitions, at any depth. */
export function foreignPartitionsOf(table: Id, context: Context): Table[] {
  const all = reachable(remainingChildren(table, context), ({ id }) =>
    remainingChildren(id, context),
  );
  return [...all].filter((partition) => isForeignPartition(partition, context.current));
}
