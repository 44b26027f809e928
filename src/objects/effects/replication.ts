// Which steps of a plan matter to the publications and subscriptions that the target has now.
import type { Model } from '../../model/model.js';
import type { DbObject, Id } from '../../model/object.js';
import { objectOf, type PlanStep } from '../../model/plan-step.js';
import { descendantsOf } from '../partition/tree.js';
import { publicationsOf } from '../replication/hazards.js';
import { refusingUpdates } from '../replication/identity.js';
import { unmanagedMemberships } from '../replication/membership.js';
import { effectOf } from './effect.js';

const isKey = (object: DbObject): boolean =>
  object.kind === 'constraint' && ['primary key', 'unique'].includes(object.attrs.type);

/**
 * Whether the step would break replication, or a published table's writes. Copying a table and
 * moving rows are sure to.
 */
export function isReplicationSensitive(step: PlanStep, onlyIfSure: boolean): boolean {
  const object = objectOf(step);
  const effect = effectOf(step)?.type;
  if (effect === 'move' || (effect === 'drop' && object.kind === 'table')) return true;
  if (onlyIfSure) return false;
  if (effect === 'retype' || object.kind === 'replica_identity') return true;
  if (effect === 'drop')
    return object.kind === 'column' || object.kind === 'partition' || isKey(object);
  if (object.kind !== 'table' && object.kind !== 'column') return false;
  return step.operation === 'alter' && / RENAME | SET UNLOGGED/.test(step.sql);
}

/** Why PostgreSQL would refuse this backfill's updates, if no step gives the table an identity. */
export function blockingBackfill(
  step: PlanStep,
  steps: readonly PlanStep[],
  live: Model,
): string[] {
  const table = step.backfill && live.get<'table'>(`table:${step.backfill.table}`);
  if (!table || !live.data.replication) return [];
  const family: Id<'table'>[] = [table.id, ...descendantsOf(table.id, live)];
  const givesIdentity = (other: PlanStep): boolean => {
    const object = objectOf(other);
    if (other.group > step.group || !family.some((id) => id === object.parent)) return false;
    return object.kind === 'replica_identity' || isKey(object);
  };
  if (steps.some(givesIdentity)) return [];

  const unchanged = { current: live, desired: live, operation: () => undefined };
  const reasons: string[] = [];
  for (const id of family) {
    const refusing = refusingUpdates(
      id,
      unmanagedMemberships(id, live),
      (one) => live.get(one),
      unchanged,
    );
    if (refusing.length === 0) continue;
    const publications = publicationsOf(refusing);
    reasons.push(`${live.get(id)?.ref} has no replica identity that suits ${publications}`);
  }
  return reasons;
}
