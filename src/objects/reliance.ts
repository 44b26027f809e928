// What a step relies on that the fingerprint leaves out, worked out from the step and the target.
// So it holds for any plan: a saved one, one for another tenant, or one of an earlier version.

import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import type { PlanStep } from '../model/plan-step.js';
import type { Constraint } from './constraint/shape.js';
import { followsManagedPart, goesWithDroppedTable } from './outside.js';
import { descendantsOf, relativesOf } from './partition/tree.js';
import { kindOf, labelOf } from './registry.js';
import { publicationsOf } from './replication/hazards.js';
import { refusingUpdates } from './replication/identity.js';
import { membershipsOf } from './replication/membership.js';

/** What a step does to an object that others may depend on. `move` deletes rows and inserts them again. */
export interface Effect {
  readonly type: 'drop' | 'retype' | 'move';
  readonly id: string;
}

export function effectOf({ operation, source, sql }: PlanStep): Effect | undefined {
  if (operation === 'drop') return { type: 'drop', id: source.id };
  if (
    source.kind === 'column' &&
    operation === 'alter' &&
    /^ALTER TABLE .* ALTER COLUMN .* TYPE /s.test(sql)
  )
    return { type: 'retype', id: source.id };
  if (source.kind === 'partition' && sql.startsWith('LOCK TABLE '))
    return { type: 'move', id: source.dependsOn[0] ?? '' };
  return undefined;
}

/** The objects of `live` that the effect reaches. */
export function reachOf({ type, id }: Effect, live: Model): DbObject[] {
  const object = live.get(id);
  if (!object) return [];
  if (type === 'drop') return [object, ...live.descendants(id)];
  if (type === 'move')
    return [id, ...relativesOf(id, live)].flatMap((table) => live.get(table) ?? []);
  return [
    object,
    ...live.inheritedCopies(id).flatMap((heir) => reachOf({ type, id: heir.id }, live)),
  ];
}

const isConstraint = (object: DbObject): object is Constraint => object.kind === 'constraint';

function isForeignKey(user: DbObject): boolean {
  return isConstraint(user)
    ? user.facts.references !== undefined
    : user.kind === 'outside' && user.name.startsWith('constraint');
}

/** Triggers, rules and foreign keys would take a move for a delete and an insert. */
function disturbedByMove(table: DbObject, live: Model): DbObject[] {
  const refersToIt = (user: DbObject): boolean =>
    isForeignKey(user) && (!isConstraint(user) || user.facts.references === table.ref);
  return live
    .children(table.id)
    .flatMap((part) =>
      part.kind === 'trigger' || part.kind === 'rule'
        ? [part]
        : live.dependents(part.id).filter(refersToIt),
    );
}

/** Most of those that can say so are carried over to the new type by PostgreSQL itself. */
function survivesRetype(user: DbObject): boolean {
  return user.kind === 'outside'
    ? isForeignKey(user)
    : kindOf(user).rebuild?.survivesRetype !== undefined;
}

/**
 * The outside and ignored objects that the effect would remove, fire or fail on.
 * `isDroppedForGood` tells of a managed object that the plan does not bring it back.
 */
export function unmanagedInTheWay(
  effect: Effect,
  live: Model,
  isDroppedForGood: (id: string) => boolean,
): DbObject[] {
  const goesWithParent = (object: DbObject | undefined): boolean =>
    object !== undefined &&
    (object.ignored ? goesWithParent(live.get(object.parent)) : isDroppedForGood(object.id));
  const usersOf = (object: DbObject): readonly DbObject[] => {
    if (effect.type === 'move') return disturbedByMove(object, live);
    const users = live.dependents(object.id);
    if (effect.type === 'retype')
      return object.ignored ? [] : users.filter((user) => !survivesRetype(user));
    const isGone = isDroppedForGood(live.rootOf(object).id);
    return [object, ...users.filter((user) => !(isGone && goesWithDroppedTable(user)))];
  };
  return [...new Set(reachOf(effect, live).flatMap(usersOf))].filter(
    (user) => user.ignored && !goesWithParent(user) && !followsManagedPart(user, live),
  );
}

export function describeObject(object: DbObject): string {
  return object.kind === 'outside' ? object.ref : `${labelOf(object)} ${object.ref}`;
}

/**
 * Plans of format 1.0.0 lock only the top of a partitioned table that they copy, which does not
 * stop a writer who names a partition.
 */
export function lockingWholeTrees(steps: readonly PlanStep[]): PlanStep[] {
  return steps.flatMap((step) => {
    const { operation, source, sql } = step;
    const isSetAside =
      operation === 'drop' &&
      source.kind === 'table' &&
      sql.startsWith(`ALTER TABLE ${source.ref} RENAME TO `);
    return isSetAside
      ? [{ ...step, sql: `LOCK TABLE ${source.ref} IN ACCESS EXCLUSIVE MODE;` }, step]
      : [step];
  });
}

const isKey = (object: DbObject): boolean =>
  isConstraint(object) && ['primary key', 'unique'].includes(object.attrs.type);

/** Whether the step would break replication, or a published table's writes. Copies and moves are sure to. */
export function isReplicationSensitive(step: PlanStep, onlyIfSure: boolean): boolean {
  const { source, operation, sql } = step;
  const effect = effectOf(step)?.type;
  if (effect === 'move' || (effect === 'drop' && source.kind === 'table')) return true;
  if (onlyIfSure) return false;
  if (effect === 'retype' || source.kind === 'replica_identity') return true;
  if (effect === 'drop')
    return source.kind === 'column' || source.kind === 'partition' || isKey(source);
  return (
    operation === 'alter' &&
    ['table', 'column'].includes(source.kind) &&
    / RENAME | SET UNLOGGED/.test(sql)
  );
}

/** The publications that would make PostgreSQL refuse this backfill's updates, unless a step gives the table an identity. */
export function blockingBackfill(
  step: PlanStep,
  steps: readonly PlanStep[],
  live: Model,
): string[] {
  const table = step.backfill && live.get(`table:${step.backfill.table}`);
  if (!table || !live.data.replication) return [];
  const family = [table.id, ...descendantsOf(table.id, live)];
  const givesIdentity = ({ source, group }: PlanStep): boolean =>
    group <= step.group &&
    family.includes(source.parent ?? '') &&
    (source.kind === 'replica_identity' || isKey(source));
  if (steps.some(givesIdentity)) return [];
  return family.flatMap((id) => {
    const refusing = refusingUpdates(id, membershipsOf(id, live), (one) => live.get(one), {
      current: live,
      desired: live,
      operation: () => undefined,
    });
    return refusing.length > 0
      ? `${live.get(id)?.ref} has no replica identity that suits ${publicationsOf(refusing)}`
      : [];
  });
}
