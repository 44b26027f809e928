// Changes the types of a table's columns in place.
import { reachable } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import type { Hazard } from '../../model/hazard.js';
import type { DbObject, Id } from '../../model/object.js';
import { shortType } from '../../sql/canonical.js';
import { words } from '../../sql/clauses.js';
import { helperName } from '../../sql/names.js';
import { dollarQuote, ident, qualified } from '../../sql/quote.js';
import { aroundFreshColumns, freshName, needsFreshColumn } from '../column/once-generated.js';
import { columnsIn, type Column } from '../column/shape.js';
import { evaluable, lockOn, type Context } from '../context.js';
import { dataLoss, longLock, mayFail, rewrite } from '../hazards.js';
import { columnsFinal, linksDropped, oldColumnsRead, ready } from '../milestones.js';
import { keepsItsParents, linkOf } from '../partition/tree.js';
import { narrowingFirst } from '../sequence/identity.js';
import type { Risks, Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import {
  aroundRewrite,
  inTheWayOfRewrite,
  refuseUsingOnStoredRows,
  usingOf,
} from '../table/row-type.js';
import { conversionOf, type Conversion } from './conversion.js';
import { changesZone } from './lossless.js';
import { conversionProbes, IS_IN_UTC } from './probes.js';

const TYPE_KINDS = ['enum', 'composite', 'range', 'domain', 'collation', 'table'];

/** Also when the type only has the same name as before. */
export function changesType(from: Column, to: Column, context: Context): boolean {
  if (
    from.attrs.type !== to.attrs.type ||
    from.attrs.collation !== to.attrs.collation ||
    needsFreshColumn(from, context)
  )
    return true;
  return from.dependsOn.some(
    (id) =>
      context.dropsOld(id) &&
      TYPE_KINDS.some((kind) => id.startsWith(`${kind}:`) && isOwnType(from, id, context)),
  );
}

/** A generated column also depends on the types in its expression. */
function isOwnType({ attrs, facts }: Column, id: Id, { current }: Context): boolean {
  const { ref } = current.require(id);
  return !attrs.generated || [ref, `${ref}[]`].includes(facts.bareType) || attrs.collation === ref;
}

function helperOf(column: Column, context: Context): string {
  return qualified(
    column.schema,
    helperName(`${tableOf(column, context.desired).name}_${column.name}`, 'new'),
  );
}

export interface Converting {
  readonly column: Column;
  readonly conversion: Conversion;
}

export function converting(column: Column, context: Context): Converting {
  return {
    column,
    conversion: conversionOf(
      context.current.require(column.id),
      column,
      helperOf(column, context),
      context,
    ),
  };
}

function hazardsOf({ column, conversion }: Converting, context: Context): Hazard[] {
  const { using, unchecked, helperBody, parts } = conversion;
  const [oldType, type] = [context.current.get(column.id) ?? column, column].map(({ attrs }) =>
    shortType(attrs.type),
  );
  const directive = `-- pgschema:from ${oldType} using ${helperBody ? 'EXPRESSION' : unchecked}`;
  const loss = using
    ? dataLoss(
        `The using directive of ${column.ref} may be left over from an earlier change, and would then convert its values again`,
        `If it is meant for this change, write: ${directive}`,
      )
    : dataLoss(
        `Values of ${column.ref} may be rounded, cut or respelled to fit ${type}`,
        `Back them up first if they may be needed. To accept it, write: ${directive}`,
      );
  const isChecked = parts.some(({ check }) => check !== undefined);
  const failure = mayFail(
    `a value of ${column.ref} does not fit ${type}${isChecked ? ', or would change' : ''}`,
    using
      ? undefined
      : `Correct those rows, or say how to convert them: -- pgschema:from ${oldType} using EXPRESSION`,
  );
  return [...(conversion.loses ? [loss] : []), ...(conversion.mayFail ? [failure] : [])];
}

/** What the statement that converts these columns risks, and the functions that it needs around it. */
export function aroundConversions(
  all: readonly Converting[],
  context: Context,
): Risks & { before: Step[]; after: Step[] } {
  const hazards = all.flatMap((one) => hazardsOf(one, context));
  const helped = all.filter(({ conversion }) => conversion.helperBody);
  const signature = ({ column, conversion: { from } }: Converting): string =>
    `${helperOf(column, context)}(${context.asSetAside(from.object as DbObject).ref}${from.isArray ? '[]' : ''})`;
  const commitsWith = helped[0] && `convert ${helped[0].column.id}`;
  return {
    hazards,
    probes: all.flatMap(({ column, conversion }) => conversionProbes(column, conversion, context)),
    before: helped.map((one) => ({
      sql: `CREATE FUNCTION ${signature(one)} RETURNS ${one.column.attrs.type} LANGUAGE sql AS ${dollarQuote(one.conversion.helperBody as string)}`,
      commitsWith,
    })),
    after: helped.map((one) => ({ sql: `DROP FUNCTION ${signature(one)}`, commitsWith })),
  };
}

/** What is rebuilt because this column is retyped or replaced, although it does not depend on it. */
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
function refuseOwnUsing(column: Column, source: Id, context: Context): void {
  const own = usingOf(column, context);
  if (!own || own.expression === usingOf({ id: source }, context)?.expression) return;
  const parent = context.desired.get(source)?.ref;
  throw new PgSchemaError(
    'refused',
    `the using directive of ${column.ref} cannot run: the column is converted with ${parent}`,
    {
      hint: `Write the directive on ${parent}, where it converts the rows of every child and partition.`,
    },
  );
}

/**
 * In UTC, PostgreSQL changes between `timestamp` and `timestamptz` without reading a row, but only with no `USING`.
 * So if nothing else rewrites the table, the check is a step of its own, which reads the rows only in another zone.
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
  const body = `
#variable_conflict use_column
BEGIN
    LOCK TABLE ${table.ref} IN ACCESS EXCLUSIVE MODE;
    IF NOT ${IS_IN_UTC} THEN
        PERFORM ${rewriting.map(({ expression }) => `count(${expression})`).join(', ')} FROM ${table.ref};
    END IF;
END
`;
  return {
    sql: `DO ${dollarQuote(body)}`,
    lock: lockOn(table.id, 'ACCESS EXCLUSIVE', context),
    needs: [linksDropped(table.id)],
  };
}

function action(column: Column, expression: string, context: Context): string {
  const { attrs } = column;
  const name = needsFreshColumn(column, context) ? freshName(column) : ident(column.name);
  const using = expression !== name && `USING ${expression}`;
  return words(
    `ALTER COLUMN ${name} TYPE ${shortType(attrs.type)}`,
    attrs.collation && `COLLATE ${attrs.collation}`,
    using,
  );
}

/** All of a table's columns change type in one statement: one rewrite, in which every expression sees the old values. */
export function retype(to: Column, context: Context): Step[] {
  const table = tableOf(to, context.desired);
  const makes = [columnsFinal(table.id), oldColumnsRead(table.id)];
  if (to.source !== undefined && followsItsSource(to, context)) {
    refuseOwnUsing(to, to.source, context);
    return [{ sql: '', during: ready(to.source), makes }];
  }
  const together = columnsIn(table.id, context.desired).filter(
    (column) => context.isRetyped(column.id) && !followsItsSource(column, context),
  );
  if (together[0] !== to) return [{ sql: '', during: ready(together[0]?.id as string), makes }];

  const all = together.map((column) => converting(column, context));
  const { before, after, hazards = [], probes } = aroundConversions(all, context);
  const rebuildsIndex = ({ column, conversion: { from, to: wanted } }: Converting): boolean =>
    (context.current.get(column.id)?.attrs.collation !== column.attrs.collation ||
      (from.bare !== wanted.bare &&
        ![from, wanted].every(({ bare }) => bare === 'text' || bare === 'character varying'))) &&
    [...reachable<DbObject>([column], ({ id }) => context.current.inheritedCopies(id))]
      .flatMap(({ id }) => context.current.dependents(id))
      .some(({ id, kind }) => (kind === 'index' || kind === 'constraint') && !context.dropsOld(id));
  const loosened = together.filter((column) => needsFreshColumn(column, context));
  const fresh = aroundFreshColumns(loosened, context);
  const rewrites = loosened.length > 0 || all.some(({ conversion }) => conversion.rewrites);
  const cost = rewrites
    ? rewrite(table.ref)
    : all.some(rebuildsIndex)
      ? [longLock(`Indexes of ${table.ref} are built again`)]
      : [];
  // An expression may read a column that this plan adds, or call a function that it creates.
  const named = all.flatMap(({ conversion }) =>
    context.namedIn(conversion.using?.expression, table.id),
  );
  const prefers = evaluable(
    named.filter((id) => !context.isRetyped(id)),
    context,
  );
  const views = aroundRewrite(table.id, context);
  const more = {
    hazards: [...hazards, ...cost],
    probes,
    needs: views.needs,
    makes: [...makes, ...views.makes],
    prefers,
  };
  const check = zoneCheck(table, all, context);
  const actions = all.map(({ column, conversion }) =>
    action(column, check ? conversion.unchecked : conversion.expression, context),
  );
  const statement = alterTable(table, actions.join(',\n    '), 'ACCESS EXCLUSIVE', context, more);
  const steps = [
    ...(check ? [check] : []),
    ...before,
    ...fresh.before,
    statement,
    ...after,
    ...fresh.after,
  ];
  return [
    ...together.flatMap((column) => narrowingFirst(column, context)),
    ...steps.map((step) =>
      steps.length > 1 ? { ...step, commitsWith: `convert ${to.id}` } : step,
    ),
  ];
}
