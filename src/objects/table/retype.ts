import type { DbObject } from '../../model/object.js';
import type { Hazard } from '../../plan/plan.js';
import { shortType } from '../../sql/canonical.js';
import { words } from '../../sql/clauses.js';
import { helperName } from '../../sql/names.js';
import { dollarQuote, ident, qualified } from '../../sql/quote.js';
import { dataLoss, longLock, mayFail, rewrite } from '../hazards.js';
import type { Context, Step } from '../kind.js';
import { converted, evaluable, ready, shaped } from '../milestones.js';
import { narrowingFirst } from '../sequence/identity.js';
import { columnsIn, type Column } from './column-shape.js';
import { conversionOf, type Conversion } from './conversion.js';
import { conversionProbes } from './conversion-probes.js';
import { alterTable, keepsItsParents, linkOf, tableOf } from './family.js';
import { aroundRewrite, inTheWayOfRewrite, refuseUsingOnStoredRows } from './stored-rows.js';
import { aroundFreshColumns, freshName, isCutLoose } from './tether.js';

const TYPE_KINDS = ['enum', 'composite', 'range', 'domain', 'collation', 'table'];

/** Also when the type only has the same name as before. */
export function changesType(from: Column, to: Column, context: Context): boolean {
  if (from.attrs.type !== to.attrs.type || from.attrs.collation !== to.attrs.collation || isCutLoose(from, context)) return true;
  return from.dependsOn.some(
    (id) => context.isGoing(id) && TYPE_KINDS.some((kind) => id.startsWith(`${kind}:`) && isOwnType(from, id, context)),
  );
}

/** A generated column also depends on the types in its expression. */
function isOwnType({ attrs, facts }: Column, id: string, { current }: Context): boolean {
  const { ref } = current.get(id) as DbObject;
  return !attrs.generated || [ref, `${ref}[]`].includes(facts.bareType) || attrs.collation === ref;
}

function helperOf(column: Column, context: Context): string {
  return qualified(column.schema, helperName(`${tableOf(column, context.desired).name}_${column.name}`, 'new'));
}

export interface Converting {
  readonly column: Column;
  readonly conversion: Conversion;
}

export function converting(column: Column, context: Context): Converting {
  return {
    column,
    conversion: conversionOf(context.current.get(column.id) as Column, column, helperOf(column, context), context),
  };
}

/** What the statement that converts these columns risks, and the functions that it needs around it. */
export function aroundConversions(
  all: readonly Converting[],
  context: Context,
): Pick<Step, 'hazards' | 'probes'> & { before: Step[]; after: Step[] } {
  const hazards = all.flatMap(({ column, conversion }): Hazard[] => [
    ...(conversion.loses
      ? [dataLoss(`Values of ${column.ref} may be rounded or cut to fit ${shortType(column.attrs.type)}`)]
      : []),
    ...(conversion.mayFail
      ? [
          mayFail(
            `a value of ${column.ref} does not fit ${shortType(column.attrs.type)}`,
            'Correct those rows, or write a "-- pgschema:using" directive.',
          ),
        ]
      : []),
  ]);
  const helped = all.filter(({ conversion }) => conversion.helperBody);
  const signature = ({ column, conversion: { from } }: Converting): string =>
    `${helperOf(column, context)}(${context.asSetAside(from.object as DbObject).ref}${from.isArray ? '[]' : ''})`;
  const tie = helped[0] && `convert ${helped[0].column.id}`;
  return {
    hazards,
    probes: all.flatMap(({ column, conversion }) => conversionProbes(column, conversion, context)),
    before: helped.map((one) => ({
      sql: `CREATE FUNCTION ${signature(one)} RETURNS ${one.column.attrs.type} LANGUAGE sql AS ${dollarQuote(one.conversion.helperBody as string)}`,
      tie,
    })),
    after: helped.map((one) => ({ sql: `DROP FUNCTION ${signature(one)}`, tie })),
  };
}

/** What is rebuilt because this column is retyped or replaced, although it does not depend on it. */
export function inTheWayOfRetype(column: Column, context: Context): string[] {
  const table = tableOf(column, context.current);
  // A column of a partition key cannot change, so the rows are copied to a new table.
  if (table.facts.keyColumns.includes(column.id) && (context.isRetyped(column.id) || context.isGoing(column.id)))
    return [table.id];
  if (!context.isRetyped(column.id)) return [];
  refuseUsingOnStoredRows(column, context);
  // Nor can one that comes from two parents, until the table has left them.
  const link = column.source === undefined ? undefined : linkOf(table.id, context.current);
  return [...inTheWayOfRewrite(table.id, context), ...(link && link.dependsOn.length > 1 ? [link.id] : [])];
}

function followsItsSource(column: Column, context: Context): boolean {
  return column.source !== undefined && context.isRetyped(column.source) && keepsItsParents(column.parent as string, context);
}

function action({ column, conversion }: Converting, context: Context): string {
  const { attrs } = column;
  const name = isCutLoose(column, context) ? freshName(column) : ident(column.name);
  const using = conversion.expression !== name && `USING ${conversion.expression}`;
  return words(`ALTER COLUMN ${name} TYPE ${shortType(attrs.type)}`, attrs.collation && `COLLATE ${attrs.collation}`, using);
}

/** All of a table's columns change type in one statement: one rewrite, in which every expression sees the old values. */
export function retype(to: Column, context: Context): Step[] {
  const table = tableOf(to, context.desired);
  const makes = [shaped(table.id), converted(table.id)];
  if (followsItsSource(to, context)) return [{ sql: '', during: ready(to.source as string), makes }];
  const together = columnsIn(table.id, context.desired).filter(
    (column) => context.isRetyped(column.id) && !followsItsSource(column, context),
  );
  if (together[0] !== to) return [{ sql: '', during: ready(together[0]?.id as string), makes }];

  const all = together.map((column) => converting(column, context));
  const { before, after, hazards = [], probes } = aroundConversions(all, context);
  const rebuildsIndex = ({ column, conversion: { from, to: wanted } }: Converting): boolean =>
    (context.current.get<Column>(column.id)?.attrs.collation !== column.attrs.collation ||
      (from.bare !== wanted.bare && !/text|varying/.test(from.bare))) &&
    context.current
      .dependents(column.id)
      .some(({ id, kind }) => (kind === 'index' || kind === 'constraint') && !context.isGoing(id));
  const loosened = together.filter((column) => isCutLoose(column, context));
  const fresh = aroundFreshColumns(loosened, context);
  const rewrites = loosened.length > 0 || all.some(({ conversion }) => conversion.rewrites);
  const cost = rewrites
    ? rewrite(table.ref)
    : all.some(rebuildsIndex)
      ? [longLock(`Indexes of ${table.ref} are built again`)]
      : [];
  // An expression may read a column that this plan adds, or call a function that it creates.
  const named = all.flatMap(({ column }) => context.namedIn(context.directive('using', column), table.id));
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
  const statement = alterTable(table, all.map((one) => action(one, context)).join(',\n    '), 'ACCESS EXCLUSIVE', context, more);
  const steps = [...before, ...fresh.before, statement, ...after, ...fresh.after];
  return [
    ...together.flatMap((column) => narrowingFirst(column, context)),
    ...steps.map((step) => (steps.length > 1 ? { ...step, tie: `convert ${to.id}` } : step)),
  ];
}
