// What has to be created along with some objects for them to exist.
import { reachable } from '../common/collections.js';
import type { Model } from './model.js';
import { needsOf, type DbObject } from './object.js';

/** The parts without which a table, type or sequence is not itself. */
const ESSENTIAL = new Set([
  'column',
  'not_null',
  'identity',
  'partition',
  'inheritance',
  'domain_default',
  'domain_constraint',
]);

function isEssential(part: DbObject): boolean {
  // A child table cannot be linked without what it inherits.
  return ESSENTIAL.has(part.kind) || part.source !== undefined;
}

/**
 * These objects with all that it takes to create them, in the model's order. `takes` chooses
 * further parts.
 */
export function withNeeds(
  model: Model,
  objects: Iterable<DbObject>,
  takes: (part: DbObject) => boolean = () => false,
): DbObject[] {
  const found = reachable(objects, (object) => [
    ...model.getAll(needsOf(object)),
    ...model.getAll(object.source ? [object.source] : []),
    ...model.children(object.id).filter((part) => isEssential(part) || takes(part)),
  ]);
  return model.objects.filter(
    (object) => found.has(object) && object.kind !== 'outside' && !object.outside,
  );
}
