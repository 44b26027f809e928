import { reachable } from '../../common/collections.js';
import { isSame, type DbObject } from '../../model/object.js';
import type { PlanStep } from '../../model/plan-step.js';
import { canonicalExpression, canonicalQuery } from '../../sql/canonical.js';
import { optionChanges, present, withOptions, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Default } from '../column/shape.js';
import type { Context } from '../context.js';
import { breaksClients, longLock, removal } from '../hazards.js';
import type { Kind } from '../kind.js';
import { childrenAttached, ready, rowsCopied } from '../milestones.js';
import { relationAndTypeNames } from '../names.js';
import { descendantsOf } from '../partition/tree.js';
import { addGrants } from '../privilege/grant.js';
import { placeOn, type Collector } from '../reading/collector.js';
import { aclOf, optionsOf, type AclEntry } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { addRelation, RELATION_COLUMNS, type RelationRow } from '../reading/relation.js';
import type { Step } from '../step.js';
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

const COLUMN_SETTINGS = `ARRAY['STATISTICS ' || nullif(attstattarget, -1), 'COMPRESSION ' || CASE attcompression WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END,
  'STORAGE ' || CASE nullif(attstorage, (SELECT typstorage FROM pg_type WHERE oid = atttypid))
    WHEN 'p' THEN 'PLAIN' WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' WHEN 'x' THEN 'EXTENDED' END,
  (SELECT '(' || string_agg(option, ', ' ORDER BY option) || ')' FROM unnest(attoptions) option WHERE option LIKE 'n_distinct%')]`;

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
    if (expression === null) continue;
    const names = { ...placeOn('default', view, name), ref: `${view.ref}.${ident(name)}` };
    into.add<Default>(
      { ...names, attrs: { expression: canonicalExpression(expression) }, facts: null },
      ['pg_attrdef', Number(oid)],
    );
  }
}

function lostColumns(from: View | undefined, to: View): Step['hazards'] {
  const lost =
    from?.facts.columns.filter(([name]) => !to.facts.columns.some(([other]) => other === name)) ??
    [];
  return lost.map(([name]) => breaksClients(`The column ${ident(name)} of ${to.ref} is dropped`));
}

const tablesRead = ({ dependsOn }: View, { desired }: Context): DbObject[] =>
  dependsOn
    .flatMap((id) => (desired.has(id) ? [desired.rootOf(desired.require(id))] : []))
    .filter(({ kind }) => kind.endsWith('view') || kind === 'table');

function createView(to: View, context: Context): Step[] {
  const sql = `${words(`CREATE OR REPLACE VIEW ${to.ref}`, withOptions(to.attrs.options))} AS\n ${to.attrs.query}`;
  const readsExisting = tablesRead(to, context).some(({ id }) => !context.isNew(id));
  const lock = !context.isNew(to.id) ? 'ACCESS EXCLUSIVE' : readsExisting ? 'ACCESS SHARE' : 'NONE';
  return [
    { sql, lock, hazards: lostColumns(context.current.get(to.id), to), makes: [rowsCopied(to.id)] },
  ];
}

function createStub({ id, ref, facts }: View, context: Context): Step {
  const columns = facts.columns.map(([name, type, collation]) =>
    words(`NULL::${type}`, collation !== '-' && `COLLATE ${collation}`, `AS ${ident(name)}`),
  );
  return {
    sql: `CREATE OR REPLACE VIEW ${ref} AS SELECT ${columns.join(', ')}`,
    lock: context.current.has(id) ? 'ACCESS EXCLUSIVE' : 'NONE',
  };
}

function behaviour(keyword: string): Omit<Kind<View>, 'kind' | 'create'> {
  return {
    keyword: () => keyword,
    ignoredBy: 'views',
    drop: (from, context) => [
      {
        sql: `DROP ${keyword} ${from.ref}`,
        lock: 'ACCESS EXCLUSIVE',
        hazards: removal(from, context),
      },
    ],
    naming: {
      claims: relationAndTypeNames,
      rename: ({ ref }, name) => `ALTER ${keyword} ${ref} RENAME TO ${ident(name)}`,
    },
  };
}

