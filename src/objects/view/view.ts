// Views, which `CREATE OR REPLACE` can often alter, and materialized views, which are rebuilt.
import { reachable } from '../../common/collections.js';
import type { Hazard } from '../../model/hazard.js';
import type { LockLevel } from '../../model/lock.js';
import { isKind, isSame, type DbObject } from '../../model/object.js';
import type { PlanStep } from '../../model/plan-step.js';
import { optionChanges, withOptions, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { readsRemoteRows } from '../foreign/remote-rows.js';
import { breaksClients, longLock, removal } from '../hazards.js';
import type { Kind } from '../kind.js';
import { childrenAttached, ready, rowsCopied, type Milestone } from '../milestones.js';
import { relationAndTypeNames } from '../names.js';
import { descendantsOf } from '../partition/tree.js';
import type { Step } from '../step.js';
import { viewReading } from './reading.js';
import type { View } from './shape.js';

function lostColumns(from: View | undefined, to: View): Hazard[] {
  if (!from) return [];
  return from.facts.columns
    .filter(([name]) => !to.facts.columns.some(([other]) => other === name))
    .map(([name]) => breaksClients(`The column ${ident(name)} of ${to.ref} is dropped`));
}

const relationsRead = ({ dependsOn }: View, { desired }: Context): DbObject[] =>
  dependsOn
    .flatMap((id) => desired.get(id) ?? [])
    .map((object) => desired.rootOf(object))
    .filter((root) => isKind(root, 'table', 'view', 'materialized_view'));

/** A query locks the relations that it reads, unless they are new. */
const readLock = (relations: readonly DbObject[], context: Context): LockLevel =>
  relations.some(({ id }) => !context.isNew(id)) ? 'ACCESS SHARE' : 'NONE';

function createView(to: View, context: Context): Step[] {
  const head = words(`CREATE OR REPLACE VIEW ${to.ref}`, withOptions(to.attrs.options));
  const sql = `${head} AS\n ${to.attrs.query}`;
  const lock = context.isNew(to.id)
    ? readLock(relationsRead(to, context), context)
    : 'ACCESS EXCLUSIVE';
  return [
    { sql, lock, hazards: lostColumns(context.current.get(to.id), to), makes: [rowsCopied(to.id)] },
  ];
}

/** A view with the right columns that reads nothing. */
function createStub({ id, ref, facts }: View, context: Context): Step {
  const columns = facts.columns.map(([name, type, collation]) =>
    words(`NULL::${type}`, collation !== '-' && `COLLATE ${collation}`, `AS ${ident(name)}`),
  );
  return {
    sql: `CREATE OR REPLACE VIEW ${ref} AS SELECT ${columns.join(', ')}`,
    lock: context.current.has(id) ? 'ACCESS EXCLUSIVE' : 'NONE',
  };
}

function commonToViews(keyword: string): Omit<Kind<View>, 'kind' | 'create'> {
  return {
    keyword: () => keyword,
    display: {
      values: ({ attrs }) => ({ ...attrs, query: undefined }),
      text: ({ attrs }) => ` ${attrs.query}`,
    },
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
  ...commonToViews('VIEW'),
  kind: 'view',
  reading: viewReading,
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

/** Makes a `CREATE MATERIALIZED VIEW`, with its semicolon, leave the view empty. */
export const withoutData = (sql: string): string => `${sql.slice(0, -1)}${NO_DATA};`;

/** Whether the step runs a materialized view's query, which is to see only what its owner may. */
export function fillsView({ sql }: PlanStep): boolean {
  return /^(CREATE|REFRESH) MATERIALIZED VIEW /.test(sql) && !sql.endsWith(`${NO_DATA};`);
}

/** The grants and policies that decide what its query may see, through other views too. */
function accessRules(view: View, context: Context): Milestone[] {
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

const leftEmptyHazard = ({ ref }: View): Hazard => ({
  type: 'breaks-clients',
  message:
    `${ref} reads a foreign table, so it is left unpopulated. ` +
    `Run REFRESH MATERIALIZED VIEW ${ref} afterwards.`,
});

function createMaterialized(to: View, context: Context): Step[] {
  const old = context.current.get(to.id);
  const isToBeFilled = context.fromScratch
    ? to.facts.populated
    : (old?.facts.populated ?? to.facts.populated);
  const populated = isToBeFilled && !readsRemoteRows(to, context);
  const leftEmpty = isToBeFilled && !populated ? [leftEmptyHazard(to)] : [];
  const head = words(
    `CREATE MATERIALIZED VIEW IF NOT EXISTS ${to.ref}`,
    to.attrs.method && `USING ${to.attrs.method}`,
    withOptions(to.attrs.options),
  );
  const sources = relationsRead(to, context);
  const scans = populated && sources.some(({ id }) => context.current.has(id));
  const isOnline = scans && !old && context.mayBeOnline(to.id);
  const create: Step = {
    sql: `${head} AS\n ${to.attrs.query}${populated ? '' : NO_DATA}`,
    lock: readLock(sources, context),
    hazards: [
      ...(scans && !isOnline ? [longLock(`${to.ref} is filled`)] : []),
      ...leftEmpty,
      ...lostColumns(old, to),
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
  ...commonToViews('MATERIALIZED VIEW'),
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
