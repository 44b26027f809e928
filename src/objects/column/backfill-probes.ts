// What preflight asks of the values that a backfill is going to write.
import type { DbObject } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { shortType } from '../../sql/canonical.js';
import { words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import { duplicatesUnderKeptKeys, keptUsersOf } from '../constraint/kept-rules.js';
import { conditionOf } from '../constraint/shape.js';
import { rowsWithoutMatch } from '../constraint/violations.js';
import type { Context } from '../context.js';
import { rowsWithoutPartition } from '../partition/row-moves.js';
import { isTextual, resolveType } from '../retype/value-type.js';
import { tableOf } from '../table/alter.js';
import { futureRows, overFutureValues, probe, unfilledRows } from '../table/probes.js';
import type { Column } from './shape.js';
import { isCheck, sparesOldRows } from './update-obstacles.js';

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
  const filled = `${overFutureValues(expression, column, context)}::${column.attrs.type}`;
  const values = columns.map((one) => (one === column.name ? `${filled} AS ${name}` : ident(one)));
  const select = `SELECT ${values.join(', ')} FROM ${unfilledRows(table, column, context)}`;
  const broken = words(sparesOldRows(part) && 'NOT VALID', label);
  const rows = `(${select}) ${ident(table.name)} WHERE NOT (${sql})`;
  return [probe(table, name, `break the ${broken}, which stops the backfill`, rows)];
}

function meetsUpdates(part: DbObject, column: Column): boolean {
  if (part.source) return false;
  if (sparesOldRows(part)) return true;
  if (part.kind !== 'constraint' || part.attrs.enforced === false) return false;
  return isCheck(part) && part.facts.columns.includes(column.name);
}

/** A cast would cut such a value short, where the update refuses it. */
function tooLong(column: Column, expression: string, context: Context): Probe[] {
  const type = resolveType(column.attrs.type, column.facts.bareType, context.desired);
  const [limit] = type.modifiers;
  if (!isTextual(type) || type.isArray || limit === undefined) return [];
  const table = tableOf(column, context.desired);
  const length = `char_length(rtrim(${overFutureValues(expression, column, context)}::text, ' '))`;
  const rows = `${unfilledRows(table, column, context)} WHERE ${length} > ${limit}`;
  const problem = `would get a value that is too long for ${shortType(column.attrs.type)}`;
  return [probe(table, ident(column.name), problem, rows)];
}

/** Only the updated rows count, because a `NOT VALID` foreign key spares the others. */
function orphans(column: Column, context: Context): Probe[] {
  const table = tableOf(column, context.desired);
  return keptUsersOf(column, context)
    .filter((user) => user.kind === 'constraint')
    .filter(({ attrs }) => attrs.type === 'foreign key' && attrs.enforced !== false)
    .filter(({ facts }) => facts.columns.includes(column.name))
    .flatMap((key) => rowsWithoutMatch(key, table, context, unfilledRows(table, column, context)));
}

/** The probe also fails if the expression does, for any row. */
export function nullsLeft(column: Column, table: DbObject, context: Context): Probe {
  const name = ident(column.name);
  const rows = futureRows(table, [column.name], context);
  return probe(table, name, 'hold NULL', `${rows} WHERE ${name} IS NOT DISTINCT FROM NULL`);
}

/** `parts` are those of the table and its descendants that stay, and so meet the updates. */
export function backfillProbes(
  column: Column,
  expression: string,
  parts: readonly DbObject[],
  context: Context,
): Probe[] {
  const table = tableOf(column, context.desired);
  const isInKey = table.facts.keyColumns.includes(column.id);
  return [
    nullsLeft(column, table, context),
    ...tooLong(column, expression, context),
    ...parts
      .filter((part) => meetsUpdates(part, column))
      .flatMap((part) => brokenRows(column, expression, part, context)),
    ...duplicatesUnderKeptKeys(column, context),
    ...orphans(column, context),
    ...(isInKey ? rowsWithoutPartition(table, table, context) : []),
  ];
}
