// The step that fills a column's NULLs, and what would make it fail.
import { PgSchemaError } from '../../common/errors.js';
import type { Hazard } from '../../model/hazard.js';
import type { DbObject } from '../../model/object.js';
import type { Backfill } from '../../model/plan-step.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { longLock, mayFail } from '../hazards.js';
import { backfilled } from '../milestones.js';
import { descendantsOf } from '../partition/tree.js';
import type { Ordering, Risks, Step } from '../step.js';
import { backfillOrder } from './backfill-order.js';
import { backfillProbes } from './backfill-probes.js';
import { backfillAtOnceSql, backfillSql } from './backfill-sql.js';
import type { Column } from './shape.js';
import { firesOnUpdate, isCheck, replacesUpdates, sparesOldRows } from './update-obstacles.js';

function hazardsOf(parts: readonly DbObject[]): Hazard[] {
  const checks = parts.filter((part) => isCheck(part) && sparesOldRows(part) && !part.source);
  const triggers = parts.filter((part) => part.kind === 'trigger' && firesOnUpdate(part));
  return [
    ...checks.map(({ name }) =>
      mayFail(`a row that is filled breaks the NOT VALID check ${ident(name)}`),
    ),
    ...triggers.map(({ ref }) =>
      mayFail(
        `the trigger ${ref}, which fires for the backfill, refuses a row`,
        'Check that it may see these updates, and what else it changes, such as a timestamp.',
      ),
    ),
  ];
}

function refuseRules(column: Column, table: DbObject, context: Context): void {
  const rules = context.current.childrenOfKind(table.id, 'rule').filter(replacesUpdates);
  const staying = rules.filter(({ id }) => {
    const wanted = context.desired.get(id);
    return wanted !== undefined && replacesUpdates(wanted);
  });
  if (staying.length === 0) return;
  throw new PgSchemaError('refused', `the backfill of ${column.ref} cannot update ${table.ref}`, {
    details: staying.map(({ ref }) => `the rule ${ref} does something else instead of an update`),
    hint:
      'Disable the rule in the schema file for this apply, ' +
      'or give the column a default in place of the directive.',
  });
}

/** No step if the column has no `backfill` directive. */
export function backfillSteps(
  column: Column,
  table: DbObject,
  isOnline: boolean,
  context: Context,
): Step[] {
  const expression = context.directive('backfill', column);
  if (expression === undefined) return [];
  refuseRules(column, table, context);
  const backfill: Backfill = { table: table.ref, column: ident(column.name), expression };
  const tables = [table.id, ...descendantsOf(table.id, context.current)];
  const parts = tables.flatMap((id) => context.current.descendants(id));
  const staying = parts.filter(({ id }) => !context.dropsOld(id));
  const hazards = hazardsOf(staying);
  const common: Risks & Ordering = {
    lock: 'ROW EXCLUSIVE',
    probes: backfillProbes(column, expression, staying, context),
    ...backfillOrder(column, tables, context),
  };
  if (isOnline) return [{ ...common, sql: backfillSql(backfill), backfill, hazards, run: 'alone' }];

  // A deferrable constraint is enforced by triggers too.
  const hasTriggers =
    staying.some(({ kind }) => kind === 'trigger') ||
    parts.some((part) => part.kind === 'constraint' && part.attrs.timing);
  return [
    {
      ...common,
      sql: backfillAtOnceSql(backfill, hasTriggers),
      makes: [backfilled(column.id)],
      hazards: [...hazards, longLock(`${column.ref} is filled`)],
    },
  ];
}
