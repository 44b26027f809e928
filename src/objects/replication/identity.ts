// Whether a published table can be updated. PostgreSQL refuses every UPDATE and DELETE unless its
// replica identity suits each publication that sends them.

import { idAs, type DbObject } from '../../model/object.js';
import type { Column } from '../column/shape.js';
import type { Constraint } from '../constraint/shape.js';
import type { ReplicaIdentity } from '../index/shape.js';
import type { Table } from '../table/shape.js';
import type { Sides } from './hazards.js';
import type { Membership } from './membership.js';

/** Gives an object as it is at some moment of a plan. */
export type Moment = <Shape extends DbObject>(id: string) => Shape | undefined;

/** The names of the columns that identify a row, sorted. Empty when nothing does. */
export type Identity = readonly string[] | 'FULL';

function partsAt<Shape extends DbObject>(
  table: string,
  kind: string,
  at: Moment,
  { current, desired }: Sides,
): Shape[] {
  const ids = [current, desired].flatMap((model) =>
    model.childrenOfKind(table, kind).map(({ id }) => id),
  );
  return [...new Set(ids)].flatMap((id) => at<Shape>(id) ?? []);
}

export function identityAt(table: string, at: Moment, sides: Sides): Identity {
  const chosen = at<ReplicaIdentity>(idAs('replica_identity', table));
  if (chosen?.attrs.setting === 'FULL') return 'FULL';
  if (chosen)
    return chosen.facts.notNulls.flatMap((id) => at(idAs('column', id))?.name ?? []).sort();
  const key = partsAt<Constraint>(table, 'constraint', at, sides).find(
    ({ attrs }) => attrs.type === 'primary key',
  );
  // A deferrable key does not count.
  return key && key.attrs.timing === undefined ? key.facts.columns.toSorted() : [];
}

/** Those of the table's `memberships` for which PostgreSQL would refuse its updates. */
export function refusingUpdates(
  table: string,
  memberships: readonly Membership[],
  at: Moment,
  sides: Sides,
): Membership[] {
  const stored = at<Table>(table);
  if (!stored || stored.attrs.partitionKey !== undefined) return [];
  const identity = identityAt(table, at, sides);
  const identifies = (name: string): boolean => identity === 'FULL' || identity.includes(name);
  // Since 18 the identity must not hold a generated column that is not sent.
  const generated = (
    sides.current.data.major < 18 ? [] : partsAt<Column>(table, 'column', at, sides)
  ).filter(({ name, attrs }) => attrs.generated && identifies(name));
  const suits = ({ columns, filtered, publication }: Membership): boolean =>
    identity.length > 0 &&
    filtered.every(identifies) &&
    (columns
      ? identity !== 'FULL' && identity.every((name) => columns.includes(name))
      : generated.every(({ attrs }) => attrs.generated?.stored && publication.generated));
  return memberships.filter((one) => one.publication.needsIdentity && !suits(one));
}
