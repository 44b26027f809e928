// Reads from `pg_depend` what each object needs, and which unmanaged objects need it. It works on
// the catalog rows that the kinds gave to the collector, so it serves every kind alike.
import type { Connection, Row } from '../connection/session.js';
import { addOutside } from '../objects/outside.js';
import { addEdge, type Collector, type Draft } from '../objects/reading/collector.js';
import { CATALOG, FIRST_USER_OID, lookingUp } from '../objects/reading/queries.js';
import { kindOf } from '../objects/registry.js';

/** From one row of the catalog to another that it needs. */
interface EdgeRow {
  classid: number;
  objid: number;
  objsubid: number;
  refclassid: number;
  refobjid: number;
  refobjsubid: number;
}

const EDGE_COLUMNS = 'classid, objid, objsubid, refclassid, refobjid, refobjsubid';
const EDGES = `SELECT ${EDGE_COLUMNS} FROM pg_depend`;
const FAMILY_MEMBERS = `(${CATALOG.pg_amop}, ${CATALOG.pg_amproc})`;

/**
 * What PostgreSQL would drop without a word: a partition, a publication's entry or statistics with
 * their table, and a member of an operator family with its operator or function.
 */
const DROPPED_SILENTLY = `deptype = 'a' AND (
  classid = ${CATALOG.pg_publication_rel} OR classid = ${CATALOG.pg_statistic_ext}
  OR classid IN ${FAMILY_MEMBERS} OR classid = ${CATALOG.pg_class} AND refobjsubid = 0)`;

/** We do not look for what needs the rows of these catalogs. */
const LEAVES: readonly number[] = [CATALOG.pg_attrdef, CATALOG.pg_extension, CATALOG.pg_rewrite];

function edgesFrom(catalog: number, oids: readonly number[]): string {
  const types = catalog === CATALOG.pg_attrdef ? `'n'` : `'n', 'a'`;
  return `${EDGES} WHERE classid = ${catalog} AND objid = ${lookingUp(oids)}
    AND deptype IN (${types}) AND refobjid >= ${FIRST_USER_OID}
    AND refclassid <> ${CATALOG.pg_namespace}`;
}

function edgesTo(catalog: number, oids: readonly number[]): string {
  return `${EDGES} WHERE refclassid = ${catalog} AND refobjid = ${lookingUp(oids)}
    AND (deptype = 'n' OR ${DROPPED_SILENTLY})`;
}

/** An operator class or family may need nothing of ours but its schema. */
function edgesToSchemas(oids: readonly number[]): string {
  return `${EDGES} d WHERE refclassid = ${CATALOG.pg_namespace} AND refobjid = ${lookingUp(oids)}
    AND classid IN (${CATALOG.pg_opclass}, ${CATALOG.pg_opfamily})
    AND NOT EXISTS (SELECT FROM pg_depend
      WHERE (classid, objid) = (d.classid, d.objid) AND deptype = 'e' OFFSET 0)`;
}

/** Edges come as one long list of numbers, which is many times quicker to read than as rows. */
function asNumbers(selects: readonly string[]): string {
  const edges = selects.join(' UNION ALL ') || `${EDGES} WHERE false`;
  return `SELECT string_agg(concat_ws(',', ${EDGE_COLUMNS}), ',') AS numbers FROM (${edges}) edges`;
}

function edgesIn(rows: readonly Row[] = []): EdgeRow[] {
  const numbers: number[] = JSON.parse(`[${rows[0]?.numbers ?? ''}]`);
  const edges: EdgeRow[] = [];
  let at = 0;
  const next = (): number => numbers[at++] ?? 0;
  while (at < numbers.length) {
    edges.push({
      classid: next(),
      objid: next(),
      objsubid: next(),
      refclassid: next(),
      refobjid: next(),
      refobjsubid: next(),
    });
  }
  return edges;
}

/** Two queries: what our objects need, and what else needs them. */
export function edgeQueries(into: Collector, withIncoming: boolean): string[] {
  const all = into.oids();
  const read = all.filter(([catalog]) => catalog !== CATALOG.pg_namespace);
  const outgoing = asNumbers(read.map(([catalog, oids]) => edgesFrom(catalog, oids)));
  if (!withIncoming) return [outgoing];
  const needed = read.filter(([catalog]) => !LEAVES.includes(catalog));
  const schemas = all.filter(([catalog]) => catalog === CATALOG.pg_namespace);
  const incoming = [
    ...needed.map(([catalog, oids]) => edgesTo(catalog, oids)),
    ...schemas.map(([, oids]) => edgesToSchemas(oids)),
  ];
  return [outgoing, asNumbers(incoming)];
}

/** The object that gets the edge in the model, which is not always the one that has it here. */
function holderOf(object: Draft, need: Draft, into: Collector): Draft | undefined {
  const rules = kindOf(object).catalog;
  if (rules?.skipsEdge?.(need)) return undefined;
  const part = rules?.passesEdgeTo?.(object, need);
  if (part) return into.objects.get(part);
  const isGrandparent =
    need.parent === undefined && need.id === into.objects.get(object.parent ?? '')?.parent;
  return isGrandparent || need.parent === object.id ? undefined : object;
}

