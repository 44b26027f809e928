// Words for an object that is not managed and is in the way of a change.
import type { DbObject } from '../../model/object.js';
import type { ManageList } from '../../model/opt-ins.js';
import { labelOf } from '../registry.js';

/** Such as `view totals`. The `ref` of an outside object says its kind already. */
export function labelledRef(object: DbObject): string {
  return object.kind === 'outside' ? object.ref : `${labelOf(object)} ${object.ref}`;
}

/** By catalog, the list of `--manage` that reads it. */
const LISTS: Readonly<Record<string, ManageList>> = {
  pg_publication_rel: 'publications',
  pg_event_trigger: 'event-triggers',
  pg_cast: 'casts',
  pg_opclass: 'operator-classes',
  pg_amop: 'operator-classes',
  pg_amproc: 'operator-classes',
};

export function whyUnmanaged(object: DbObject): string {
  const list = object.kind === 'outside' && LISTS[object.facts.catalog];
  if (list) return `is not managed (see --manage ${list})`;
  const isOutside = object.kind === 'outside' || object.outside;
  return isOutside ? 'is outside the managed schemas' : 'is ignored';
}
