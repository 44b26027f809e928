// Builds probes: queries that count, before the first step, the rows that would make a step fail.
import { idAs, isIdOf, type DbObject } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { present, words } from '../../sql/clauses.js';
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

/** What an existing row gets in a new column that has no backfill. */
function initialValue({ id }: Column, { desired }: Context): string {
  if (desired.has(idAs('identity', id))) return 'row_number() OVER ()';
  return desired.get(idAs('default', id))?.attrs.expression ?? 'NULL';
}

function convertedValue(old: Column, column: Column, type: string, context: Context): string {
  if (!context.isRetyped(column.id)) return ident(column.name);
  const { using, unchecked } = conversionOf(old, column, '', context);
  if (type !== 'text') return `(${unchecked})::${type}`;
  return `(${using?.expression ?? ident(column.name)})::text`;
}

function futureValue(column: Column, context: Context): string {
  const { generated } = column.attrs;
  if (generated && context.operation(column.id)) return `(${generated.expression})`;
  const notNull = idAs('not_null', column.id);
  const becomesNotNull = context.operation(notNull) && context.desired.has(notNull);
  const backfill = becomesNotNull ? context.directive('backfill', column) : undefined;
  // A type that does not exist yet cannot be named, but its values have a text.
  const isTypePending = column.dependsOn.some(
    (id) => context.operation(id) !== undefined && !isIdOf('column', id),
  );
  const type = isTypePending ? 'text' : column.attrs.type;
  const old = context.current.get(column.id);
  if (!old) return `(${backfill ?? initialValue(column, context)})::${type}`;
  const value = convertedValue(old, column, type, context);
  return backfill === undefined ? value : `coalesce(${value}, (${backfill})::${type})`;
}

/** These columns of the table as the plan will leave them, worked out from what it holds now. */
export function futureRows(table: DbObject, names: readonly string[], context: Context): string {
  const columns = columnsIn(table.id, context.desired).filter(({ name }) => names.includes(name));
  const values = columns.map((column) => futureValue(column, context));
  const stored = storedRows(table, context);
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
