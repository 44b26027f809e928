// The table kind. Its columns, constraints and links to parents are objects of their own, which
// are folded into `CREATE TABLE` where the order allows.
import { compareText } from '../../common/collections.js';
import type { Hazard } from '../../model/hazard.js';
import { Model } from '../../model/model.js';
import { idAs, isIdOf, type DbObject, type Id } from '../../model/object.js';
import { block, optionChanges, present, withOptions, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import { columnDefinition } from '../column/definition.js';
import { columnsIn, isNotValid } from '../column/shape.js';
import { constraintClause } from '../constraint/definition.js';
import { positionOf, type Constraint } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { alterOptions, dropForeignTable, serverClause } from '../foreign/table.js';
import { breaksClients, dataLoss, rewrite } from '../hazards.js';
import { comesAfterPartitions, needsOwnStatement } from '../index/identical.js';
import type { Kind } from '../kind.js';
import { columnsFinal, dataMovedOff, mayRecreate, oldDropped, rowsCopied } from '../milestones.js';
import { relationAndTypeNames } from '../names.js';
import { isCreatedAttached } from '../partition/created-attached.js';
import { ancestorsOf, linkOf } from '../partition/tree.js';
import type { Ordering, Risks, Step } from '../step.js';
import { isStored } from '../type/common.js';
import { copyRows, copyTransaction } from './copy.js';
import { tableReading } from './reading.js';
import { aroundRewrite, inTheWayOfRewrite } from './row-type.js';
import type { Table } from './shape.js';

const keywordOf = ({ attrs }: Table): string => (attrs.foreign ? 'FOREIGN TABLE' : 'TABLE');

/** A foreign table has no rows of its own, and is given none. */
const keepsRows = (from: Table, to: Table | undefined): boolean =>
  !from.attrs.foreign && !to?.attrs.foreign;

function createTable(table: Table, parts: readonly DbObject[], context: Context): string {
  const { id, ref, attrs } = table;
  const link = isCreatedAttached(id, context) ? linkOf(id, context.desired) : undefined;
  const folded = new Set<Id>(parts.map((part) => part.id));
  const columns = columnsIn(id, context.desired).filter(({ facts }) => !link || facts.local);
  const constraints = parts.filter(
    (part): part is Constraint => part.kind === 'constraint' && !(link && part.source),
  );
  constraints.sort((a, b) => positionOf(a) - positionOf(b) || compareText(a.name, b.name));
  const lines = [
    ...columns.map((column) => columnDefinition(column, (part) => folded.has(part), context)),
    ...constraints.map((constraint) => constraintClause(constraint, context)),
  ];
  const partition = link?.kind === 'partition' ? link.attrs : undefined;
  return words(
    `CREATE ${attrs.unlogged ? 'UNLOGGED ' : ''}${keywordOf(table)} IF NOT EXISTS ${ref}`,
    partition
      ? words(`PARTITION OF ${partition.parent}`, lines.length > 0 && block(lines), partition.bound)
      : block(lines),
    link?.kind === 'inheritance' && `INHERITS (${link.attrs.parents.join(', ')})`,
    attrs.partitionKey && `PARTITION BY ${attrs.partitionKey}`,
    attrs.method && `USING ${attrs.method}`,
    withOptions(attrs.options),
    serverClause(table, context),
  );
}

/** Whether `CREATE TABLE` can say all there is to the part. */
function fitsInCreate(part: DbObject, model: Model): boolean {
  switch (part.kind) {
    case 'column':
      return (part.attrs.storage ?? part.attrs.statistics ?? part.attrs.options) === undefined;
    case 'constraint':
      return (
        part.attrs.type !== 'foreign key' &&
        part.attrs.valid !== false &&
        !needsOwnStatement(part, model)
      );
    case 'not_null':
      return !isNotValid(part);
    default:
      return part.kind === 'default' || part.kind === 'identity';
  }
}

/** Most parts of most new tables need nothing but the table's own columns. */
function encloses({ id }: Table, context: Context): ((part: DbObject) => boolean) | undefined {
  if (context.operation(id) !== 'create' || linkOf(id, context.desired)) return undefined;
  const isOwn = (need: Id): boolean => context.desired.get(need)?.parent === id;
  return (part) =>
    fitsInCreate(part, context.desired) &&
    part.dependsOn.every(isOwn) &&
    !comesAfterPartitions(part, context);
}

const isRewritten = ({ attrs: from }: Table, { attrs: to }: Table): boolean =>
  from.unlogged !== to.unlogged || from.method !== to.method;

/** A logged table cannot refer to an unlogged one, so foreign keys are dropped meanwhile. */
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
  if (to.attrs.foreign) return alterOptions(from, to);
  const keys = foreignKeysInTheWay(from, to, context);
  const rewriting = present(
    from.attrs.unlogged !== to.attrs.unlogged && `SET ${to.attrs.unlogged ? 'UNLOGGED' : 'LOGGED'}`,
    from.attrs.method !== to.attrs.method && `SET ACCESS METHOD ${to.attrs.method ?? 'heap'}`,
  );
  const hazards = rewrite(to.ref);
  if (to.attrs.unlogged && !from.attrs.unlogged)
    hazards.push(
      dataLoss(`As an unlogged table, ${to.ref} is emptied by a crash and is missing on replicas`),
    );
  const options = optionChanges(from.attrs.options, to.attrs.options).join(', ');
  const optionLock = options.includes('user_catalog_table')
    ? 'ACCESS EXCLUSIVE'
    : 'SHARE UPDATE EXCLUSIVE';
  const views = aroundRewrite(to.id, context);
  const rewriteStep: Risks & Ordering = {
    lock: 'ACCESS EXCLUSIVE',
    hazards,
    needs: [...keys.map(oldDropped), ...views.needs],
    makes: [...keys.map(mayRecreate), ...views.makes],
  };
  return [
    ...rewriting.map((action): Step => ({
      sql: `ALTER TABLE ${to.ref} ${action}`,
      ...rewriteStep,
    })),
    ...present(options).map((action): Step => ({
      sql: `ALTER TABLE ${to.ref} ${action}`,
      lock: optionLock,
    })),
  ];
}

