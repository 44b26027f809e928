// Reads the rows of the tables that `--rows` names, in the snapshot of the catalog.
import { messageOf, PgSchemaError, sqlStateOf } from '../common/errors.js';
import { counted } from '../common/words.js';
import type { Session } from '../connection/session.js';
import { isIgnored, type IgnoreRules } from '../model/ignore.js';
import { placeAs, type Collector } from '../objects/reading/collector.js';
import type { Members } from '../objects/reading/queries.js';
import { digestOfRows } from '../objects/rows/digest.js';
import {
  MOST_ROWS,
  namesTable,
  type Cells,
  type Referrer,
  type RowColumn,
  type TableData,
} from '../objects/rows/shape.js';
import { ident } from '../sql/quote.js';

const INSUFFICIENT_PRIVILEGE = '42501';

interface TableRow {
  oid: number;
  name: string;
  namespace: number;
  ancestors: number[];
}

interface ColumnRow {
  name: string;
  type: string;
  is_volatile: boolean;
  is_stamped: boolean;
}

interface DetailRow {
  oid: number;
  source: string;
  key: string[];
  columns: ColumnRow[];
  referrers: Referrer[];
}

const BARE_TYPES = ['smallint', 'integer', 'bigint', 'numeric', 'boolean', 'money'];

/** `now()` is only stable, and counts too. */
const IS_VOLATILE = String.raw`a.attidentity <> '' OR EXISTS (
  SELECT FROM coalesce(d.adbin::text, t.typdefaultbin::text) tree
  WHERE tree ~ 'SQLVALUEFUNCTION' OR EXISTS (
    SELECT FROM regexp_matches(tree, ':(?:op)?funcid (\d+)', 'g') found
    JOIN pg_proc p ON p.oid = found[1]::oid WHERE p.provolatile <> 'i'))`;

/** A BEFORE UPDATE trigger assigns it the time or counts it up, or has it as a time argument. */
const IS_STAMPED = String.raw`a.attname ~ '^\w+$' AND EXISTS (
  SELECT FROM pg_trigger g JOIN pg_proc p ON p.oid = g.tgfoid
  WHERE g.tgrelid = c.oid AND g.tgtype & 19 = 19 AND g.tgenabled IN ('O', 'A') AND (
    p.prosrc ~* ('(^|;|\m(begin|then|else)\M|\n)\s*new\."?'
      || regexp_replace(a.attname, '\W', '', 'g')
      || '"?\s*:?=[^;]*(now\s*\(|timestamp|current_date|old\.\S+\s*\+)')
    OR t.typcategory = 'D' AND
      a.attname = ANY (string_to_array(encode(g.tgargs, 'escape'), '\000'))))`;

const detailsSql = (oids: readonly number[]): string => `SELECT c.oid,
  CASE c.relkind WHEN 'p' THEN '' ELSE 'ONLY ' END || c.oid::regclass AS source,
  to_json(ARRAY(SELECT a.attname FROM pg_constraint k
    CROSS JOIN unnest(k.conkey) WITH ORDINALITY u (number, at)
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = u.number
    WHERE k.conrelid = c.oid AND k.contype = 'p' ORDER BY u.at)) AS key,
  to_json(ARRAY(SELECT json_build_object('name', a.attname,
      'type', format_type(coalesce(nullif(t.typbasetype, 0), t.oid), NULL),
      'is_volatile', ${IS_VOLATILE}, 'is_stamped', ${IS_STAMPED})
    FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_attrdef d ON d.adrelid = c.oid AND d.adnum = a.attnum
    WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped AND a.attgenerated = ''
    ORDER BY a.attnum)) AS columns,
  to_json(ARRAY(SELECT json_build_object('name', k.conname, 'table', k.conrelid::regclass::text,
      'columns', string_agg(quote_ident(theirs.attname), ', ' ORDER BY u.at),
      'join', string_agg(format('theirs.%I = ours.%I', theirs.attname, ours.attname), ' AND '
        ORDER BY u.at),
      'cascades', k.confdeltype IN ('c', 'n', 'd'),
      'referenced', array_agg(ours.attname ORDER BY u.at),
      'onUpdate', CASE k.confupdtype WHEN 'a' THEN 'NO ACTION' WHEN 'r' THEN 'RESTRICT'
        WHEN 'c' THEN 'CASCADE' ELSE 'SET' END)
    FROM pg_constraint k
    CROSS JOIN unnest(k.conkey, k.confkey) WITH ORDINALITY u (own, other, at)
    JOIN pg_attribute theirs ON theirs.attrelid = k.conrelid AND theirs.attnum = u.own
    JOIN pg_attribute ours ON ours.attrelid = k.confrelid AND ours.attnum = u.other
    WHERE k.confrelid = c.oid AND k.conparentid = 0
    GROUP BY k.conrelid, k.conname, k.confdeltype, k.confupdtype
    ORDER BY k.conrelid::regclass::text, k.conname)) AS referrers
  FROM pg_class c WHERE c.oid IN (${oids.join()})`;

