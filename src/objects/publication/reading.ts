// Reads publications, and their entries for the tables and schemas in scope. Column lists, row
// filters and `TABLES IN SCHEMA` came with PostgreSQL 15.
import { isIgnored } from '../../model/ignore.js';
import { present } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import { isUsersOwn, placeInDatabase } from '../database/common.js';
import type { Collector, Draft } from '../reading/collector.js';
import { CATALOG, withUnixLines, type Members } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { schemaId } from '../schema-name.js';
import type { Publication, SchemaEntry, TableEntry } from './shape.js';

export const OPERATIONS = ['insert', 'update', 'delete', 'truncate'] as const;

/** The catalog's row, whose columns differ from version to version. */
type PublicationFields = Record<`pub${(typeof OPERATIONS)[number]}`, boolean> & {
  puballtables: boolean;
  puballsequences?: boolean;
  pubviaroot: boolean;
  pubgencols?: string;
};

interface PublicationRow {
  oid: number;
  name: string;
  owner: string;
  options: PublicationFields;
  elsewhere: string[];
}

interface TableRow {
  oid: number;
  publication: number;
  relation: number;
  labels: { columns: string[] | null; filtered: string[] | null };
  predicate: string | null;
}

interface SchemaRow {
  oid: number;
  publication: number;
  namespace: number;
}

function publicationsQuery({ relations, of, major }: Members): string {
  const outside = present(
    `SELECT 'table ' || prrelid::regclass FROM pg_publication_rel
      WHERE prpubid = p.oid AND NOT prrelid = ${relations('rp') ?? 0}`,
    major >= 15 &&
      `SELECT 'schema ' || pnnspid::regnamespace FROM pg_publication_namespace
      WHERE pnpubid = p.oid AND NOT pnnspid = ${of('pg_namespace') ?? 0}`,
  );
  return `SELECT oid, pubname AS name, pg_get_userbyid(pubowner) AS owner, to_json(p) AS options,
      ARRAY(${outside.join(' UNION ALL ')} ORDER BY 1 LIMIT 4) AS elsewhere
    FROM pg_publication p WHERE ${isUsersOwn('p')}`;
}

export const publicationReading = reading<PublicationRow>(publicationsQuery, (row, into) => {
  const { options } = row;
  const attrs = {
    allTables: options.puballtables,
    allSequences: options.puballsequences || undefined,
    publish: OPERATIONS.filter((operation) => options[`pub${operation}`]),
    viaRoot: options.pubviaroot,
    generated: options.pubgencols === 's' || undefined,
  };
  const place = placeInDatabase(into, 'publication', row);
  const facts = { elsewhere: row.elsewhere };
  into.add<Publication>({ ...place, attrs, facts }, ['pg_publication', row.oid]);
});

/** The entries of an ignored publication are not read, and so count as outside objects. */
function managedPublication(oid: number, into: Collector): Draft<Publication> | undefined {
  const found = into.at(CATALOG.pg_publication, oid);
  if (found?.kind !== 'publication') return undefined;
  return isIgnored(into.naming.ignore, 'publications', found.name) ? undefined : found;
}

/** An expression for the sorted names of some columns of the table of a `pg_publication_rel`. */
const columnNames = (condition: string): string => `(SELECT array_agg(attname ORDER BY attname)
  FROM pg_attribute WHERE attrelid = prrelid AND attnum > 0 AND ${condition})`;

export const listedColumns = (major: number): string =>
  major < 15 ? 'NULL' : columnNames('attnum = ANY (prattrs)');

export const filteredColumns = (major: number): string =>
  major < 15 ? 'NULL' : columnNames(`prqual::text ~ (':varattno ' || attnum || ' ')`);

export const tableEntryReading = reading<TableRow>(
  ({ relations, major }) =>
    relations('rp') &&
    `SELECT oid, prpubid AS publication, prrelid AS relation,
      json_build_object('columns', ${listedColumns(major)},
        'filtered', ${filteredColumns(major)}) AS labels,
      ${major < 15 ? 'NULL' : 'pg_get_expr(prqual, prrelid, true)'} AS predicate
    FROM pg_publication_rel WHERE prrelid = ${relations('rp')}`,
  (row, into) => {
    const publication = managedPublication(row.publication, into);
    if (!publication) return;
    const table = into.table(row.relation);
    const { columns, filtered } = row.labels;
    const predicate = row.predicate === null ? undefined : withUnixLines(row.predicate);
    into.add<TableEntry>(
      {
        id: `publication_table:${table.ref} IN ${publication.ref}`,
        kind: 'publication_table',
        schema: table.schema,
        name: table.name,
        ref: table.ref,
        parent: publication.id,
        dependsOn: [table.id],
        attrs: { columns: columns ?? undefined, predicate },
        facts: { publication: publication.name, table: table.id, filtered: filtered ?? [] },
      },
      ['pg_publication_rel', row.oid],
    );
  },
);

export const schemaEntryReading = reading<SchemaRow>(
  ({ of, major }) =>
    major < 15
      ? undefined
      : `SELECT oid, pnpubid AS publication, pnnspid AS namespace FROM pg_publication_namespace
        WHERE pnnspid = ${of('pg_namespace') ?? 0}`,
  (row, into) => {
    const publication = managedPublication(row.publication, into);
    if (!publication) return;
    const schema = into.schemaName(into.naming.namespaces.get(row.namespace) ?? '');
    // The one schema in scope is the first in the search path, so the statement fits any tenant.
    const ref = schema ? ident(schema) : 'CURRENT_SCHEMA';
    into.add<SchemaEntry>(
      {
        id: `publication_schema:${ref} IN ${publication.ref}`,
        kind: 'publication_schema',
        schema,
        name: schema || ref,
        ref,
        parent: publication.id,
        dependsOn: [schemaId(schema)],
        attrs: null,
        facts: { publication: publication.name },
      },
      ['pg_publication_namespace', row.oid],
    );
  },
);