/** A `FROM` item with these rows of the catalog, numbered from 1. */
function given(catalogs: number[], ids: number[], parts: number[]): string {
  return `unnest('{${catalogs}}'::oid[], '{${ids}}'::oid[], '{${parts}}'::int[])
    WITH ORDINALITY AS given (catalog, id, part, ordinal)`;
}

/** The extension that each edge leads into, if any. An array type counts as its element. */
function extensionsQuery(edges: readonly EdgeRow[]): string {
  const needs = given(
    edges.map((edge) => edge.refclassid),
    edges.map((edge) => edge.refobjid),
    edges.map(() => 0),
  );
  return `SELECT ordinal::int, refobjid AS extension FROM ${needs}
    JOIN pg_depend ON classid = catalog AND deptype = 'e'
      AND objid = coalesce((SELECT typelem FROM pg_type
        WHERE catalog = ${CATALOG.pg_type} AND oid = id
          AND typcategory = 'A' AND typelem <> 0), id)`;
}

const ENTRY_COLUMNS = `(SELECT string_agg(quote_ident(attname), ', ' ORDER BY attname)
  FROM pg_attribute WHERE attrelid = prrelid AND attnum = ANY (prattrs))`;

const textIn = (value: unknown): string | undefined =>
  typeof value === 'string' ? value : undefined;

function outsideObjectIn(row: Row, into: Collector): Draft {
  const publication = textIn(row.publication);
  const entry =
    publication === undefined
      ? undefined
      : { publication, columns: textIn(row.columns), predicate: textIn(row.predicate) };
  return addOutside(into, String(row.description), String(row.catalog), entry);
}

/**
 * Describes the object that each edge comes from. A view's rule counts as the view. Copies on
 * partitions and the like are left out, because the object that they belong to has the edge too.
 */
function outsideObjectsQuery(edges: readonly EdgeRow[], major: number): string {
  const users = given(
    edges.map((edge) => edge.classid),
    edges.map((edge) => edge.objid),
    edges.map((edge) => edge.objsubid),
  );
  return `SELECT ordinal::int, catalog::regclass::text, pg_describe_object(
        coalesce(view.tableoid, catalog), coalesce(view.oid, id), part) AS description,
      pubname AS publication,
      ${major < 15 ? 'NULL' : ENTRY_COLUMNS} AS columns,
      ${major < 15 ? 'NULL' : 'pg_get_expr(prqual, prrelid, true)'} AS predicate
    FROM ${users}
    LEFT JOIN pg_publication_rel entry
      ON catalog = ${CATALOG.pg_publication_rel} AND entry.oid = id
    LEFT JOIN pg_publication publication ON publication.oid = prpubid
    LEFT JOIN pg_rewrite rule
      ON catalog = ${CATALOG.pg_rewrite} AND rule.oid = id AND rulename = '_RETURN'
    LEFT JOIN pg_class view ON view.oid = rule.ev_class
    WHERE view.oid IS NOT NULL OR catalog IN ${FAMILY_MEMBERS}
      OR NOT EXISTS (SELECT FROM pg_depend
        WHERE (classid, objid, objsubid) = (catalog, id, 0) AND deptype IN ('i', 'P'))`;
}

/** Adds the edges, asks about the rows at their far ends, and closes the snapshot. */
export async function readEdges(
  session: Connection,
  [outgoing, incoming]: readonly Row[][],
  into: Collector,
  closing: string,
): Promise<void> {
  const userIn = (edge: EdgeRow): Draft | undefined =>
    into.at(edge.classid, edge.objid, edge.objsubid);
  const needIn = (edge: EdgeRow): Draft | undefined =>
    into.at(edge.refclassid, edge.refobjid, edge.refobjsubid);

  const leaving: EdgeRow[] = [];
  for (const edge of edgesIn(outgoing)) {
    const object = userIn(edge);
    const need = needIn(edge);
    const holder = object && need && holderOf(object, need, into);
    if (holder) addEdge(holder, need);
    else if (object && !need) leaving.push(edge);
  }
  const entering = edgesIn(incoming).filter((edge) => !into.at(edge.classid, edge.objid));

  const hasFarEnds = leaving.length + entering.length > 0;
  const queries = hasFarEnds
    ? [extensionsQuery(leaving), outsideObjectsQuery(entering, session.serverMajor)]
    : [];
  const [members = [], outsiders = []] = await session.queryAll([...queries, closing].join('; '));
  for (const { ordinal, extension } of members) {
    const edge = leaving[Number(ordinal) - 1];
    const object = edge && userIn(edge);
    if (object) addEdge(object, into.at(CATALOG.pg_extension, Number(extension)));
  }
  for (const row of outsiders) {
    const edge = entering[Number(row.ordinal) - 1];
    if (edge) addEdge(outsideObjectIn(row, into), needIn(edge));
  }
  for (const object of into.objects.values())
    if (object.dependsOn.length > 1) object.dependsOn.sort();
}