/** `concat` uses the type's output function, whatever casts there are. */
function printed({ name, type }: ColumnRow): string {
  const column = `t.${ident(name)}`;
  if (type === 'boolean') return `${column}::text`;
  // How money is written and read depends on `lc_monetary`.
  if (type === 'money') return `${column}::numeric::text`;
  return `CASE WHEN num_nulls(${column}) = 0 THEN concat(${column}) END`;
}

function columnOf(row: ColumnRow, key: readonly string[]): RowColumn {
  const setBy = row.is_stamped ? 'trigger' : row.is_volatile && 'default';
  return {
    name: row.name,
    ...(BARE_TYPES.includes(row.type) && { isBare: true }),
    ...(setBy && !key.includes(row.name) && { setBy }),
  };
}

async function rowsOf(session: Session, table: DetailRow, ref: string): Promise<Cells[]> {
  const order = table.key.map((name) => `t.${ident(name)}`).join(', ');
  const sql = `SELECT to_json(ARRAY[${table.columns.map(printed).join(', ')}]::text[]) AS cells
    FROM ${table.source} t ${order && `ORDER BY ${order}`} LIMIT ${MOST_ROWS + 1}`;
  const rows = await session.query<{ cells: Cells }>(sql).catch((error: unknown) => {
    if (sqlStateOf(error) !== INSUFFICIENT_PRIVILEGE) throw error;
    throw new PgSchemaError('refused', `this role cannot read every row of ${ref}`, {
      details: [messageOf(error)],
      hint: '--rows needs SELECT on the table, and BYPASSRLS where row security applies.',
      cause: error,
    });
  });
  if (rows.length <= MOST_ROWS) return rows.map(({ cells }) => cells);
  throw new PgSchemaError('refused', `${ref} has over ${counted(MOST_ROWS, 'row')}`, {
    hint: '--rows is for lookup tables. Take this one out of it.',
  });
}

/** The rows of a partition belong to its partitioned table, if that is named too. */
async function namedTables(
  session: Session,
  oids: string,
  { naming }: Collector,
  ignore: IgnoreRules,
): Promise<TableRow[]> {
  const tables = await session.query<TableRow>(`SET LOCAL row_security = off;
    SELECT oid, relname AS name, relnamespace AS namespace,
      ARRAY(SELECT relid::oid FROM pg_partition_ancestors(oid) WHERE relid <> oid) AS ancestors
    FROM pg_class WHERE oid = ${oids}`);
  const named = tables.filter(({ name, namespace }) => {
    const schema = naming.standsFor ?? naming.namespaces.get(namespace) ?? '';
    const isNamed = namesTable(naming.optIns.rows ?? [], schema, name);
    return isNamed && !isIgnored(ignore, 'tables', name, schema);
  });
  const found = new Set(named.map(({ oid }) => oid));
  return named.filter(({ ancestors }) => !ancestors.some((oid) => found.has(oid)));
}

export async function readTableRows(
  session: Session,
  members: Members,
  into: Collector,
  ignore: IgnoreRules,
): Promise<void> {
  const oids = members.relations('rp');
  const tables = oids ? await namedTables(session, oids, into, ignore) : [];
  if (tables.length === 0) return;
  for (const details of await session.query<DetailRow>(detailsSql(tables.map(({ oid }) => oid)))) {
    const table = into.table(details.oid);
    const columns = details.columns.map((row) => columnOf(row, details.key));
    const isStored = (name: string): boolean => columns.some((column) => column.name === name);
    const key = details.key.every(isStored) ? details.key : [];
    const rows = await rowsOf(session, details, table.ref);
    into.add<TableData>({
      ...placeAs('data', table),
      attrs: { digest: digestOfRows(columns, rows) },
      facts: { columns, key, rows, referrers: details.referrers },
    });
  }
}
