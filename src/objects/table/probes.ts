import { idAs, type DbObject } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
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
  if (
    stored.ref === table.ref &&
    columns.every((column) => context.formerly(column).name === column.name)
  )
    return table.ref;
  const list = columns.map(
    (column) => `${ident(context.formerly(column).name)} AS ${ident(column.name)}`,
  );
  return `(SELECT ${list.join(', ')} FROM ${stored.ref}) ${ident(table.name)}`;
}

function futureValue(column: Column, context: Context): string {
  const old = context.current.get(column.id);
  const fill =
    context.operation(idAs('not_null', column.id)) &&
    context.desired.has(idAs('not_null', column.id))
      ? context.directive('backfill', column)
      : undefined;
  // A type that does not exist yet cannot be named, but its values have a text.
  const type = column.dependsOn.some(
    (id) => context.operation(id) !== undefined && !id.startsWith('column:'),
  )
    ? 'text'
    : column.attrs.type;
  if (column.attrs.generated && context.operation(column.id))
    return `(${column.attrs.generated.expression})`;
  if (!old) {
    const counted = context.desired.has(idAs('identity', column.id))
      ? 'row_number() OVER ()'
      : undefined;
    const fallback = context.desired.get(idAs('default', column.id))?.attrs.expression;
    return `(${fill ?? counted ?? fallback ?? 'NULL'})::${type}`;
  }
  const conversion = context.isRetyped(column.id)
    ? conversionOf(old, column, '', context)
    : undefined;
  const kept =
    conversion === undefined
      ? ident(column.name)
      : `(${type === 'text' ? (conversion.using?.expression ?? ident(column.name)) : conversion.unchecked})::${type}`;
  return fill === undefined ? kept : `coalesce(${kept}, (${fill})::${type})`;
}

/** These columns of the table as the plan will leave them, worked out from what it holds now. */
export function futureRows(table: DbObject, names: readonly string[], context: Context): string {
  const columns = columnsIn(table.id, context.desired).filter(({ name }) => names.includes(name));
  const values = columns.map((column) => futureValue(column, context));
  if (columns.every(({ name }, at) => values[at] === ident(name)))
    return storedRows(table, context);
  return `(SELECT ${columns.map(({ name }, at) => `${values[at]} AS ${ident(name)}`).join(', ')} FROM ${storedRows(table, context)}) ${ident(table.name)}`;
}

/** Rows that share their `keys` with another row. */
export function duplicates(
  table: DbObject,
  keys: readonly string[],
  rows: string,
  options: { where?: string; nullsClash: boolean },
): Probe {
  const conditions = [
    ...(options.where ? [options.where] : []),
    ...(options.nullsClash ? [] : keys.map((key) => `(${key}) IS DISTINCT FROM NULL`)),
  ];
  const where = conditions.length > 0 ? ` WHERE (${conditions.join(') AND (')})` : '';
  const groups = `SELECT count(*) AS size FROM ${rows}${where} GROUP BY ${keys.join(', ')} HAVING count(*) > 1`;
  return {
    table: table.ref,
    column: keys.join(', '),
    problem: 'hold duplicates',
    sql: `SELECT coalesce(sum(size), 0) AS count FROM (${groups}) groups`,
  };
}
