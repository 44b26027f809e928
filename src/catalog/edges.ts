import type { Row, Session } from '../connection/session.js';
import { idAs } from '../model/object.js';
import { addOutside } from '../objects/outside.js';
import { addEdge, type Collector, type Draft } from '../objects/reading/collector.js';
import { CATALOG, lookingUp } from '../objects/reading/queries.js';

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
const FAMILY_MEMBERS = `('pg_amop'::regclass, 'pg_amproc'::regclass)`;
const EDGES = `SELECT ${EDGE_COLUMNS} FROM pg_depend`;

/** They come as one long list of numbers, which is many times quicker to read than as rows. */
function edgesIn(rows: readonly Row[] = []): EdgeRow[] {
  const numbers = JSON.parse(`[${rows[0]?.numbers ?? ''}]`) as number[];
  const edges: EdgeRow[] = [];
  let at = 0;
  const next = (): number => numbers[at++] as number;
  while (at < numbers.length)
    edges.push({
      classid: next(),
      objid: next(),
      objsubid: next(),
      refclassid: next(),
      refobjid: next(),
      refobjsubid: next(),
    });
  return edges;
}

/** Two queries: what our objects need, and what else needs them. */
export function edgeQueries(into: Collector, withIncoming: boolean): string[] {
  const met = into.oids().filter(([catalog]) => catalog !== CATALOG.pg_namespace);
  const union = (selects: string[]): string =>
    `SELECT string_agg(concat_ws(',', ${EDGE_COLUMNS}), ',') AS numbers FROM (${selects.join(' UNION ALL ') || `${EDGES} WHERE false`}) edges`;
  const outgoing = met.map(
    ([
      catalog,
      oids,
    ]) => `${EDGES} WHERE classid = ${catalog} AND objid = ${lookingUp(oids)} AND deptype IN ('n'${catalog === CATALOG.pg_attrdef ? '' : ", 'a'"})
      AND refobjid >= 16384 AND refclassid <> ${CATALOG.pg_namespace}`,
  );
  // A partition or a publication's entry would go silently with its table, and a member of an
  // operator family with its operator or function.
  const silent = `deptype = 'a' AND (classid = 'pg_publication_rel'::regclass OR classid = ${CATALOG.pg_statistic_ext}
    OR classid IN ${FAMILY_MEMBERS} OR classid = ${CATALOG.pg_class} AND refobjsubid = 0)`;
  const incoming = met
    .filter(
      ([catalog]) =>
        ![CATALOG.pg_attrdef, CATALOG.pg_extension, CATALOG.pg_rewrite].some(
          (leaf) => leaf === catalog,
        ),
    )
    .map(
      ([catalog, oids]) =>
        `${EDGES} WHERE refclassid = ${catalog} AND refobjid = ${lookingUp(oids)} AND (deptype = 'n' OR ${silent})`,
    );
  return [union(outgoing), ...(withIncoming ? [union(incoming)] : [])];
}

/** Who has the edge. The catalog gives a few of them to a row that is not the one that we model. */
function holderOf(object: Draft, need: Draft, into: Collector): Draft | undefined {
  // A table needs its parents through its link, and a sequence its column through its ownership.
  if (object.kind === 'table' && ['table', 'composite', 'column'].includes(need.kind))
    return undefined;
  if (object.kind === 'sequence') return undefined;
  // A domain's default may call a function that takes the domain.
  if (
    object.kind === 'domain' &&
    ['function', 'sequence', 'operator', 'identity'].includes(need.kind)
  ) {
    return into.objects.get(idAs('domain_default', object.id));
  }
  const isAbove =
    need.parent === undefined && need.id === into.objects.get(object.parent ?? '')?.parent;
  return isAbove || need.parent === object.id ? undefined : object;
}

function values(addresses: readonly (readonly number[])[]): string {
  return `unnest(${[0, 1, 2].map((at) => `'{${addresses.map((address) => address[at])}}'::${at < 2 ? 'oid' : 'int'}[]`)})
    WITH ORDINALITY AS given (catalog, id, part, ordinal)`;
}

/** Adds the edges, asks about the rows at their far ends, and closes the snapshot. */
export async function readEdges(
  session: Session,
  results: readonly Row[][],
  into: Collector,
  closing: string,
): Promise<void> {
  const [outgoing, incoming] = [edgesIn(results[0]), edgesIn(results[1])];
  const leaving: [Draft, EdgeRow][] = [];
  for (const edge of outgoing) {
    const object = into.at(edge.classid, edge.objid, edge.objsubid);
    const need = into.at(edge.refclassid, edge.refobjid, edge.refobjsubid);
    const holder = object && need && holderOf(object, need, into);
    if (holder) addEdge(holder, need);
    else if (object && !need) leaving.push([object, edge]);
  }
  const entering = incoming.filter((edge) => !into.at(edge.classid, edge.objid));

  const extensions = `SELECT ordinal::int, refobjid AS extension FROM ${values(leaving.map(([, edge]) => [edge.refclassid, edge.refobjid, 0]))}
    JOIN pg_depend ON classid = catalog AND deptype = 'e'
      AND objid = coalesce((SELECT typelem FROM pg_type WHERE catalog = ${CATALOG.pg_type} AND oid = id AND typcategory = 'A' AND typelem <> 0), id)`;
  // Copies on partitions and the like belong to another object, which speaks for them. A view's rule is the view.
  const outsiders = `SELECT ordinal::int, pg_describe_object(coalesce(view.tableoid, catalog), coalesce(view.oid, id), part) AS description,
      catalog::regclass::text FROM ${values(entering.map((edge) => [edge.classid, edge.objid, edge.objsubid]))}
    LEFT JOIN pg_rewrite rule ON catalog = ${CATALOG.pg_rewrite} AND rule.oid = id AND rulename = '_RETURN'
    LEFT JOIN pg_class view ON view.oid = rule.ev_class
    WHERE view.oid IS NOT NULL OR catalog IN ${FAMILY_MEMBERS}
      OR NOT EXISTS (SELECT FROM pg_depend WHERE (classid, objid, objsubid) = (catalog, id, 0) AND deptype IN ('i', 'P'))`;
  const [members = [], strangers = []] = await session.queryAll(
    leaving.length + entering.length > 0 ? `${extensions}; ${outsiders}; ${closing}` : closing,
  );

  for (const { ordinal, extension } of members) {
    const [object] = leaving[Number(ordinal) - 1] as [Draft, EdgeRow];
    addEdge(object, into.at(CATALOG.pg_extension, Number(extension)));
  }
  for (const { ordinal, description, catalog } of strangers) {
    const edge = entering[Number(ordinal) - 1] as EdgeRow;
    addEdge(
      addOutside(into, String(description), String(catalog)),
      into.at(edge.refclassid, edge.refobjid, edge.refobjsubid),
    );
  }
  for (const object of into.objects.values())
    if (object.dependsOn.length > 1) object.dependsOn.sort();
}
