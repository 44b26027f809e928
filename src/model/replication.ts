// What logical replication has to do with the tables of a model. None of it is compared.

import type { DbObject, Id, KindName } from './object.js';

export interface PublishedTable {
  /** The names in its column list, if it has one. */
  readonly columns?: readonly string[];
  /** The names of the columns that its row filter reads. */
  readonly filtered: readonly string[];
}

export interface Publication {
  /** Only a managed one has it. The fingerprint then covers the rest. */
  readonly id?: Id;
  readonly name: string;
  readonly allTables: boolean;
  /** Those of `TABLES IN SCHEMA` that are in scope, spelled as objects spell their `schema`. */
  readonly schemas: readonly string[];
  /** By id. A partition whose published parent is out of scope is listed too. */
  readonly tables: Readonly<Record<string, PublishedTable>>;
  readonly viaRoot: boolean;
  /** It publishes updates or deletes, which PostgreSQL refuses without a replica identity. */
  readonly needsIdentity: boolean;
  /** It publishes stored generated columns. */
  readonly generated: boolean;
}

export interface Subscription {
  readonly name: string;
  /** The ids of the tables that it writes to. */
  readonly tables: readonly string[];
}

export interface Replication {
  readonly publications: readonly Publication[];
  readonly subscriptions: readonly Subscription[];
}

/** The same facts once `renamed` have taken the names of the objects that they are paired with. */
export function afterRenames(
  facts: Replication,
  renamed: readonly (readonly [old: DbObject, now: DbObject])[],
): Replication {
  const byOldId = new Map<string, DbObject>(renamed.map(([old, now]) => [old.id, now]));
  const idOf = (id: string): string => byOldId.get(id)?.id ?? id;
  const nameOf = (kind: KindName, parent: string | undefined, name: string): string => {
    const pair = renamed.find(
      ([old]) => old.kind === kind && old.parent === parent && old.name === name,
    );
    return pair ? pair[1].name : name;
  };
  const entryOf = ([id, { columns, filtered }]: [string, PublishedTable]): [
    string,
    PublishedTable,
  ] => {
    const column = (name: string): string => nameOf('column', id, name);
    return [idOf(id), { columns: columns?.map(column), filtered: filtered.map(column) }];
  };
  return {
    publications: facts.publications.map((publication) => ({
      ...publication,
      schemas: publication.schemas.map((name) => name && nameOf('schema', undefined, name)),
      tables: Object.fromEntries(Object.entries(publication.tables).map(entryOf)),
    })),
    subscriptions: facts.subscriptions.map(({ name, tables }) => ({
      name,
      tables: tables.map(idOf),
    })),
  };
}
