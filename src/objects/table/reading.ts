// Reads tables, with their row security, replica identity and links to parents.
import type { Id } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import { splitOptions } from '../foreign/options.js';
import { foreignColumn, type ForeignTableRow } from '../foreign/table.js';
import type { ReplicaIdentity } from '../index/shape.js';
import { readLinks, type LinkRow } from '../partition/links.js';
import { addEdge, Collector, placeAs } from '../reading/collector.js';
import { optionsOf } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { addRelation, RELATION_COLUMNS, type RelationRow } from '../reading/relation.js';
import type { RowSecurity, Table } from './shape.js';

interface TableRow extends RelationRow, LinkRow, ForeignTableRow {
  unlogged: boolean;
  partition_key: string | null;
  key_columns: number[] | null;
  row_security: boolean;
  forced: boolean;
  replica: string;
}

const REPLICA_SETTINGS: Readonly<Record<string, string>> = { f: 'FULL', n: 'NOTHING' };

const query = (tables: string, more: string): string => `SELECT ${RELATION_COLUMNS}${more},
    relpersistence = 'u' AS unlogged, relkind = 'f' AS is_foreign,
    relrowsecurity AS row_security, relforcerowsecurity AS forced, relreplident AS replica,
    CASE relkind WHEN 'p' THEN pg_get_partkeydef(c.oid) END AS partition_key,
    CASE relkind WHEN 'p' THEN ARRAY(SELECT objsubid FROM pg_depend
      WHERE (classid, objid, refobjid, deptype) = (c.tableoid, c.oid, c.oid, 'i')
        AND objsubid > 0) END AS key_columns,
    (SELECT json_agg(json_build_array(inhparent::int8, inhparent::regclass) ORDER BY inhseqno)
      FROM pg_inherits WHERE inhrelid = c.oid) AS parents,
    pg_get_expr(relpartbound, c.oid) AS bound,
    CASE WHEN relispartition THEN pg_get_partition_constraintdef(c.oid) END AS condition,
    CASE WHEN relispartition THEN ARRAY(SELECT conname::text FROM pg_constraint
      WHERE conrelid = c.oid AND contype = 'f' AND conparentid <> 0 AND coninhcount > 0
        AND (SELECT above.conrelid FROM pg_constraint above
          WHERE above.oid = pg_constraint.conparentid) <> c.oid
      ORDER BY 1) END AS foreign_keys,
    reloftype AS of_oid, nullif(reloftype, 0)::regtype::text AS of_type
  FROM pg_class c WHERE c.oid = ${tables}`;

function readTable(row: TableRow, into: Collector): void {
  const remote = row.remote && { server: row.remote.server, ...splitOptions(row.remote.options) };
  const attrs = {
    unlogged: row.unlogged,
    options: optionsOf(row.options),
    method: row.method ?? undefined,
    partitionKey: row.partition_key ?? undefined,
    ...(remote && { foreign: { server: remote.server, options: remote.options } }),
  };
  const keyColumns: Id[] = [];
  const facts = remote ? { keyColumns, secrets: remote.secrets } : { keyColumns };
  const table = addRelation<Table>(into, 'table', row, { attrs, facts });
  if (remote) addEdge(table, into.objects.get(`server:${ident(remote.server)}`));
  // Views may read one that is not managed, and a plain table can stand in for it.
  if (row.is_foreign && !remote) table.ignored = true;
  const numbers = row.key_columns;
  if (numbers) {
    // The columns are not read yet.
    into.later(() =>
      keyColumns.push(...numbers.flatMap((at) => into.relation(row.oid, at)?.id ?? [])),
    );
  }
  if (row.row_security || row.forced) {
    into.add<RowSecurity>({
      ...placeAs('row_security', table),
      attrs: { enabled: row.row_security, forced: row.forced },
      facts: null,
    });
  }
  const setting = REPLICA_SETTINGS[row.replica];
  if (setting && !remote) {
    into.add<ReplicaIdentity>({
      ...placeAs('replica_identity', table),
      attrs: { setting },
      facts: { notNulls: [] },
    });
  }
  readLinks(into, table, row);
}

export const tableReading = reading<TableRow>((members) => {
  const tables = members.families('rpf');
  return tables && query(tables, foreignColumn(members));
}, readTable);
