// What a change to a published or subscribed table asks of the other side. Logical replication
// carries rows, matched by the names of tables and columns, and no change of the schema.

import type { Hazard } from '../../model/hazard.js';
import type { Model } from '../../model/model.js';
import { idAs, isKind, isSame, type DbObject, type Id } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Column, NotNull } from '../column/shape.js';
import type { Constraint } from '../constraint/shape.js';
import type { Context } from '../context.js';
import type { Partition } from '../partition/shape.js';
import type { Table } from '../table/shape.js';
import { columnsHolding } from '../type/common.js';
import { replicationIn } from './managed.js';
import { membershipsOf, subscriptionsOf, type Membership } from './membership.js';

/** The schemas before and after a plan, and what it does to each object. */
export type Sides = Pick<Context, 'current' | 'desired' | 'operation'>;

export const REFRESH = 'ALTER SUBSCRIPTION … REFRESH PUBLICATION';

/** `the publication a`, `the publications a, b`. */
function naming(noun: string, names: readonly string[]): string {
  const all = [...new Set(names)];
  return `the ${noun}${all.length > 1 ? 's' : ''} ${all.map(ident).join(', ')}`;
}

export const publicationsOf = (memberships: readonly Membership[]): string =>
  naming(
    'publication',
    memberships.map(({ publication }) => publication.name),
  );

function concerning(what: string, whom: string, advice: string): Hazard {
  return { type: 'replication', message: `${what}, which concerns ${whom}. ${advice}` };
}

export function published(
  memberships: readonly Membership[],
  what: string,
  advice: string,
): Hazard[] {
  if (memberships.length === 0) return [];
  return [concerning(what, publicationsOf(memberships), advice)];
}

function subscribed(names: readonly string[], what: string, advice: string): Hazard[] {
  if (names.length === 0) return [];
  return [concerning(what, naming('subscription', names), advice)];
}

const NO_REPLICATION = { publications: [], subscriptions: [] };

/** The publications of a table once the plan is done. */
export const futureMemberships = (table: Id, { current, desired }: Sides): Membership[] =>
  membershipsOf(table, desired, replicationIn(desired, current) ?? NO_REPLICATION);

/** Those of them that can have subscribers, which a new publication cannot. */
const subscribedMemberships = (table: Id, sides: Sides): Membership[] =>
  futureMemberships(table, sides).filter(
    ({ publication }) => sides.operation(publication.id) !== 'create',
  );

function sends({ columns, publication }: Membership, { name, attrs }: Column): boolean {
  return columns
    ? columns.includes(name)
    : !attrs.generated || (attrs.generated.stored && publication.generated);
}

const sending = (column: Column | undefined, model: Model): Membership[] =>
  column ? membershipsOf(column.parent, model).filter((one) => sends(one, column)) : [];

function ofTable({ id, ref }: Table, sides: Sides): Hazard[] {
  const before = membershipsOf(id, sides.current);
  const after = subscribedMemberships(id, sides);
  const subscriptions = subscriptionsOf(id, sides.current);
  // A managed entry is dropped before the copy, and added after it.
  const isListed = ({ publication }: Membership): boolean =>
    publication.id !== undefined && id in publication.tables;
  if (sides.operation(id) === 'drop')
    return [
      ...published(
        before,
        `${ref} is dropped`,
        `Subscribers keep its rows. Remove them there, and run ${REFRESH}.`,
      ),
      ...subscribed(
        subscriptions,
        `${ref} is dropped`,
        'Replication stops at its next row. Stop publishing it first.',
      ),
    ];
  if (sides.operation(id) === 'replace')
    return [
      ...published(
        after.filter(isListed),
        `${ref} is copied to a new table`,
        `Its rows are not sent again. Make the same change on the subscribers, and run ${REFRESH}.`,
      ),
      ...published(
        [...before, ...after].filter((one) => !isListed(one)),
        `${ref} is copied to a new table`,
        'Subscribers are sent every row again, and stop at the duplicates. ' +
          'Empty it there just before, or subscribe afresh.',
      ),
      ...subscribed(
        subscriptions,
        `${ref} is copied to a new table`,
        `Changes to the new table are skipped until it is subscribed. ` +
          `Afterwards, empty it and run ${REFRESH}.`,
      ),
    ];
  if (after.length === 0)
    return published(
      before,
      `${ref} is no longer published`,
      'Subscribers get no more of its changes.',
    );
  // A partitioned table's rows go by its partitions' names, unless they are sent via the root.
  const hasPartitions = sides.desired.get(id)?.attrs.partitionKey !== undefined;
  const named = after.filter(
    ({ sentAs, publication }) => sentAs === id && (publication.viaRoot || !hasPartitions),
  );
  const advice =
    `A subscriber that lacks it stops at its first row. ` +
    `Create it there first, and run ${REFRESH} afterwards.`;
  return before.length > 0 ? [] : published(named, `${ref} starts to be published`, advice);
}

