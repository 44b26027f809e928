import { compareText } from '../../common/collections.js';
import type { DbObject, Id } from '../../model/object.js';
import { block, optionChanges, present, withOptions, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import { columnDefinition } from '../column/definition.js';
import { columnsIn, type Column } from '../column/shape.js';
import { constraintClause } from '../constraint/definition.js';
import { positionOf, type Constraint } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { breaksClients, dataLoss, rewrite } from '../hazards.js';
import { needsOwnStatement } from '../index/identical.js';
import type { ReplicaIdentity } from '../index/shape.js';
import type { Kind } from '../kind.js';
import { columnsFinal, dataMovedOff, mayRecreate, oldDropped, rowsCopied } from '../milestones.js';
import { relationAndTypeNames } from '../names.js';
import { isCreatedAttached } from '../partition/created-attached.js';
import { readLinks, type LinkRow } from '../partition/links.js';
import type { Inheritance, Partition } from '../partition/shape.js';
import { ancestorsOf, linkOf } from '../partition/tree.js';
import { placeAs, type Collector } from '../reading/collector.js';
import { optionsOf } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { addRelation, RELATION_COLUMNS, type RelationRow } from '../reading/relation.js';
import type { Step } from '../step.js';
import { isStored } from '../type/common.js';
import { copyRows, copyTransaction } from './copy.js';
import { aroundRewrite, inTheWayOfRewrite } from './row-type.js';
import type { RowSecurity, Table } from './shape.js';

interface TableRow extends RelationRow, LinkRow {
  unlogged: boolean;
  partition_key: string | null;
  key_columns: number[] | null;
  row_security: boolean;
  forced: boolean;
  replica: string;
}

const COLUMN_PARTS = new Set(['not_null', 'default', 'identity']);
const REPLICA_SETTINGS: Readonly<Record<string, string>> = { f: 'FULL', n: 'NOTHING' };

function readTable(row: TableRow, into: Collector): void {
  const attrs = {
    unlogged: row.unlogged,
    options: optionsOf(row.options),
    method: row.method ?? undefined,
    partitionKey: row.partition_key ?? undefined,
  };
  const keyColumns: Id[] = [];
  const table = addRelation<Table>(into, 'table', row, { attrs, facts: { keyColumns } });
  // It is not managed, but views may read it, and a plain table can stand in for it.
  if (row.is_foreign) table.ignored = true;
  if (row.key_columns)
    into.later(() =>
      keyColumns.push(
        ...(row.key_columns ?? []).map((number) => into.relation(row.oid, number)?.id as string),
      ),
    );
  if (row.row_security || row.forced)
    into.add<RowSecurity>({
      ...placeAs('row_security', table),
      attrs: { enabled: row.row_security, forced: row.forced },
      facts: null,
    });
  const setting = REPLICA_SETTINGS[row.replica];
  if (setting)
    into.add<ReplicaIdentity>({
      ...placeAs('replica_identity', table),
      attrs: { setting },
      facts: { notNulls: [] },
    });
  readLinks(into, table, row);
}

function createTable(table: Table, parts: readonly DbObject[], context: Context): string {
  const { id, ref, attrs } = table;
  const link = isCreatedAttached(id, context) ? linkOf(id, context.desired) : undefined;
  const folded = new Set(parts.map((part) => part.id));
  const columns = columnsIn(id, context.desired).filter(({ facts }) => !link || facts.local);
  const constraints = parts.filter(
    (part): part is Constraint => part.kind === 'constraint' && !(link && part.source),
  );
  constraints.sort((a, b) => positionOf(a) - positionOf(b) || compareText(a.name, b.name));
  const lines = [
    ...columns.map((column) => columnDefinition(column, (part) => folded.has(part), context)),
    ...constraints.map((constraint) => constraintClause(constraint, context)),
  ];
  const partition = link?.kind === 'partition' ? (link as Partition).attrs : undefined;
  return words(
    `CREATE ${attrs.unlogged ? 'UNLOGGED ' : ''}TABLE IF NOT EXISTS ${ref}`,
    partition
      ? words(`PARTITION OF ${partition.parent}`, lines.length > 0 && block(lines), partition.bound)
      : block(lines),
    link?.kind === 'inheritance' && `INHERITS (${(link as Inheritance).attrs.parents.join(', ')})`,
    attrs.partitionKey && `PARTITION BY ${attrs.partitionKey}`,
    attrs.method && `USING ${attrs.method}`,
    withOptions(attrs.options),
  );
}

/** Most parts of most new tables need nothing but the table's own columns. */
function encloses({ id }: Table, context: Context): ((part: DbObject) => boolean) | undefined {
  if (context.operation(id) !== 'create' || linkOf(id, context.desired)) return undefined;
  const isOwn = (need: Id): boolean => context.desired.get(need)?.parent === id;
  const isPlain = (part: DbObject): boolean => {
    const { type, valid, storage, statistics, options } = (part.attrs ??
      {}) as Constraint['attrs'] & Omit<Column['attrs'], 'type'>;
    if (part.kind === 'column') return (storage ?? statistics ?? options) === undefined;
    return part.kind === 'constraint'
      ? type !== 'foreign key' && valid !== false && !needsOwnStatement(part, context.desired)
      : COLUMN_PARTS.has(part.kind) && valid !== false;
  };
  return (part) => isPlain(part) && part.dependsOn.every(isOwn);
}

const isRewritten = ({ attrs: from }: Table, { attrs: to }: Table): boolean =>
  from.unlogged !== to.unlogged || from.method !== to.method;

/** A logged table cannot refer to an unlogged one, so foreign keys step aside while that changes. */
function foreignKeysInTheWay(from: Table, to: Table, { current }: Context): Id[] {
  if (from.attrs.unlogged === to.attrs.unlogged) return [];
  const keys = current
    .ofKind('constraint')
    .filter(
      ({ parent, facts }) =>
        facts.references && (parent === from.id) !== (facts.references === from.ref),
    );
  return keys.map(({ id }) => id);
}

function alter(from: Table, to: Table, context: Context): Step[] {
  const keys = foreignKeysInTheWay(from, to, context);
  const rewriting = present(
    from.attrs.unlogged !== to.attrs.unlogged && `SET ${to.attrs.unlogged ? 'UNLOGGED' : 'LOGGED'}`,
    from.attrs.method !== to.attrs.method && `SET ACCESS METHOD ${to.attrs.method ?? 'heap'}`,
  );
  const emptied =
    to.attrs.unlogged && !from.attrs.unlogged
      ? [
          dataLoss(
            `As an unlogged table, ${to.ref} is emptied by a crash and is missing on replicas`,
          ),
        ]
      : [];
  const options = optionChanges(from.attrs.options, to.attrs.options).join(', ');
  const optionLock = options.includes('user_catalog_table')
    ? 'ACCESS EXCLUSIVE'
    : 'SHARE UPDATE EXCLUSIVE';
  const views = aroundRewrite(to.id, context);
  const heavy = {
    lock: 'ACCESS EXCLUSIVE',
    hazards: [...rewrite(to.ref), ...emptied],
    needs: [...keys.map(oldDropped), ...views.needs],
    makes: [...keys.map(mayRecreate), ...views.makes],
  } as const;
  return [
    ...rewriting.map((action): Step => ({ sql: `ALTER TABLE ${to.ref} ${action}`, ...heavy })),
    ...present(options).map((action): Step => ({
      sql: `ALTER TABLE ${to.ref} ${action}`,
      lock: optionLock,
    })),
  ];
}

function drop(from: Table, context: Context): Step[] {
  const ancestors = ancestorsOf(from.id, context.current);
  const copiedWith = [from.id, ...ancestors].filter((id) => context.operation(id) === 'replace');
  const loses =
    from.attrs.partitionKey === undefined ||
    context.current.dependents(from.id).some(({ kind }) => kind === 'partition');
  return [
    {
      sql: `DROP TABLE ${from.ref}`,
      lock: 'ACCESS EXCLUSIVE',
      hazards: [
        ...(copiedWith.length === 0 && loses
          ? [dataLoss(`The rows of ${context.current.get(from.id)?.ref} are dropped`)]
          : []),
        ...(context.operation(from.id) === 'drop'
          ? [breaksClients(`The table ${context.current.get(from.id)?.ref} is dropped`)]
          : []),
      ],
      needs: copiedWith.map(rowsCopied),
      makes: ancestors
        .filter((id) => context.operation(from.id) === 'drop' && context.dropsOld(id))
        .map(dataMovedOff),
      commitsWith: copiedWith[0] && copyTransaction(copiedWith.at(-1) as string),
    },
  ];
}

export const table: Kind<Table> = {
  kind: 'table',
  ignoredBy: 'tables',
  keyword: () => 'TABLE',
  reading: reading<TableRow>(
    ({ families }) =>
      families('rpf') &&
      `SELECT ${RELATION_COLUMNS}, relpersistence = 'u' AS unlogged, relkind = 'f' AS is_foreign,
        relrowsecurity AS row_security, relforcerowsecurity AS forced, relreplident AS replica,
        CASE relkind WHEN 'p' THEN pg_get_partkeydef(c.oid) END AS partition_key,
        CASE relkind WHEN 'p' THEN ARRAY(SELECT objsubid FROM pg_depend
          WHERE (classid, objid, refobjid, deptype) = (c.tableoid, c.oid, c.oid, 'i') AND objsubid > 0) END AS key_columns,
        (SELECT json_agg(json_build_array(inhparent::int8, inhparent::regclass) ORDER BY inhseqno) FROM pg_inherits WHERE inhrelid = c.oid) AS parents,
        pg_get_expr(relpartbound, c.oid) AS bound, CASE WHEN relispartition THEN pg_get_partition_constraintdef(c.oid) END AS condition,
        CASE WHEN relispartition THEN ARRAY(SELECT conname::text FROM pg_constraint WHERE conrelid = c.oid AND contype = 'f' AND conparentid <> 0
          AND coninhcount > 0 AND (SELECT above.conrelid FROM pg_constraint above WHERE above.oid = pg_constraint.conparentid) <> c.oid ORDER BY 1) END AS foreign_keys,
        reloftype AS of_oid, nullif(reloftype, 0)::regtype::text AS of_type
      FROM pg_class c WHERE c.oid = ${families('rpf')}`,
    readTable,
  ),
  create(to, context) {
    const create: Step = {
      sql: `CREATE TABLE ${to.ref}`,
      withFolded: (parts) => createTable(to, parts, context),
      completes: true,
      makes: [columnsFinal(to.id)],
      evaluates: to.attrs.partitionKey !== undefined,
    };
    const old = context.current.get(to.id);
    return old
      ? [{ ...create, commitsWith: copyTransaction(to.id) }, ...copyRows(old, to, context)]
      : [create];
  },
  drop,
  alter,
  naming: {
    claims: relationAndTypeNames,
    rename: ({ ref }, name) => `ALTER TABLE ${ref} RENAME TO ${ident(name)}`,
  },
  data: {
    holdsData: () => true,
    setsAside: (from, context) =>
      context.operation(from.id) === 'replace' || isStored(from, context),
  },
  rebuild: {
    mustReplace: (from, to, context) =>
      from.attrs.partitionKey !== to.attrs.partitionKey ||
      from.dependsOn.some((id) => id.startsWith('function:') && context.dropsOld(id)),
    alsoRebuilds: (from, to, context) =>
      from && to && isRewritten(from, to)
        ? [...foreignKeysInTheWay(from, to, context), ...inTheWayOfRewrite(from.id, context)]
        : [],
  },
  creation: { encloses },
};
