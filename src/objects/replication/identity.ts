// Whether a published table can be updated. PostgreSQL refuses every UPDATE and DELETE unless its
// replica identity suits each publication that sends them.

import { idAs, type DbObject, type Id, type KindName } from '../../model/object.js';
import type { Sides } from './hazards.js';
import type { Membership } from './membership.js';

/** Gives an object as it is at some moment of a plan. */
export type Moment = <Name extends KindName>(id: Id<Name>) => DbObject<Name> | undefined;

/** The names of the columns that identify a row, sorted. Empty when nothing does. */
export type Identity = readonly string[] | 'FULL';

function partsAt<Name extends KindName>(
  table: Id,
  kind: Name,
  at: Moment,
  { current, desired }: Sides,
): DbObject<Name>[] {
  const parts = [...current.childrenOfKind(table, kind), ...desired.childrenOfKind(table, kind)];
  const ids = new Set(parts.map(({ id }) => idAs(kind, id)));
  return [...ids].map((id) => at(id)).filter((part) => part !== undefined);
}

export function identityAt(table: Id, at: Moment, sides: Sides): Identity {
  const chosen = at(idAs('replica_identity', table));
  if (chosen?.attrs.setting === 'FULL') return 'FULL';
  if (chosen)
    return chosen.facts.notNulls.flatMap((id) => at(idAs('column', id))?.name ?? []).sort();
  const key = partsAt(table, 'constraint', at, sides).find(
    ({ attrs }) => attrs.type === 'primary key',
  );
  // A deferrable key does not count.
  return key && key.attrs.timing === undefined ? key.facts.columns.toSorted() : [];
}

/** Those of the table's `memberships` for which PostgreSQL would refuse its updates. */
export function refusingUpdates(
  table: Id,
  memberships: readonly Membership[],
  at: Moment,
  sides: Sides,
): Membership[] {
  const stored = at(idAs('table', table));
  if (!stored || stored.attrs.partitionKey !== undefined) return [];
  const identity = identityAt(table, at, sides);
  const identifies = (name: string): boolean => identity === 'FULL' || identity.includes(name);
  // Since 18 the identity must not hold a generated column that is not sent.
  const checked = sides.current.data.major < 18 ? [] : partsAt(table, 'column', at, sides);
  const generated = checked.filter(({ name, attrs }) => attrs.generated && identifies(name));
  const suits = ({ columns, filtered, publication }: Membership): boolean => {
    if (identity.length === 0 || !filtered.every(identifies)) return false;
    if (columns) return identity !== 'FULL' && identity.every((name) => columns.includes(name));
    return generated.every(({ attrs }) => attrs.generated?.stored && publication.generated);
  };
  return memberships.filter((one) => one.publication.needsIdentity && !suits(one));
}
