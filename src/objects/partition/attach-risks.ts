// What `ATTACH PARTITION` and `DETACH PARTITION` lock and scan, besides the partition itself.
import type { Hazard } from '../../model/hazard.js';
import type { LockLevel } from '../../model/lock.js';
import { Model } from '../../model/model.js';
import type { DbObject, Id } from '../../model/object.js';
import { referencedId, refersTo, type Constraint } from '../constraint/shape.js';
import { lockOn, type Context } from '../context.js';
import { longLock } from '../hazards.js';
import type { Partition } from './shape.js';
import { partitionParent, partitionsOf } from './tree.js';

function defaultPartitionsBeside(link: Partition, { desired }: Context): Partition[] {
  return partitionsOf(partitionParent(link), desired).filter(
    ({ attrs }) => attrs.bound === 'DEFAULT',
  );
}

/** The default partition must hold no row that belongs in the new one. */
export function scansDefault(to: Partition, context: Context): Hazard[] {
  const scanned = defaultPartitionsBeside(to, context).find(
    ({ id, parent: table }) => id !== to.id && !context.isNew(table),
  );
  return scanned ? [longLock(`The default partition ${scanned.ref} is scanned`)] : [];
}

/** `ATTACH` validates each foreign key of the parent that the table does not have yet. */
export function scansForForeignKeys(to: Partition, context: Context): Hazard[] {
  const own = context.current.childrenOfKind(to.parent, 'constraint');
  const isMissing = ({ attrs }: Constraint): boolean =>
    attrs.type === 'foreign key' &&
    !own.some((key) => key.attrs.definition === attrs.definition && key.attrs.valid !== false);
  const keys = context.current
    .childrenOfKind(partitionParent(to), 'constraint')
    .filter(({ id }) => !context.dropsOld(id));
  if (!keys.some(isMissing)) return [];
  return [longLock(`${to.ref} is scanned for its parent's foreign keys`)];
}

/** Whether a foreign key that stays refers to the table, from any schema. */
function isReferredTo(table: Id, context: Context): boolean {
  const { current } = context;
  const users = current.children(table).flatMap(({ id }) => current.dependents(id));
  const isKey = (user: DbObject): boolean =>
    user.kind === 'outside' ? user.facts.catalog === 'pg_constraint' : refersTo(user, table);
  return users.some((user) => isKey(user) && !context.dropsOld(user.id));
}

/** `DETACH` looks for rows that refer to those that leave. */
export function scansReferrers(from: Partition, context: Context): Hazard[] {
  const parent = partitionParent(from);
  if (!parent || !isReferredTo(parent, context)) return [];
  return [longLock(`The tables that may refer to ${from.ref} are scanned`)];
}

/** The tables at the other end of the foreign keys from and to this one. */
function joinedByForeignKeys(table: Id, model: Model): Id[] {
  return model
    .children(table)
    .flatMap((part) => [part, ...model.dependents(part.id)])
    .filter((part) => part.kind === 'constraint')
    .filter(({ facts }) => facts.references)
    .flatMap((key) => [key.parent, referencedId(key)])
    .filter((end) => end !== table);
}

/**
 * `ATTACH` locks the new partition and the default one against everything, and the tables at the
 * ends of foreign keys against writes.
 */
export function lockOfAttaching(to: Partition, context: Context): LockLevel {
  const lockedOut = [to, ...defaultPartitionsBeside(to, context)];
  if (lockedOut.some((link) => !context.isNew(link.parent))) return 'ACCESS EXCLUSIVE';
  const parent = partitionParent(to);
  if (!parent) return 'SHARE UPDATE EXCLUSIVE';
  const others = joinedByForeignKeys(parent, context.desired);
  if (isReferredTo(parent, context) || others.some((table) => !context.isNew(table)))
    return 'SHARE ROW EXCLUSIVE';
  return lockOn(parent, 'SHARE UPDATE EXCLUSIVE', context);
}
