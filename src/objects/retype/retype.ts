// Changes the types of a table's columns in place.
import { reachable } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import { idAs, isIdOf, isKind, type DbObject, type Id } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { shortType } from '../../sql/canonical.js';
import { words } from '../../sql/clauses.js';
import { dollarQuote, ident } from '../../sql/quote.js';
import { nullsLeft } from '../column/backfill-probes.js';
import { aroundFreshColumns, freshName, needsFreshColumn } from '../column/once-generated.js';
import { columnsIn, type Column } from '../column/shape.js';
import { duplicatesUnderKeptKeys } from '../constraint/kept-rules.js';
import { evaluable, lockOn, type Context } from '../context.js';
import { foreignRetype } from '../foreign/table.js';
import { longLock, rewrite } from '../hazards.js';
import {
  columnsFinal,
  linksDropped,
  oldColumnsRead,
  ready,
  type Milestone,
} from '../milestones.js';
import { keepsItsParents, linkOf } from '../partition/tree.js';
import { narrowingFirst } from '../sequence/identity.js';
import type { Step, StepHazard } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { isTypePending } from '../table/probes.js';
import {
  aroundRewrite,
  inTheWayOfRewrite,
  refuseUsingOnStoredRows,
  usingOf,
} from '../table/row-type.js';
import type { Conversion } from './conversion.js';
import { aroundConversions, converting, type Converting } from './converting.js';
import { changesZone } from './lossless.js';
import { hazardsForOutsideKeys } from './outside-keys.js';
import { IS_IN_UTC } from './probes.js';
import type { ValueType } from './value-type.js';

const TYPE_KINDS = ['enum', 'composite', 'range', 'domain', 'collation', 'table'] as const;

/** True also if the type or collation is replaced by a new one of the same name. */
export function changesType(from: Column, to: Column, context: Context): boolean {
  if (from.attrs.type !== to.attrs.type || from.attrs.collation !== to.attrs.collation) return true;
  if (needsFreshColumn(from, context)) return true;
  return from.dependsOn.some((id) => context.dropsOld(id) && isOwnType(from, id, context));
}

/** A generated column also depends on the types in its expression. */
function isOwnType({ attrs, facts }: Column, id: Id, { current }: Context): boolean {
  if (!TYPE_KINDS.some((kind) => isIdOf(kind, id))) return false;
  const { ref } = current.require(id);
  return !attrs.generated || [ref, `${ref}[]`].includes(facts.bareType) || attrs.collation === ref;
}

/** What is rebuilt when this column is retyped or replaced, although it does not depend on it. */
export function inTheWayOfRetype(column: Column, context: Context): Id[] {
  const table = tableOf(column, context.current);
  // A column of a partition key cannot change, so the rows are copied to a new table.
  if (
    table.facts.keyColumns.includes(column.id) &&
    (context.isRetyped(column.id) || context.dropsOld(column.id))
  )
    return [table.id];
  if (!context.isRetyped(column.id)) return [];
  refuseUsingOnStoredRows(column, context);
  // Nor can one that comes from two parents, until the table has left them.
  const link = column.source === undefined ? undefined : linkOf(table.id, context.current);
  return [
    ...inTheWayOfRewrite(table.id, context),
    ...(link && link.dependsOn.length > 1 ? [link.id] : []),
  ];
}

function followsItsSource(column: Column, context: Context): boolean {
  return (
    column.source !== undefined &&
    context.isRetyped(column.source) &&
    keepsItsParents(column.parent, context)
  );
}

/** PostgreSQL converts a table and its children with one expression. */
function refuseOwnUsing(column: Column, source: Id<'column'>, context: Context): void {
  const own = usingOf(column, context);
  if (!own || own.expression === usingOf({ id: source }, context)?.expression) return;
  const parent = context.desired.get(source)?.ref;
  throw new PgSchemaError(
    'refused',
    `the using directive of ${column.ref} cannot run: the column is converted with ${parent}`,
    {
      hint:
        `Write the directive on ${parent}, ` +
        'where it converts the rows of every child and partition.',
    },
  );
}

/**
 * In UTC, PostgreSQL changes between `timestamp` and `timestamptz` without reading a row, but only
 * with no `USING`. So if nothing else rewrites the table, the check is a step of its own, which
 * reads the rows only in another zone.
 */
function zoneCheck(
  table: DbObject,
  all: readonly Converting[],
  context: Context,
): Step | undefined {
  const rewriting = all.map(({ conversion }) => conversion).filter(({ rewrites }) => rewrites);
  const onlyChangesZone = ({ from, to, expression, unchecked }: Conversion): boolean =>
    changesZone(from, to) && expression !== unchecked && !from.isArray && !to.constrained;
  if (rewriting.length === 0 || !rewriting.every(onlyChangesZone)) return undefined;
  const counts = rewriting.map(({ expression }) => `count(${expression})`);
  const body = `
#variable_conflict use_column
BEGIN
    LOCK TABLE ${table.ref} IN ACCESS EXCLUSIVE MODE;
    IF NOT ${IS_IN_UTC} THEN
        PERFORM ${counts.join(', ')} FROM ${table.ref};
    END IF;
END
`;
  return {
    sql: `DO ${dollarQuote(body)}`,
    lock: lockOn(table.id, 'ACCESS EXCLUSIVE', context),
    needs: [linksDropped(table.id)],
  };
}

