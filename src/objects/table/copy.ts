import { idAs, type DbObject, type Id } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import { columnsIn } from '../column/shape.js';
import type { Context } from '../context.js';
import { mayFail, rewrite } from '../hazards.js';
import { childrenAttached, columnsFinal, rowsCopied } from '../milestones.js';
import { rowsWithoutPartition } from '../partition/row-moves.js';
import { descendantsOf } from '../partition/tree.js';
import { aroundConversions, changesType, converting } from '../retype/retype.js';
import type { Step } from '../step.js';
import type { Table } from './shape.js';

/** A table is set aside, made again, filled and dropped in one transaction. */
export const copyTransaction = (table: Id): string => `copy ${table}`;

/** Copies the rows of a table that was set aside into the one that takes its place. */
export function copyRows(from: Table, to: Table, context: Context): Step[] {
  const columns = columnsIn(to.id, context.desired).filter(({ attrs }) => !attrs.generated);
  const fill = (column: DbObject): string | undefined =>
    context.desired.has(idAs('not_null', column.id))
      ? context.directive('backfill', column)
      : undefined;
  const kept = columns.filter(({ id }) => context.current.has(id));
  const conversions = kept
    .filter((column) => changesType(context.current.require(column.id), column, context))
    .map((column) => converting(column, context));
  const { before, after, hazards = [], probes = [] } = aroundConversions(conversions, context);

  const copied = columns.filter((column) => kept.includes(column) || fill(column) !== undefined);
  const values = copied.map((column) => {
    const value = kept.includes(column)
      ? (conversions.find((one) => one.column === column)?.conversion.expression ??
        ident(column.name))
      : 'NULL';
    return fill(column) === undefined ? value : `coalesce(${value}, (${fill(column)}))`;
  });
  const target =
    copied.length > 0
      ? ` (${copied.map(({ name }) => ident(name)).join(', ')}) OVERRIDING SYSTEM VALUE`
      : '';
  const tree = [to.id, ...descendantsOf(to.id, context.desired)];
  const copy: Step = {
    sql: `INSERT INTO ${to.ref}${target}\nSELECT ${values.join(', ')} FROM ${context.asSetAside(from).ref} ${ident(to.name)}`,
    lock: tree.some((id) => !context.isNew(id)) ? 'ROW EXCLUSIVE' : 'ACCESS SHARE',
    hazards: [
      ...hazards,
      ...rewrite(to.ref),
      ...(to.attrs.partitionKey
        ? [mayFail(`a row of ${to.ref} fits no partition`, 'Add a partition for it.')]
        : []),
    ],
    probes: [...probes, ...rowsWithoutPartition(to, to, context)],
    needs: tree.flatMap((id) => [columnsFinal(id), childrenAttached(id)]),
    makes: tree.map(rowsCopied),
    commitsWith: copyTransaction(to.id),
    evaluates: true,
  };
  return [...lockWholeTree(from, context), ...before, copy, ...after];
}

/** The rename has locked only the table itself, which does not stop a writer who names a partition. */
function lockWholeTree(from: Table, context: Context): Step[] {
  if (from.attrs.partitionKey === undefined && descendantsOf(from.id, context.current).length === 0)
    return [];
  const sql = `LOCK TABLE ${context.asSetAside(from).ref} IN ACCESS EXCLUSIVE MODE`;
  return [{ sql, lock: 'ACCESS EXCLUSIVE', commitsWith: copyTransaction(from.id) }];
}
