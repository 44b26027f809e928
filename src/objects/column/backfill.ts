// The step that fills a column's NULLs, and what would make it fail.
import { PgSchemaError } from '../../common/errors.js';
import type { Hazard } from '../../model/hazard.js';
import type { DbObject } from '../../model/object.js';
import type { Backfill, Probe } from '../../model/plan-step.js';
import { words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import { conditionOf } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { longLock, mayFail } from '../hazards.js';
import { backfilled } from '../milestones.js';
import { descendantsOf } from '../partition/tree.js';
import type { Ordering, Risks, Step } from '../step.js';
import { duplicates, futureRows, probe, storedRows } from '../table/probes.js';
import { backfillOrder, readsOtherBackfill } from './backfill-order.js';
import { backfillAtOnceSql, backfillSql } from './backfill-sql.js';
import type { Column } from './shape.js';
import { firesOnUpdate, isCheck, replacesUpdates, sparesOldRows } from './update-obstacles.js';

/** What a check or a `NOT NULL` asks of a row. */
function requirementOf(part: DbObject): { label: string; columns: readonly string[]; sql: string } {
  const name = ident(part.name);
  if (part.kind === 'constraint')
    return { label: `check ${name}`, columns: part.facts.columns, sql: conditionOf(part) };
  return {
    label: `NOT NULL of ${name}`,
    columns: [part.name],
    sql: `${name} IS DISTINCT FROM NULL`,
  };
}

/** Counts the rows to fill that would break a check or `NOT NULL`, even a `NOT VALID` one. */
function brokenRows(column: Column, expression: string, part: DbObject, context: Context): Probe[] {
  if (!isCheck(part) && part.name === column.name) return [];
  const table = context.current.rootOf(part);
  const name = ident(column.name);
  const { label, columns, sql } = requirementOf(part);
  const values = columns.map((one) =>
    one === column.name ? `(${expression})::${column.attrs.type} AS ${name}` : ident(one),
  );
  const select = words(
    `SELECT ${values.join(', ')} FROM ${storedRows(table, context)}`,
    context.current.has(column.id) && `WHERE ${name} IS NOT DISTINCT FROM NULL`,
  );
  const broken = words(sparesOldRows(part) && 'NOT VALID', label);
  const rows = `(${select}) ${ident(table.name)} WHERE NOT (${sql})`;
  return [probe(table, name, `break the ${broken}, which stops the backfill`, rows)];
}

/** For a constraint that is there already, and so meets the backfill's updates. */
function probesOf(column: Column, expression: string, part: DbObject, context: Context): Probe[] {
  if (part.source) return [];
  if (sparesOldRows(part)) return brokenRows(column, expression, part, context);
  if (part.kind !== 'constraint') return [];
  const { attrs, facts } = part;
  if (!facts.columns.includes(column.name) || attrs.enforced === false) return [];
  if (attrs.type === 'check') return brokenRows(column, expression, part, context);
  if (attrs.type !== 'unique' || part.parent !== column.parent) return [];
  const table = context.current.rootOf(part);
  const rows = futureRows(table, facts.columns, context);
  return [duplicates(table, facts.columns.map(ident), rows, { nullsClash: false })];
}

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
        'Check that it may see these updates.',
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
  const probed = readsOtherBackfill(column, context) ? [] : staying;
  const common: Risks & Ordering = {
    lock: 'ROW EXCLUSIVE',
    probes: probed.flatMap((part) => probesOf(column, expression, part, context)),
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