function alterTypeClause(column: Column, expression: string, context: Context): string {
  const { attrs } = column;
  const name = needsFreshColumn(column, context) ? freshName(column) : ident(column.name);
  const using = expression !== name && `USING ${expression}`;
  return words(
    `ALTER COLUMN ${name} TYPE ${shortType(attrs.type)}`,
    attrs.collation && `COLLATE ${attrs.collation}`,
    using,
  );
}

function rebuildsIndex({ column, conversion }: Converting, context: Context): boolean {
  const { current } = context;
  const { from, to } = conversion;
  // These two share their operator classes.
  const isText = ({ bare }: ValueType): boolean => bare === 'text' || bare === 'character varying';
  const keepsOperators = from.bare === to.bare || (isText(from) && isText(to));
  const keepsCollation = current.get(column.id)?.attrs.collation === column.attrs.collation;
  if (keepsOperators && keepsCollation) return false;
  return [...reachable([column], ({ id }) => current.inheritedCopies(id))]
    .flatMap(({ id }) => current.dependents(id))
    .some((user) => isKind(user, 'index', 'constraint') && !context.dropsOld(user.id));
}

function costOf(table: DbObject, all: readonly Converting[], context: Context): StepHazard[] {
  const rewrites = ({ column, conversion }: Converting): boolean =>
    conversion.rewrites || needsFreshColumn(column, context);
  const isRewritten = all.some(rewrites);
  const [cause, ...others] = all.filter(
    isRewritten ? rewrites : (one) => rebuildsIndex(one, context),
  );
  if (!cause) return [];
  const about = others.length > 0 ? table.id : cause.column.id;
  const hazards = isRewritten
    ? rewrite(table.ref)
    : [longLock(`Indexes of ${table.ref} are built again`)];
  return hazards.map((hazard) => ({ ...hazard, about }));
}

/** New values, or a new equality such as that of `citext`, must fit the keys that stay. */
function probesOfKeptRules({ column, conversion }: Converting, context: Context): Probe[] {
  const { using, loses, mayFail } = conversion;
  if (!(using || loses || mayFail) || isTypePending(column, context)) return [];
  const notNull = idAs('not_null', column.id);
  const mayGetNull = using && context.current.has(notNull) && !context.operation(notNull);
  return [
    ...duplicatesUnderKeptKeys(column, context),
    ...(mayGetNull ? [nullsLeft(column, tableOf(column, context.desired), context)] : []),
  ];
}

/** The one `ALTER TABLE` that retypes these columns, with the steps that go around it. */
function convertTogether(
  table: DbObject,
  columns: readonly Column[],
  makes: readonly Milestone[],
  context: Context,
): Step[] {
  const all = columns.map((column) => converting(column, context));
  const { before, after, hazards, probes } = aroundConversions(all, context);
  const moved = columns.filter((column) => needsFreshColumn(column, context));
  const fresh = aroundFreshColumns(moved, context);
  // An expression may read a column that this plan adds, or call a function that it creates.
  const named = all
    .flatMap(({ conversion }) => context.namedIn(conversion.using?.expression, table.id))
    .filter((id) => !context.isRetyped(id));
  const views = aroundRewrite(table.id, context);
  const check = zoneCheck(table, all, context);
  const actions = all.map(({ column, conversion }) =>
    alterTypeClause(column, check ? conversion.unchecked : conversion.expression, context),
  );
  const statement = alterTable(table, actions.join(',\n    '), 'ACCESS EXCLUSIVE', context, {
    hazards: [
      ...hazards,
      ...costOf(table, all, context),
      ...all.flatMap((one) => hazardsForOutsideKeys(one, context)),
    ],
    probes: [...probes, ...all.flatMap((one) => probesOfKeptRules(one, context))],
    needs: views.needs,
    makes: [...makes, ...views.makes],
    prefers: evaluable(named, context),
  });
  const steps = [...before, ...fresh.before, statement, ...after, ...fresh.after];
  return check ? [check, ...steps] : steps;
}

/**
 * All of a table's columns change type in one statement, which is a step of the first of them.
 * So there is one rewrite, in which every expression sees the old values.
 */
export function retype(to: Column, context: Context): Step[] {
  const table = tableOf(to, context.desired);
  const makes = [columnsFinal(table.id), oldColumnsRead(table.id)];
  if (to.source !== undefined && followsItsSource(to, context)) {
    refuseOwnUsing(to, to.source, context);
    return [{ sql: '', during: ready(to.source), makes }];
  }
  if (table.attrs.foreign)
    return [alterTable(table, foreignRetype(to), 'ACCESS EXCLUSIVE', context, { makes })];
  const together = columnsIn(table.id, context.desired).filter(
    (column) => context.isRetyped(column.id) && !followsItsSource(column, context),
  );
  const [first] = together;
  if (first !== to) return [{ sql: '', during: first && ready(first.id), makes }];

  const steps = convertTogether(table, together, makes, context);
  const narrowing = together.flatMap((column) => narrowingFirst(column, context));
  if (steps.length === 1) return [...narrowing, ...steps];
  return [...narrowing, ...steps.map((step) => ({ ...step, commitsWith: `convert ${to.id}` }))];
}
