// Reads views and materialized views, with the grants and defaults of their columns.
import { canonicalExpression, canonicalQuery } from '../../sql/canonical.js';
import { present } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Default } from '../column/shape.js';
import { addGrants } from '../privilege/grant.js';
import { Collector, placeOn } from '../reading/collector.js';
import { aclOf, optionsOf, type AclEntry } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { addRelation, RELATION_COLUMNS, type RelationRow } from '../reading/relation.js';
import type { View } from './shape.js';

interface ViewRow extends RelationRow {
  relkind: string;
  rule: number;
  query: string;
  populated: boolean;
  columns: ViewColumnRow[] | null;
}

interface ViewColumnRow {
  number: number;
  name: string;
  type: string;
  collation: string;
  acl: AclEntry[] | null;
  default_oid: string | null;
  expression: string | null;
  settings: (string | null)[];
}

const COLUMN_SETTINGS = `ARRAY[
  'STATISTICS ' || nullif(attstattarget, -1),
  'COMPRESSION ' || CASE attcompression WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END,
  'STORAGE ' || CASE nullif(attstorage, (SELECT typstorage FROM pg_type WHERE oid = atttypid))
    WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' WHEN 'x' THEN 'EXTENDED'
    END,
  (SELECT '(' || string_agg(option, ', ' ORDER BY option) || ')'
    FROM unnest(attoptions) option WHERE option LIKE 'n_distinct%')]`;

const query = (views: string): string => `SELECT ${RELATION_COLUMNS}, relkind,
    relispopulated AS populated, pg_get_viewdef(c.oid, true) AS query,
    (SELECT oid FROM pg_rewrite WHERE ev_class = c.oid AND rulename = '_RETURN') AS rule,
    (SELECT json_agg(columns ORDER BY number) FROM (
      SELECT attnum AS number, attname AS name, format_type(atttypid, atttypmod) AS type,
        attcollation::regcollation::text AS collation, ${aclOf('attacl', 'c.relowner')} AS acl,
        d.oid AS default_oid, pg_get_expr(adbin, adrelid, true) AS expression,
        CASE relkind WHEN 'm' THEN ${COLUMN_SETTINGS} ELSE '{}' END AS settings
      FROM pg_attribute
      LEFT JOIN pg_attrdef d ON atthasdef AND (adrelid, adnum) = (attrelid, attnum)
      WHERE attrelid = c.oid AND attnum > 0) columns) AS columns
  FROM pg_class c WHERE c.oid = ${views}`;

function readView(row: ViewRow, into: Collector): void {
  const columns = row.columns ?? [];
  const settings = columns.flatMap((column) =>
    present(...column.settings).map((action) => `ALTER COLUMN ${ident(column.name)} SET ${action}`),
  );
  const view = addRelation<View>(into, row.relkind === 'm' ? 'materialized_view' : 'view', row, {
    attrs: {
      query: canonicalQuery(row.query),
      options: optionsOf(row.options),
      method: row.method ?? undefined,
      settings: optionsOf(settings),
    },
    facts: {
      columns: columns.map(({ name, type, collation }) => [name, type, collation]),
      populated: row.populated,
    },
  });
  into.alias(view, ['pg_rewrite', row.rule]);
  for (const { number, name, acl, default_oid: oid, expression } of columns) {
    into.nameField(row.oid, number, name);
    addGrants(into, view, acl, name);
    if (expression === null || view.kind !== 'view') continue;
    const place = placeOn('default', view, name, `${view.ref}.${ident(name)}`);
    const attrs = { expression: canonicalExpression(expression) };
    into.add<Default>({ ...place, attrs, facts: null }, ['pg_attrdef', Number(oid)]);
  }
}

export const viewReading = reading<ViewRow>(({ relations }) => {
  const views = relations('vm');
  return views && query(views);
}, readView);
