// Which publications and subscriptions a table belongs to.

import type { Model } from '../../model/model.js';
import { idAs, type DbObject, type Id } from '../../model/object.js';
import type { Publication, PublishedTable } from '../../model/replication.js';
import { present } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import { ancestorsOf } from '../partition/tree.js';
import { replicationIn } from './managed.js';

/** A table's place in one publication. */
export interface Membership extends PublishedTable {
  readonly publication: Publication;
  /** The id of the table under whose name its changes are sent. */
  readonly sentAs: Id;
}

/** The table, then the partitioned tables above it. Inheritance does not pass membership on. */
export function partitionPath(table: Id, model: Model): Id[] {
  return model.has(idAs('partition', table)) ? [table, ...ancestorsOf(table, model)] : [table];
}

/** The publications of a table. `model` may be the desired one, but `facts` are the target's. */
export function membershipsOf(id: Id, model: Model, facts = replicationIn(model)): Membership[] {
  const table = model.get(id);
  if (!facts || table?.kind !== 'table' || table.attrs.unlogged) return [];
  const path = partitionPath(id, model).flatMap((one) => model.get(one) ?? []);
  return facts.publications.flatMap((publication) => {
    const entryOf = (one: DbObject): PublishedTable | undefined => {
      const isCovered = publication.allTables || publication.schemas.includes(one.schema);
      return publication.tables[one.id] ?? (isCovered ? { filtered: [] } : undefined);
    };
    const top = path.findLast(entryOf);
    if (!top) return [];
    const sentAs = publication.viaRoot ? top : table;
    return [{ filtered: [], ...entryOf(sentAs), publication, sentAs: sentAs.id }];
  });
}

/** The tables of `model` that a managed publication has. None for the id of any other object. */
export function tablesPublishedBy(id: Id, model: Model, target: Model): Id[] {
  const publication = replicationIn(model, target)?.publications.find((one) => one.id === id);
  if (!publication) return [];
  const facts = { publications: [publication], subscriptions: [] };
  const tables = model.ofKind('table').map((table) => table.id);
  return tables.filter((table) => membershipsOf(table, model, facts).length > 0);
}

/** The names of the subscriptions that write to a table, directly or through a parent. */
export function subscriptionsOf(id: Id, model: Model, facts = model.data.replication): string[] {
  if (!facts) return [];
  const path = partitionPath(id, model);
  return facts.subscriptions
    .filter(({ tables }) => path.some((one) => tables.includes(one)))
    .map(({ name }) => name);
}

function describe({ publication, columns, filtered }: Membership): string {
  const details = present(
    !publication.needsIdentity && 'no updates or deletes',
    publication.viaRoot && 'via the partition root',
    columns && `columns ${columns.map(ident).join(', ')}`,
    filtered.length > 0 && `filtered by ${filtered.map(ident).join(', ')}`,
  );
  const name = `publication ${ident(publication.name)}`;
  return details.length > 0 ? `${name} (${details.join('; ')})` : name;
}

/** Those that the fingerprint knows nothing of. */
export const unmanagedMemberships = (id: Id, model: Model): Membership[] =>
  membershipsOf(id, model).filter(({ publication }) => publication.id === undefined);

/** One line for each of those and each subscription. Equal lines mean equal hazards. */
export function replicationOf(id: Id, model: Model): string[] {
  const published = unmanagedMemberships(id, model).map(describe);
  return [...published, ...subscriptionsOf(id, model).map((name) => `subscription ${ident(name)}`)];
}
