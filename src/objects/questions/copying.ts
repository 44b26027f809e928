// Chooses the part of a schema that is copied to the plan database, to rehearse a plan there.
import { reachable } from '../../common/collections.js';
import { withNeeds } from '../../model/closure.js';
import type { Model } from '../../model/model.js';
import { needsOf, type DbObject, type Id } from '../../model/object.js';
import { ancestorsOf, familyOf, linksTo } from '../partition/tree.js';
import { References } from '../references.js';
import { typesAround } from '../type/common.js';

export interface PartToCopy {
  readonly objects: DbObject[];
  /** The tables, views, types and routines that are copied whole. */
  readonly roots: Set<Id>;
  /** Describes the columns in other schemas that use them. */
  readonly outside: string[];
}

/** A partitioned table has no rows to scan, so each one in the copy gets a partition. */
function withSomePartitions(objects: readonly DbObject[], model: Model): DbObject[] {
  const firstPartition = ({ id }: DbObject): DbObject[] => {
    const partition = model.get(linksTo(id, model)[0]?.parent);
    return partition ? [partition] : [];
  };
  return [...reachable(objects, firstPartition)];
}

/** What a change to this object reaches although it does not depend on the object itself. */
function reachedBy(object: DbObject, root: DbObject, current: Model): DbObject[] {
  // A rule of a domain is checked wherever the domain is stored.
  if (root.kind === 'domain')
    return typesAround(root, current).flatMap(({ id }) => current.dependents(id));
  if (object.kind !== 'partition') return [];
  // A partition that comes or goes changes the foreign keys at both ends of its parents.
  return object.dependsOn
    .flatMap((id) => [id, ...ancestorsOf(id, current)])
    .flatMap((parent) => current.children(parent))
    .flatMap(({ id }) => current.dependents(id))
    .filter(({ kind }) => kind === 'constraint');
}

/** An index or a materialized view runs the functions that it calls. A view does not. */
const mayRunOnCreation = ({ kind }: DbObject): boolean => kind !== 'view' && kind !== 'function';

const isOutsideColumn = ({ kind, name }: DbObject): boolean =>
  kind === 'outside' && name.startsWith('column ');

/** The objects of `current` that a plan touches, with what uses them and what either side needs. */
export function partToCopy(
  touched: ReadonlySet<Id>,
  alsoNeeded: readonly Id[],
  current: Model,
  desired: Model,
): PartToCopy {
  const roots = new Set<Id>();
  const starts = new Set<DbObject>([
    ...current.ofKind('default_privilege'),
    ...current.ofKind('extension'),
    ...current.ofKind('schema'),
  ]);
  const take = (ids: Iterable<Id>): void => {
    for (const object of current.getAll(ids)) starts.add(object);
  };
  const desiredReferences = new References(desired);
  for (const id of touched) {
    const old = current.get(id);
    const wanted = desired.get(id);
    const object = old ?? wanted;
    if (!object) continue;
    const root = (old ? current : desired).rootOf(object);
    if (!roots.has(root.id))
      for (const member of familyOf(root.id, current, desired)) roots.add(member);
    if (root.kind !== 'schema') for (const user of current.dependents(id)) starts.add(user);
    for (const user of reachedBy(object, root, current)) starts.add(user);
    if (wanted) take(needsOf(wanted));
    if (wanted && mayRunOnCreation(wanted)) take(desiredReferences.of(wanted));
  }
  take(roots);
  take(alsoNeeded);

  const currentReferences = new References(current);
  const isOfWholeRoot = (part: DbObject): boolean => roots.has(current.rootOf(part).id);
  for (const object of withNeeds(current, starts, isOfWholeRoot))
    if (mayRunOnCreation(object)) take(currentReferences.of(object));
  let objects = withNeeds(current, starts, isOfWholeRoot);
  const withPartitions = withSomePartitions(objects, current);
  if (withPartitions.length > objects.length)
    objects = withNeeds(current, withPartitions, isOfWholeRoot);
  return { objects, roots, outside: [...starts].filter(isOutsideColumn).map(({ name }) => name) };
}

/** What the name of a type may need without naming it. A multirange has a name of its own. */
export function alwaysNeededForTypes(model: Model): DbObject[] {
  return [...model.ofKind('schema'), ...model.ofKind('extension'), ...model.ofKind('range')];
}
