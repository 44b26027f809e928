// What a step does to the objects of the target, and which unmanaged ones are in its way. The
// fingerprint leaves those out, so this is worked out from the step and the target alone, and
// holds for any plan: a saved one, one for another tenant, or one of an earlier version.
import type { Model } from '../../model/model.js';
import type { DbObject, Id } from '../../model/object.js';
import { objectOf, type PlanStep } from '../../model/plan-step.js';
import { followsManagedPart, goesWithDroppedTable } from '../outside.js';
import { relativesOf } from '../partition/tree.js';
import { kindOf } from '../registry.js';

/** What a step does to an object that others may depend on. */
export interface Effect {
  /** `move` deletes a table's rows and inserts them again. */
  readonly type: 'drop' | 'retype' | 'move';
  readonly id: Id;
}

const RETYPES_COLUMN = /^ALTER TABLE .* ALTER COLUMN .* TYPE /s;

export function effectOf(step: PlanStep): Effect | undefined {
  const { operation, sql } = step;
  const object = objectOf(step);
  if (operation === 'drop') return { type: 'drop', id: object.id };
  if (object.kind === 'column' && operation === 'alter' && RETYPES_COLUMN.test(sql))
    return { type: 'retype', id: object.id };
  if (object.kind === 'partition' && sql.startsWith('LOCK TABLE '))
    return { type: 'move', id: object.dependsOn[0] ?? 'table:' };
  return undefined;
}

/** The objects of `live` that the effect reaches. */
export function reachOf({ type, id }: Effect, live: Model): DbObject[] {
  const object = live.get(id);
  if (!object) return [];
  if (type === 'drop') return [object, ...live.descendants(id)];
  if (type === 'move') return [object, ...live.getAll(relativesOf(id, live))];
  const copies = live.inheritedCopies(id);
  return [object, ...copies.flatMap((copy) => reachOf({ type, id: copy.id }, live))];
}

/** A constraint outside the scope can depend on a table of ours only as a foreign key. */
const isOutsideForeignKey = (user: DbObject): boolean =>
  user.kind === 'outside' && user.name.startsWith('constraint');

/** Triggers, rules and foreign keys would take a move for a delete and an insert. */
function disturbedByMove(table: DbObject, live: Model): DbObject[] {
  const refersToIt = (user: DbObject): boolean =>
    user.kind === 'constraint' ? user.facts.references === table.ref : isOutsideForeignKey(user);
  const disturbed: DbObject[] = [];
  for (const part of live.children(table.id)) {
    if (part.kind === 'trigger' || part.kind === 'rule') disturbed.push(part);
    else disturbed.push(...live.dependents(part.id).filter(refersToIt));
  }
  return disturbed;
}

/** Most of those that can say so are carried over to the new type by PostgreSQL itself. */
function survivesRetype(user: DbObject): boolean {
  if (user.kind === 'outside') return isOutsideForeignKey(user);
  return kindOf(user).rebuild?.survivesRetype !== undefined;
}

/**
 * The outside and ignored objects that the effect would remove, fire or fail on.
 * `isDroppedForGood` tells of a managed object that the plan does not bring it back.
 */
export function unmanagedInTheWay(
  effect: Effect,
  live: Model,
  isDroppedForGood: (id: Id) => boolean,
): DbObject[] {
  const goesWithParent = (object: DbObject | undefined): boolean => {
    if (!object) return false;
    return object.ignored ? goesWithParent(live.get(object.parent)) : isDroppedForGood(object.id);
  };
  const usersOf = (object: DbObject): readonly DbObject[] => {
    if (effect.type === 'move') return disturbedByMove(object, live);
    const users = live.dependents(object.id);
    if (effect.type === 'retype')
      return object.ignored ? [] : users.filter((user) => !survivesRetype(user));
    const isGone = isDroppedForGood(live.rootOf(object).id);
    return [object, ...users.filter((user) => !(isGone && goesWithDroppedTable(user)))];
  };
  const users = new Set(reachOf(effect, live).flatMap(usersOf));
  return [...users].filter(
    (user) => user.ignored && !goesWithParent(user) && !followsManagedPart(user, live),
  );
}
