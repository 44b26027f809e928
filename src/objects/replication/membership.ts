// Which publications and subscriptions a table belongs to. These are facts outside the fingerprint.

import type { Model } from '../../model/model.js';
import { idAs, type DbObject } from '../../model/object.js';
import type { Publication, PublishedTable } from '../../model/replication.js';
import { ident } from '../../sql/quote.js';
import { ancestorsOf } from '../partition/tree.js';

/** A table's place in one publication. */
export interface Membership extends PublishedTable {
  readonly publication: Publication;
  /** The id of the table under whose name its changes are sent. */
  readonly sentAs: string;
}

/** The table, then the partitioned tables above it. Inheritance does not pass membership on. */
export function partitionPath(table: string, model: Model): string[] {
  return model.has(idAs('partition', table)) ? [table, ...ancestorsOf(table, model)] : [table];
}

/** The publications of a table of `model`, which may be the desired one: `facts` are the target's. */
export function membershipsOf(
  id: string,
  model: Model,
  facts = model.data.replication,
): Membership[] {
  const table = model.get(id);
  if (!facts || table?.kind !== 'table' || table.attrs.unlogged) return [];
  const path = partitionPath(id, model).flatMap(
    (one): DbObject[] | DbObject => model.get(one) ?? [],
  );
  return facts.publications.flatMap((publication) => {
    const entryOf = (one: DbObject): PublishedTable | undefined =>
      publication.tables[one.id] ??
      (publication.allTables || publication.schemas.includes(one.schema)
        ? { filtered: [] }
        : undefined);
    const top = path.findLast(entryOf);
    if (!top) return [];
    const sentAs = publication.viaRoot ? top : table;
    return [{ filtered: [], ...entryOf(sentAs), publication, sentAs: sentAs.id }];
  });
}

/** The names of the subscriptions that write to a table, directly or through a parent. */
export function subscriptionsOf(
  id: string,
  model: Model,
  facts = model.data.replication,
): string[] {
  const path = facts ? partitionPath(id, model) : [];
  return (facts?.subscriptions ?? []).flatMap(({ name, tables }) =>
    path.some((one) => tables.includes(one)) ? name : [],
  );
}

/** One line for each publication and subscription of a table. Equal lines mean equal hazards. */
export function replicationOf(id: string, model: Model): string[] {
  const published = membershipsOf(id, model).map(({ publication, columns, filtered }) => {
    const details = [
      ...(publication.needsIdentity ? [] : ['no updates or deletes']),
      ...(publication.viaRoot ? ['via the partition root'] : []),
      ...(columns ? [`columns ${columns.map(ident).join(', ')}`] : []),
      ...(filtered.length > 0 ? [`filtered by ${filtered.map(ident).join(', ')}`] : []),
    ];
    return `publication ${ident(publication.name)}${details.length > 0 ? ` (${details.join('; ')})` : ''}`;
  });
  return [...published, ...subscriptionsOf(id, model).map((name) => `subscription ${ident(name)}`)];
}
