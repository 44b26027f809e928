// Reads the publications and subscriptions that concern the tables in scope. Any role may.

import { compareText } from '../common/collections.js';
import type { Row } from '../connection/session.js';
import type {
  Publication,
  PublishedTable,
  Replication,
  Subscription,
} from '../model/replication.js';
import { filteredColumns, listedColumns } from '../objects/publication/reading.js';
import type { Collector } from '../objects/reading/collector.js';
import { CATALOG, type Members } from '../objects/reading/queries.js';
import { rowsAs } from './rows.js';

interface EntryRow {
  relation: number;
  /** The partitions below a table that is out of scope. */
  below: number[] | null;
  columns: string[] | null;
  filtered: string[];
}

interface PublicationRow {
  pubname: string;
  puballtables: boolean;
  pubupdate: boolean;
  pubdelete: boolean;
  pubviaroot: boolean;
  pubgencols?: string;
  namespaces: number[];
  entries: EntryRow[] | null;
}

interface SubscriptionRow {
  name: string;
  relations: number[];
}

interface ReplicationRow {
  publications?: PublicationRow[] | null;
  subscriptions?: SubscriptionRow[] | null;
}

/** `pg_partition_tree` would lock the tables. */
const partitionsBelow = (
  table: string,
): string => `ARRAY(WITH RECURSIVE tree (id) AS (SELECT ${table}
  UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = id
    WHERE (SELECT relispartition FROM pg_class WHERE oid = inhrelid)) SELECT id::int8 FROM tree)`;

/** Gives one row. Column lists, row filters and `TABLES IN SCHEMA` came with PostgreSQL 15. */
export function replicationQuery(members: Members, major: number): string {
  const tables = members.relations('rp') ?? '0';
  const isOld = major < 15;
  const columns = listedColumns(major);
  const filtered = filteredColumns(major);
  const namespaces = isOld
    ? `'{}'::int8[]`
    : 'ARRAY(SELECT pnnspid::int8 FROM pg_publication_namespace WHERE pnpubid = p.oid)';
  return `SELECT
    (SELECT json_agg(found ORDER BY pubname) FROM (
      SELECT p.*, ${namespaces} AS namespaces, (SELECT json_agg(entries) FROM (
        SELECT prrelid::int8 AS relation, ${columns} AS columns,
          coalesce(${filtered}, '{}'::name[]) AS filtered,
          CASE WHEN NOT prrelid = ${tables} THEN ${partitionsBelow('prrelid')} END AS below
        FROM pg_publication_rel WHERE prpubid = p.oid) entries) AS entries
      FROM pg_publication p) found) AS publications,
    (SELECT json_agg(found ORDER BY name) FROM (
      SELECT (SELECT subname FROM pg_subscription WHERE oid = srsubid) AS name,
        array_agg(srrelid::int8) AS relations
      FROM pg_subscription_rel GROUP BY srsubid) found) AS subscriptions`;
}

function idsOf(relations: readonly number[], into: Collector): string[] {
  return relations.flatMap((oid) => into.at(CATALOG.pg_class, oid)?.id ?? []).sort(compareText);
}

function readPublication(row: PublicationRow, into: Collector): Publication {
  const tables = (row.entries ?? []).flatMap(({ relation, below, columns, filtered }) =>
    idsOf(below ?? [relation], into).map((id): [string, PublishedTable] => [
      id,
      { columns: columns ?? undefined, filtered },
    ]),
  );
  const schemas = row.namespaces.flatMap((oid) => into.naming.namespaces.get(oid) ?? []);
  return {
    name: row.pubname,
    allTables: row.puballtables,
    schemas: schemas.map((name) => into.schemaName(name)).sort(compareText),
    tables: Object.fromEntries(tables.sort(([a], [b]) => compareText(a, b))),
    viaRoot: row.pubviaroot,
    needsIdentity: row.pubupdate || row.pubdelete,
    generated: row.pubgencols === 's',
  };
}

/** Undefined when nothing in scope is, or could come to be, published or subscribed. */
export function readReplication(rows: Row[] | undefined, into: Collector): Replication | undefined {
  const [found = {}] = rowsAs<ReplicationRow>(rows);
  const publications = (found.publications ?? [])
    .map((one) => readPublication(one, into))
    .filter(
      ({ allTables, schemas, tables }) =>
        allTables || schemas.length + Object.keys(tables).length > 0,
    );
  const subscriptions = (found.subscriptions ?? [])
    .map(({ name, relations }): Subscription => ({ name, tables: idsOf(relations, into) }))
    .filter(({ tables }) => tables.length > 0);
  return publications.length + subscriptions.length > 0
    ? { publications, subscriptions }
    : undefined;
}
