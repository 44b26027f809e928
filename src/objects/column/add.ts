// Adds a column, to a new table or to one that has rows, and sets its storage and statistics.
import { idAs, isIdOf, type DbObject, type Id } from '../../model/object.js';
import { optionChanges, present, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { longLock, mayFail, rewrite } from '../hazards.js';
import {
  columnsFinal,
  dataMovedOff,
  oldColumnsRead,
  ready,
  type Milestone,
} from '../milestones.js';
import { inheritedOnCreate, isCreatedAttached } from '../partition/created-attached.js';
import { madeWithSource } from '../partition/inherited-parts.js';
import { setOwnExpression } from '../partition/own-expressions.js';
import { linksTo } from '../partition/tree.js';
import { resolveType } from '../retype/value-type.js';
import { isFilledByStatement } from '../rows/when-created.js';
import type { Risks, Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { probe, storedRows } from '../table/probes.js';
import { aroundRewrite } from '../table/row-type.js';
import type { Table } from '../table/shape.js';
import { columnDefinition } from './definition.js';
import { isNotValid, type Column } from './shape.js';

/** The old expression of a virtual column that becomes plain, whose values have to be stored. */
function valuesToStore({ id, attrs }: Column, { current }: Context): string | undefined {
  const old = current.get(id)?.attrs.generated;
  return old && !old.stored && !attrs.generated ? old.expression : undefined;
}

/**
 * Whether `ADD COLUMN` says its default, `NOT NULL` and identity too. They decide what the
 * existing rows get.
 */
export function isAddedWhole(column: DbObject, context: Context): boolean {
  if (column.kind !== 'column') return false;
  if (!context.isNew(column.id) || context.isNew(column.parent)) return false;
  if (madeWithSource(column, tableOf(column, context.desired), context)) return false;
  return (
    context.directive('backfill', column) === undefined &&
    !isFilledByStatement(column, context) &&
    valuesToStore(column, context) === undefined
  );
}

/** `has` tells which of the column's parts are in the `ADD COLUMN`. */
function risksOfAdding(column: Column, has: (id: Id) => boolean, context: Context): Risks {
  const { desired } = context;
  const table = tableOf(column, desired);
  const hasDefault = has(idAs('default', column.id));
  const hasIdentity = has(idAs('identity', column.id));
  const type = resolveType(column.attrs.type, column.facts.bareType, desired);
  const isVolatile = hasDefault && desired.get(idAs('default', column.id))?.facts?.volatile;
  const rewrites = column.attrs.generated?.stored || hasIdentity || isVolatile || type.constrained;
  const hazards = rewrites ? rewrite(table.ref) : [];
  if (!has(idAs('not_null', column.id))) return { hazards };

  const isFilled = hasDefault || hasIdentity || column.attrs.generated || type.hasDefault;
  // A child that has the column already keeps its values.
  const isMerged = desired
    .inheritedCopies(column.id)
    .some(({ id }) => !context.isNew(id) && context.isNew(idAs('not_null', id)));
  if (!rewrites && (!isFilled || isMerged)) hazards.push(longLock(`${table.ref} is scanned`));
  if (isFilled) return { hazards };

  const name = ident(column.name);
  const failure = mayFail(
    `${table.ref} has rows, because the new column ${name} is NOT NULL`,
    'Give it a default, or a "-- pgschema:backfill" directive.',
  );
  return {
    hazards: [...hazards, failure],
    probes: [probe(table, name, 'would hold NULL', storedRows(table, context))],
  };
}

/** Storage, compression and statistics. Each managed child has its own, so `ONLY` is used. */
export function changeSettings(
  from: Partial<Column['attrs']>,
  to: Column,
  context: Context,
): Step[] {
  const { storage, compression, statistics, options } = to.attrs;
  const table = tableOf(to, context.desired);
  const strong = present(
    from.storage !== storage && `SET STORAGE ${storage ?? to.facts.usualStorage}`,
    from.compression !== compression && `SET COMPRESSION ${compression ?? 'default'}`,
  );
  const weak = present(
    from.statistics !== statistics && `SET STATISTICS ${statistics ?? -1}`,
    ...optionChanges(from.options, options),
  );
  return [...strong, ...weak].map((action) => {
    const lock = strong.includes(action) ? 'ACCESS EXCLUSIVE' : 'SHARE UPDATE EXCLUSIVE';
    return alterTable(table, `ALTER COLUMN ${ident(to.name)} ${action}`, lock, context, {
      only: linksTo(table.id, context.desired).some(
        ({ ignored }) => !ignored || context.fromScratch,
      ),
    });
  });
}

/** For a column that came from the parent table with a default that it is not to have. */
function dropInheritedDefault(to: Column, context: Context): Step[] {
  const { desired } = context;
  const hasDefault = (id: Id): boolean => desired.has(idAs('default', id));
  if (!to.source || !hasDefault(to.source) || hasDefault(to.id)) return [];
  const action = `ALTER COLUMN ${ident(to.name)} DROP DEFAULT`;
  return [alterTable(tableOf(to, desired), action, 'ACCESS EXCLUSIVE', context, { only: true })];
}

/** Undefined unless a statement on the parent, or the table's own creation, brings the column. */
function inheritColumn(to: Column, table: Table, context: Context): Step[] | undefined {
  const isDeclared = to.facts.local && isCreatedAttached(table.id, context);
  const withTable = isDeclared ? undefined : inheritedOnCreate(to, table, context);
  const inherited = withTable ?? madeWithSource(to, table, context);
  if (!inherited) return undefined;
  const { storage, compression } = context.desired.get(to.source)?.attrs ?? {};
  return [
    ...inherited,
    ...dropInheritedDefault(to, context),
    ...(withTable ? [] : setOwnExpression(to, context)),
    ...changeSettings(withTable ? { storage, compression } : { compression }, to, context),
  ];
}

/** A column that holds another table's rows stops that table's columns from changing. */
const rowTypesFinal = ({ dependsOn }: Column): Milestone[] =>
  dependsOn.filter((id) => isIdOf('table', id)).map(columnsFinal);

/** Fills the column by a retype, which unlike an update fires no trigger. */
function storeValues(to: Column, table: Table, values: string, context: Context): Step {
  const action = words(
    `ALTER COLUMN ${ident(to.name)} TYPE ${to.attrs.type}`,
    to.attrs.collation && `COLLATE ${to.attrs.collation}`,
    `USING ${values}`,
  );
  return alterTable(table, action, 'ACCESS EXCLUSIVE', context, {
    hazards: rewrite(table.ref),
    precedes: context.current.get(to.id)?.dependsOn.map(dataMovedOff),
    makes: [oldColumnsRead(table.id)],
  });
}

function addToExistingTable(to: Column, table: Table, context: Context): Step[] {
  const { desired } = context;
  const isWhole = isAddedWhole(to, context);
  const has = (id: Id): boolean => isWhole && desired.has(id) && !isNotValid(desired.get(id));
  const views = aroundRewrite(table.id, context);
  // A child that has such a column already must have it with the same type.
  const altered = desired
    .inheritedCopies(to.id)
    .filter(({ id }) => context.operation(id) === 'alter');
  const action = `ADD COLUMN ${columnDefinition(to, has, context)}`;
  const add = alterTable(table, action, 'ACCESS EXCLUSIVE', context, {
    ...risksOfAdding(to, has, context),
    needs: [...altered.map(({ id }) => ready(id)), ...views.needs],
    makes: [columnsFinal(table.id), ...views.makes],
    prefers: rowTypesFinal(to),
    evaluates: true,
  });
  const values = valuesToStore(to, context);
  if (values === undefined) return [{ ...add, completes: true }];
  return [add, storeValues(to, table, values, context)];
}

export function addColumn(to: Column, context: Context): Step[] {
  const table = tableOf(to, context.desired);
  const inherited = inheritColumn(to, table, context);
  if (inherited) return inherited;
  const settings = changeSettings({ compression: to.attrs.compression }, to, context);
  if (!context.isNew(table.id)) return [...addToExistingTable(to, table, context), ...settings];
  const withTable: Step = {
    sql: '',
    during: ready(table.id),
    completes: true,
    makes: [columnsFinal(table.id)],
    prefers: rowTypesFinal(to),
    evaluates: to.attrs.generated !== undefined,
  };
  return [withTable, ...settings];
}
