// Words for an object that is not managed and is in the way of a change.
import type { DbObject } from '../../model/object.js';
import type { ManageList } from '../../model/opt-ins.js';

/** By catalog, the list of `--manage` that reads it. */
const LISTS: Readonly<Record<string, ManageList>> = {
  pg_publication_rel: 'publications',
  pg_event_trigger: 'event-triggers',
  pg_cast: 'casts',
  pg_opclass: 'operator-classes',
  pg_opfamily: 'operator-classes',
  pg_amop: 'operator-classes',
  pg_amproc: 'operator-classes',
};

/** The flag that would manage it, if it is of a kind that is managed only on request. */
function flagFor(object: DbObject): string | undefined {
  if (object.kind !== 'outside') return undefined;
  if (object.facts.catalog === 'pg_policy') return '--policies-on';
  const list = LISTS[object.facts.catalog];
  return list && `--manage ${list}`;
}

/** The ways to have these objects managed. */
export function howToManage(objects: readonly DbObject[]): string {
  const byScope = 'add its schema to --schema, or take it out of the ignore file';
  const ways = objects.map((object) => {
    const flag = flagFor(object);
    return flag ? `use ${flag}` : byScope;
  });
  return [...new Set(ways)].join('; ');
}

export function whyUnmanaged(object: DbObject): string {
  const flag = flagFor(object);
  if (flag?.startsWith('--manage')) return `is not managed (see ${flag})`;
  const isOutside = object.kind === 'outside' || object.outside;
  return isOutside ? 'is outside the managed schemas' : 'is ignored';
}