function ofColumn({ id, ref, parent }: Column, sides: Sides): Hazard[] {
  const { current, desired } = sides;
  const from = current.get(id);
  const to = desired.get(id);
  const before = sending(from, current);
  const after = to ? subscribedMemberships(parent, sides).filter((one) => sends(one, to)) : [];
  const subscriptions = from && !from.attrs.generated ? subscriptionsOf(parent, current) : [];
  if (before.length === 0 && after.length > 0)
    return published(
      after,
      `${ref} is added`,
      'A subscriber that lacks it stops. Add it there first, with the same default.',
    );
  if (!to || (to.attrs.generated && !from?.attrs.generated))
    return [
      ...published(
        before,
        `${ref} is no longer sent`,
        'Subscribers that keep it need a default for it, or must allow NULL.',
      ),
      ...subscribed(
        subscriptions,
        `${ref} can no longer be written`,
        'Replication stops if it is sent. Change the publisher first.',
      ),
    ];
  return [];
}

/** A conversion is no update, so the other side keeps the old values. */
export function retypeHazards(object: DbObject, { current }: Sides): Hazard[] {
  if (object.kind !== 'column') return [];
  const { id, ref, parent } = object;
  const column = current.get(id);
  const what = `${ref} changes type`;
  const subscriptions = column?.attrs.generated ? [] : subscriptionsOf(parent, current);
  return [
    ...published(
      sending(column, current),
      what,
      'Converted values are not sent. Convert it on the subscribers too.',
    ),
    ...subscribed(
      subscriptions,
      what,
      'Replication stops at a value that does not fit. Keep it in step with the publisher.',
    ),
  ];
}

function ofPartition({ id, ref, parent }: Partition, sides: Sides): Hazard[] {
  const { current, desired } = sides;
  if (isSame(current.get(id)?.dependsOn, desired.get(id)?.dependsOn)) return [];
  const what = `${ref} ${desired.has(id) ? 'is attached' : 'is detached'}`;
  const before = membershipsOf(parent, current);
  const after = subscribedMemberships(parent, sides);
  const routes = (all: readonly Membership[]): string[] =>
    all.map(({ publication, sentAs }) => `${publication.name} ${sentAs}`);
  const advice =
    `The rows that it holds are neither sent nor removed. ` +
    `Do the same on the subscribers, and run ${REFRESH}.`;
  const left = current.get(id)?.dependsOn.flatMap((table) => subscriptionsOf(table, current)) ?? [];
  return [
    ...published(isSame(routes(before), routes(after)) ? [] : [...before, ...after], what, advice),
    ...subscribed(left, what, 'Replication stops at a row that fits no partition.'),
  ];
}

const STRICTER = 'Replication stops at a row that breaks it. Enforce it on the publisher first.';

function ofNotNull({ id, ref, parent }: NotNull, sides: Sides): Hazard[] {
  const { current, desired } = sides;
  const table = (current.get(parent) ?? desired.get(parent))?.parent;
  if (sides.operation(id) === 'drop' && desired.has(parent))
    return published(
      sending(current.get(parent), current),
      `${ref} may be NULL`,
      'Allow that on the subscribers first.',
    );
  const fillsItself =
    !current.has(parent) && (desired.has(idAs('default', id)) || desired.has(idAs('identity', id)));
  if (!table || sides.operation(id) !== 'create' || fillsItself) return [];
  return subscribed(subscriptionsOf(table, current), `${ref} becomes NOT NULL`, STRICTER);
}