export const view: Kind<View> = {
  ...behaviour('VIEW'),
  kind: 'view',
  reading: reading<ViewRow>(
    ({ relations }) =>
      relations('vm') &&
      `SELECT ${RELATION_COLUMNS}, relkind, relispopulated AS populated, pg_get_viewdef(c.oid, true) AS query,
        (SELECT oid FROM pg_rewrite WHERE ev_class = c.oid AND rulename = '_RETURN') AS rule,
        (SELECT json_agg(columns ORDER BY number) FROM (
          SELECT attnum AS number, attname AS name, format_type(atttypid, atttypmod) AS type, attcollation::regcollation::text AS collation,
            ${aclOf('attacl', 'c.relowner')} AS acl, d.oid AS default_oid, pg_get_expr(adbin, adrelid, true) AS expression,
            CASE relkind WHEN 'm' THEN ${COLUMN_SETTINGS} ELSE '{}' END AS settings
          FROM pg_attribute LEFT JOIN pg_attrdef d ON atthasdef AND (adrelid, adnum) = (attrelid, attnum) WHERE attrelid = c.oid AND attnum > 0) columns) AS columns
      FROM pg_class c WHERE c.oid = ${relations('vm')}`,
    readView,
  ),
  create: createView,
  alter: (_from, to, context) => createView(to, context),
  rebuild: {
    restates: true,
    // `CREATE OR REPLACE` can only add columns at the end.
    mustReplace: (from, to) =>
      !isSame(from.facts.columns, to.facts.columns.slice(0, from.facts.columns.length)),
  },
  creation: { createStub },
};

const NO_DATA = '\nWITH NO DATA';

export const withoutData = (sql: string): string => `${sql.slice(0, -1)}${NO_DATA};`;

/** Whether the step runs the query of a materialized view, which is to see only what its owner may. */
export function fillsView({ sql }: PlanStep): boolean {
  return /^(CREATE|REFRESH) MATERIALIZED VIEW /.test(sql) && !sql.endsWith(`${NO_DATA};`);
}

/** The grants and policies that decide what its query may see, through other views too. */
function accessRules(view: View, context: Context): string[] {
  const { desired } = context;
  if (context.fromScratch) return [];
  const needs = (object: DbObject): DbObject[] =>
    object.dependsOn.flatMap((id) => desired.get(id) ?? []);
  const read = reachable(needs(view), (object) =>
    object.kind === 'view' ? needs(object) : [desired.rootOf(object)],
  );
  return [...read]
    .flatMap(({ id }) => desired.children(id))
    .filter(({ kind }) => kind === 'grant' || kind === 'policy' || kind === 'row_security')
    .map(({ id }) => ready(id));
}

function createMaterialized(to: View, context: Context): Step[] {
  const old = context.current.get(to.id);
  const populated = context.fromScratch
    ? to.facts.populated
    : (old?.facts.populated ?? to.facts.populated);
  const head = words(
    `CREATE MATERIALIZED VIEW IF NOT EXISTS ${to.ref}`,
    to.attrs.method && `USING ${to.attrs.method}`,
    withOptions(to.attrs.options),
  );
  const sources = tablesRead(to, context);
  const scans = populated && sources.some(({ id }) => context.current.has(id));
  const isOnline = scans && !old && context.mayBeOnline(to.id);
  const create: Step = {
    sql: `${head} AS\n ${to.attrs.query}${populated ? '' : NO_DATA}`,
    lock: sources.some(({ id }) => !context.isNew(id)) ? 'ACCESS SHARE' : 'NONE',
    hazards: [
      ...(scans && !isOnline ? [longLock(`${to.ref} is filled`)] : []),
      ...(lostColumns(old, to) ?? []),
    ],
    run: isOnline ? 'scan' : undefined,
    evaluates: populated,
    prefers: [
      ...sources
        .flatMap(({ id }) => [id, ...descendantsOf(id, context.desired)])
        .flatMap((id) => [rowsCopied(id), childrenAttached(id)]),
      ...(populated ? accessRules(to, context) : []),
    ],
  };
  return [
    create,
    ...(to.attrs.settings ?? []).map((action) => ({
      sql: `ALTER MATERIALIZED VIEW ${to.ref} ${action}`,
    })),
  ];
}

export const materializedView: Kind<View> = {
  ...behaviour('MATERIALIZED VIEW'),
  kind: 'materialized_view',
  create: createMaterialized,
  alter(from, to) {
    const settings = (to.attrs.settings ?? []).filter(
      (action) => !from.attrs.settings?.includes(action),
    );
    const actions = [...optionChanges(from.attrs.options, to.attrs.options), ...settings];
    const lock = settings.some((action) => / SET (STORAGE|COMPRESSION) \w+$/.test(action))
      ? 'ACCESS EXCLUSIVE'
      : 'SHARE UPDATE EXCLUSIVE';
    return [{ sql: `ALTER MATERIALIZED VIEW ${to.ref} ${actions.join(', ')}`, lock }];
  },
  rebuild: {
    mustReplace: (from, to) =>
      from.attrs.query !== to.attrs.query ||
      from.attrs.method !== to.attrs.method ||
      !isSame(from.facts.columns, to.facts.columns) ||
      (from.attrs.settings ?? []).some((action) => !to.attrs.settings?.includes(action)),
  },
};
