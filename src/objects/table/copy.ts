// Moves the rows of a table that cannot be altered, as for a new partition key, to its replacement.
import { idAs, type Id } from '../../model/object.js';
import { words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import { columnsIn, type Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { mayFail, rewrite } from '../hazards.js';
import { childrenAttached, columnsFinal, rowsCopied } from '../milestones.js';
import { rowsWithoutPartition } from '../partition/row-moves.js';
import { descendantsOf } from '../partition/tree.js';
import { aroundConversions, converting, type Converting } from '../retype/converting.js';
import { changesType } from '../retype/retype.js';
import type { Step } from '../step.js';
import { withoutFiring } from '../trigger/without-firing.js';
import type { Table } from './shape.js';

/** A table is set aside, made again, filled and dropped in one transaction. */
export const copyTransaction = (table: Id): string => `copy ${table}`;

/** The `backfill` directive of a column that is to be `NOT NULL`. */
function backfillOf(column: Column, context: Context): string | undefined {
  const isNotNull = context.desired.has(idAs('not_null', column.id));
  return isNotNull ? context.directive('backfill', column) : undefined;
}

/** Undefined for a new column that is left to its default. */
function copiedValue(
  column: Column,
  conversions: readonly Converting[],
  context: Context,
): string | undefined {
  const backfill = backfillOf(column, context);
  if (!context.current.has(column.id))
    return backfill === undefined ? undefined : `coalesce(NULL, (${backfill}))`;
  const converted = conversions.find((one) => one.column === column);
  const value = converted?.conversion.expression ?? ident(column.name);
  return backfill === undefined ? value : `coalesce(${value}, (${backfill}))`;
}

/** Copies the rows of a table that was set aside into the one that takes its place. */
export function copyRows(from: Table, to: Table, context: Context): Step[] {
  const columns = columnsIn(to.id, context.desired).filter(({ attrs }) => !attrs.generated);
  const isConverted = (column: Column): boolean => {
    const old = context.current.get(column.id);
    return old !== undefined && changesType(old, column, context);
  };
  const conversions = columns.filter(isConverted).map((column) => converting(column, context));
  const { before, after, hazards, probes } = aroundConversions(conversions, context);

  const names: string[] = [];
  const values: string[] = [];
  for (const column of columns) {
    const value = copiedValue(column, conversions, context);
    if (value === undefined) continue;
    names.push(ident(column.name));
    values.push(value);
  }
  const target = words(to.ref, names.length > 0 && `(${names.join(', ')}) OVERRIDING SYSTEM VALUE`);
  const source = `${context.asSetAside(from).ref} ${ident(to.name)}`;
  hazards.push(...rewrite(to.ref));
  if (to.attrs.partitionKey)
    hazards.push(mayFail(`a row of ${to.ref} fits no partition`, 'Add a partition for it.'));
  const tree = [to.id, ...descendantsOf(to.id, context.desired)];
  const copy: Step = {
    sql: `INSERT INTO ${target}\nSELECT ${values.join(', ')} FROM ${source}`,
    lock: tree.some((id) => !context.isNew(id)) ? 'ROW EXCLUSIVE' : 'ACCESS SHARE',
    hazards,
    probes: [...probes, ...rowsWithoutPartition(to, to, context)],
    needs: tree.flatMap((id) => [columnsFinal(id), childrenAttached(id)]),
    makes: tree.map(rowsCopied),
    commitsWith: copyTransaction(to.id),
    evaluates: true,
  };
  return [
    ...lockWholeTree(from, context),
    ...before,
    withoutFiring(copy, to.id, context),
    ...after,
  ];
}

/** The rename locked only the table itself, which does not stop a writer who names a partition. */
function lockWholeTree(from: Table, context: Context): Step[] {
  if (from.attrs.partitionKey === undefined && descendantsOf(from.id, context.current).length === 0)
    return [];
  const sql = `LOCK TABLE ${context.asSetAside(from).ref} IN ACCESS EXCLUSIVE MODE`;
  return [{ sql, lock: 'ACCESS EXCLUSIVE', commitsWith: copyTransaction(from.id) }];
}