function ofConstraint({ id, name, parent }: Constraint, { current, desired }: Sides): Hazard[] {
  const from = current.get(id);
  const to = desired.get(id);
  const subscriptions = subscriptionsOf(parent, current);
  if (!to && from?.attrs.type === 'primary key')
    return subscribed(
      subscriptions,
      `The key ${ident(name)} is dropped`,
      'Updates and deletes need a key to find their rows.',
    );
  // The worker that applies changes does not check foreign keys.
  if (!to || to.attrs.type === 'foreign key' || from?.attrs.definition === to.attrs.definition)
    return [];
  return subscribed(subscriptions, `The constraint ${ident(name)} is added`, STRICTER);
}

function ofValues(type: DbObject, what: string, current: Model): Hazard[] {
  const columns = columnsHolding(type, current);
  const memberships = columns.flatMap((column) =>
    isKind(column, 'column') ? sending(column, current) : [],
  );
  return published(
    memberships,
    what,
    'A subscriber stops at a value that it does not know. Change it there first.',
  );
}

function ofPart(part: DbObject, sides: Sides): Hazard[] {
  if (part.kind === 'column') return ofColumn(part, sides);
  if (part.kind === 'partition') return ofPartition(part, sides);
  if (part.kind === 'not_null') return ofNotNull(part, sides);
  if (part.kind === 'constraint') return ofConstraint(part, sides);
  return [];
}

/** For an object that the plan creates, alters or drops. */
export function changeHazards(object: DbObject, root: DbObject, sides: Sides): Hazard[] {
  if (object.kind === 'table') return ofTable(object, sides);
  const isReshaped =
    sides.operation(object.id) === 'alter' &&
    (object.kind === 'enum' || object.kind === 'composite');
  if (isReshaped) return ofValues(object, `The type ${object.ref} changes`, sides.current);
  // The hazards of a table that comes or goes cover its parts.
  const stays = root.kind === 'table' && (sides.operation(root.id) ?? 'alter') === 'alter';
  return stays ? ofPart(object, sides) : [];
}

/** For a statement that deletes or inserts rows to move them between partitions. */
export function moveHazards({ dependsOn: [parent] }: DbObject, { current }: Sides): Hazard[] {
  if (!parent) return [];
  return published(
    membershipsOf(parent, current),
    `Rows of ${current.get(parent)?.ref} move between partitions`,
    'Subscribers get them as new inserts, and as deletes unless their partition is dropped. ' +
      'Check that they can take these.',
  );
}

/** The tables whose qualified name changes with this object's. */
function tablesRenamedWith(object: DbObject, model: Model): Id[] {
  if (object.kind === 'table') return [object.id];
  if (object.kind !== 'schema') return [];
  return model
    .ofKind('table')
    .filter(({ schema }) => schema === object.name)
    .map(({ id }) => id);
}

/** `TABLES IN SCHEMA` goes by where a table is. `table` has left the schema `from` in `current`. */
export function schemaMoveHazards(
  table: DbObject,
  from: string,
  notice: string,
  current: Model,
): Hazard[] {
  const facts = replicationIn(current);
  if (!facts || table.kind !== 'table' || table.schema === from) return [];
  const stays = membershipsOf(table.id, current).map(({ publication }) => publication.name);
  const left = facts.publications
    .filter(({ name, schemas }) => schemas.includes(from) && !stays.includes(name))
    .map(({ name }) => name);
  if (left.length === 0 || table.attrs.unlogged) return [];
  const advice = 'It leaves the published schema, so subscribers get no more of its changes.';
  return [concerning(notice, naming('publication', left), advice)];
}

/** `object` has its new name in `current`. With `isField`, a label or attribute is renamed. */
export function renameHazards(
  object: DbObject,
  notice: string,
  isField: boolean,
  current: Model,
): Hazard[] {
  if (isField) return object.kind === 'enum' ? ofValues(object, notice, current) : [];
  const advice =
    'Rows are matched by name, so replication stops until the other side is renamed too.';
  const tables = object.kind === 'column' ? [object.parent] : tablesRenamedWith(object, current);
  const sentAsItself = (id: Id): Membership[] =>
    membershipsOf(id, current).filter(({ sentAs }) => sentAs === id);
  const memberships =
    object.kind === 'column'
      ? sending(current.get(object.id), current)
      : tables.flatMap(sentAsItself);
  const subscriptions = tables.flatMap((id) => subscriptionsOf(id, current));
  return [...published(memberships, notice, advice), ...subscribed(subscriptions, notice, advice)];
}
