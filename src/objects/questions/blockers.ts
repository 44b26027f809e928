// Words for an object that is not managed and is in the way of a change.
import type { DbObject } from '../../model/object.js';
import { labelOf } from '../registry.js';

/** Such as `view totals`. The `ref` of an outside object says its kind already. */
export function labelledRef(object: DbObject): string {
  return object.kind === 'outside' ? object.ref : `${labelOf(object)} ${object.ref}`;
}

export function whyUnmanaged(object: DbObject): string {
  const isOutside = object.kind === 'outside' || object.outside;
  return isOutside ? 'is outside the managed schemas' : 'is ignored';
}
