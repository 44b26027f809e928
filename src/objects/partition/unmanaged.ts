// Partitions and children that are ignored, foreign or in other schemas. The model holds them as
// ignored tables. Nothing of their own is changed, but they get their parent's changes.
import { reachable } from '../../common/collections.js';
import { firstFew } from '../../common/words.js';
import type { Hazard } from '../../model/hazard.js';
import type { Model } from '../../model/model.js';
import { idAs, type DbObject, type Id } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import type { Table } from '../table/shape.js';
import { descendantsOf, remainingChildren } from './tree.js';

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

/** An index that a partition had before its parent's adopted it cannot be told from a copy. */
export function lostOnUnmanaged(from: DbObject & { parent: Id }, context: Context): Hazard[] {
  const { current } = context;
  if (context.dropsOld(from.parent)) return [];
  const parts = descendantsOf(from.parent, current).flatMap((id) => current.children(id));
  const copies = reachable<Id>([from.id], (id) =>
    current.inheritedCopies(id).map((copy) => copy.id),
  );
  const lost = parts.filter((part) => copies.has(part.id) && current.rootOf(part).ignored);
  if (lost.length === 0) return [];
  const names = lost.map((part) => `${ident(part.name)} of ${current.rootOf(part).ref}`);
  const message =
    `Partitions that are not managed lose theirs too: ${firstFew(names, 5)}. ` +
    'Create again what they should keep.';
  return [{ type: 'index-drop', message }];
}