function drop(from: Table, context: Context): Step[] {
  if (from.attrs.foreign) return dropForeignTable(from, context);
  const { current } = context;
  const ancestors = ancestorsOf(from.id, current);
  // The rows of a table live on if it, or a table above it, is copied.
  const copiedWith = [from.id, ...ancestors].filter(
    (id) => context.operation(id) === 'replace' && !context.desired.get(id)?.attrs.foreign,
  );
  const topmost = copiedWith.at(-1);
  const mayHaveRows =
    from.attrs.partitionKey === undefined ||
    current.dependents(from.id).some(({ kind }) => kind === 'partition');
  const isGone = context.operation(from.id) === 'drop';
  // `from` may have been set aside under a helper name.
  const name = current.get(from.id)?.ref;
  const hazards: Hazard[] = [];
  if (!topmost && mayHaveRows) hazards.push(dataLoss(`The rows of ${name} are dropped`));
  if (isGone) hazards.push(breaksClients(`The table ${name} is dropped`));
  return [
    {
      sql: `DROP TABLE ${from.ref}`,
      lock: 'ACCESS EXCLUSIVE',
      hazards,
      needs: copiedWith.map(rowsCopied),
      makes: ancestors.filter((id) => isGone && context.dropsOld(id)).map(dataMovedOff),
      commitsWith: topmost && copyTransaction(topmost),
    },
  ];
}

export const table: Kind<Table> = {
  kind: 'table',
  ignoredBy: 'tables',
  keyword: keywordOf,
  reading: tableReading,
  create(to, context) {
    const create: Step = {
      sql: `CREATE TABLE ${to.ref}`,
      withFolded: (parts) => createTable(to, parts, context),
      completes: true,
      makes: [columnsFinal(to.id)],
      evaluates: to.attrs.partitionKey !== undefined,
    };
    const old = context.current.get(to.id);
    return old && keepsRows(old, to)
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
    holdsData: ({ attrs }) => !attrs.foreign,
    setsAside: (from, context) =>
      (context.operation(from.id) === 'replace' && keepsRows(from, context.desired.get(from.id))) ||
      isStored(from, context),
  },
  rebuild: {
    mustReplace: (from, to, context) =>
      from.attrs.partitionKey !== to.attrs.partitionKey ||
      from.attrs.foreign?.server !== to.attrs.foreign?.server ||
      from.dependsOn.some((id) => isIdOf('function', id) && context.dropsOld(id)),
    alsoRebuilds: (from, to, context) =>
      from && to && isRewritten(from, to)
        ? [...foreignKeysInTheWay(from, to, context), ...inTheWayOfRewrite(from.id, context)]
        : [],
  },
  creation: { encloses },
  catalog: {
    // It needs its parents, and the type that it is made of, through its links.
    skipsEdge: ({ kind }) => kind === 'table' || kind === 'composite' || kind === 'column',
    // A partition is ignored with its parent, unless that is only outside the managed schemas.
    // So is a foreign table with its server.
    isIgnored({ id, attrs }, ignored) {
      if (attrs.foreign && ignored.has(`server:${ident(attrs.foreign.server)}`)) return true;
      const parent = ignored.get(ignored.get(idAs('partition', id))?.dependsOn[0]);
      return parent !== undefined && !parent.outside && ignored.has(parent.id);
    },
  },
};
