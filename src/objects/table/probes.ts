// Builds probes: queries that count, before the first step, the rows that would make a step fail.
import { idAs, isIdOf, type DbObject, type Id } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { present, words } from '../../sql/clauses.js';
import { namesIn } from '../../sql/mentions.js';
import { ident } from '../../sql/quote.js';
import { columnsIn, type Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { conversionOf } from '../retype/conversion.js';

/** Counts `rows`, which is what follows `FROM`. */
export function probe(table: DbObject, column: string, problem: string, rows: string): Probe {
  return { table: table.ref, column, problem, sql: `SELECT count(*) FROM ${rows}` };
}

/** The table before the first step, under the names that it has after the renames. */
export function storedRows(table: DbObject, context: Context): string {
  const columns = columnsIn(table.id, context.current);
  const stored = context.formerly(context.current.get(table.id) ?? table);
  const keepsName = (column: Column): boolean => context.formerly(column).name === column.name;
  if (stored.ref === table.ref && columns.every(keepsName)) return table.ref;
  const list = columns.map(
    (column) => `${ident(context.formerly(column).name)} AS ${ident(column.name)}`,
  );
  return `(SELECT ${list.join(', ')} FROM ${stored.ref}) ${ident(table.name)}`;
}

/** Those of the stored rows that a backfill of this column updates. */
export function unfilledRows(table: DbObject, column: Column, context: Context): string {
  const stored = storedRows(table, context);
  if (!context.current.has(column.id)) return stored;
  const isUnfilled = `${ident(column.name)} IS NOT DISTINCT FROM NULL`;
  return `(SELECT * FROM ${stored} WHERE ${isUnfilled}) ${ident(table.name)}`;
}

/** What an existing row gets in a new column that has no backfill. */
function initialValue({ id }: Column, { desired }: Context): string {
  if (desired.has(idAs('identity', id))) return 'row_number() OVER ()';
  return desired.get(idAs('default', id))?.attrs.expression ?? 'NULL';
}

function convertedValue(old: Column, column: Column, type: string, context: Context): string {
  // A table that is copied has its values converted on the way.
  const isCopied = context.dropsOld(column.parent) && old.attrs.type !== column.attrs.type;
  if (!context.isRetyped(column.id) && !isCopied) return ident(column.name);
  const { using, unchecked } = conversionOf(old, column, '', context);
  if (type !== 'text') return `(${unchecked})::${type}`;
  return `(${using?.expression ?? ident(column.name)})::text`;
}

/** Whether the plan makes or changes something that the column needs, such as its type. */
export function isTypePending(column: Column, context: Context): boolean {
  return column.dependsOn.some((id) => context.operation(id) && !isIdOf('column', id));
}

/**
 * An expression of `column` that reads the other columns as the plan leaves them.
 * `open` are the columns whose expressions it stands in already.
 */
export function overFutureValues(
  expression: string,
  column: Column,
  context: Context,
  open: readonly Id[] = [],
): string {
  const { current, desired } = context;
  const named = namesIn(expression);
  const inside = [...open, column.id];
  const dropped = columnsIn(column.parent, current).filter(({ id }) => !desired.has(id));
  const values = new Map<string, string>();
  for (const one of [...columnsIn(column.parent, desired), ...dropped]) {
    if (!named.has(one.name)) continue;
    const name = ident(one.name);
    values.set(name, dropped.includes(one) ? name : futureValue(one, context, inside));
  }
  if ([...values].every(([name, value]) => name === value)) return `(${expression})`;
  const list = [...values].map(([name, value]) => `${value} AS ${name}`).join(', ');
  return `(SELECT ${expression} FROM (SELECT ${list}) ${ident(desired.rootOf(column).name)})`;
}

function futureValue(column: Column, context: Context, open: readonly Id[] = []): string {
  const isOpen = open.includes(column.id);
  const { generated } = column.attrs;
  if (generated && !isOpen) {
    const value = overFutureValues(generated.expression, column, context, open);
    if (context.operation(column.id) || value !== `(${generated.expression})`) return value;
  }
  const notNull = idAs('not_null', column.id);
  const isFilled = !isOpen && context.operation(notNull) && context.desired.has(notNull);
  const directive = isFilled ? context.directive('backfill', column) : undefined;
  const backfill = directive && overFutureValues(directive, column, context, open);
  // A type that does not exist yet cannot be named, but its values have a text.
  const type = isTypePending(column, context) ? 'text' : column.attrs.type;
  const old = context.current.get(column.id);
  if (!old) return `${backfill ?? `(${initialValue(column, context)})`}::${type}`;
  const value = convertedValue(old, column, type, context);
  return backfill === undefined ? value : `coalesce(${value}, ${backfill}::${type})`;
}

/**
 * These columns of the table as the plan will leave them, worked out from what it holds now.
 * `stored` may narrow that to some of its rows.
 */
export function futureRows(
  table: DbObject,
  names: readonly string[],
  context: Context,
  stored = storedRows(table, context),
): string {
  const columns = columnsIn(table.id, context.desired).filter(({ name }) => names.includes(name));
  const values = columns.map((column) => futureValue(column, context));
  if (columns.every(({ name }, at) => values[at] === ident(name))) return stored;
  const list = columns.map(({ name }, at) => `${values[at]} AS ${ident(name)}`);
  return `(SELECT ${list.join(', ')} FROM ${stored}) ${ident(table.name)}`;
}

/** Rows that share their `keys` with another row. */
export function duplicates(
  table: DbObject,
  keys: readonly string[],
  rows: string,
  options: { where?: string; nullsClash: boolean },
): Probe {
  const notNulls = options.nullsClash ? [] : keys.map((key) => `(${key}) IS DISTINCT FROM NULL`);
  const conditions = present(options.where, ...notNulls);
  const groups = words(
    `SELECT count(*) AS size FROM ${rows}`,
    conditions.length > 0 && `WHERE (${conditions.join(') AND (')})`,
    `GROUP BY ${keys.join(', ')} HAVING count(*) > 1`,
  );
  return {
    table: table.ref,
    column: keys.join(', '),
    problem: 'hold duplicates',
    sql: `SELECT coalesce(sum(size), 0) AS count FROM (${groups}) groups`,
  };
}
