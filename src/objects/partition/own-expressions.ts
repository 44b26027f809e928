// From 16 on, a partition or child may compute an inherited generated column in its own way.
// `SET EXPRESSION` on the parent would overwrite that, so then each table gets its own statement.
import { reachable } from '../../common/collections.js';
import { isSame } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { rewrite } from '../hazards.js';
import { columnsFinal } from '../milestones.js';
import type { Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';

function topOf(column: Column, context: Context): Column {
  const source = context.desired.get(column.source);
  return source ? topOf(source, context) : column;
}

/** Whether the tables of its family are to differ in the expression of this generated column. */
export function hasOwnExpressions(column: Column, context: Context): boolean {
  if (!column.attrs.generated) return false;
  const top = topOf(column, context);
  const family = [...reachable([top], ({ id }) => context.desired.inheritedCopies(id))];
  // An unmanaged table is in the desired model as it is now.
  const usual = ({ ignored }: Column): unknown =>
    (ignored ? context.current.get(top.id) : top)?.attrs.generated;
  return family.some((copy) => !isSame(copy.attrs.generated, usual(copy)));
}

/** Gives a column of one table the expression that `wanted` has. */
function setOnOneTable(column: Column, wanted: Column, context: Context): Step {
  const table = tableOf(column, context.desired);
  const expression = wanted.attrs.generated?.expression;
  const action = `ALTER COLUMN ${ident(column.name)} SET EXPRESSION AS (${expression})`;
  const hazards =
    wanted.attrs.generated?.stored && !context.isNew(table.id) ? rewrite(table.ref) : [];
  return alterTable(table, action, 'ACCESS EXCLUSIVE', context, {
    only: true,
    hazards,
    evaluates: true,
    makes: [columnsFinal(table.id)],
  });
}

/** Passes a new expression on to the unmanaged tables below that had the old one. */
export function setOnUnmanaged(from: Column, to: Column, context: Context): Step[] {
  const below = ({ id }: Column): Column[] =>
    context.desired.inheritedCopies(id).filter(({ ignored }) => ignored);
  return [...reachable(below(to), below)]
    .filter(({ attrs }) => isSame(attrs.generated, from.attrs.generated))
    .map((copy) => setOnOneTable(copy, to, context));
}

/** Gives a column that has come with its parent's `ADD COLUMN` the expression of its own. */
export function setOwnExpression(column: Column, context: Context): Step[] {
  const added = (one: Column): Column => {
    const source = context.desired.get(one.source);
    return source && context.isNew(source.id) ? added(source) : one;
  };
  const isOwn =
    column.attrs.generated && !isSame(column.attrs.generated, added(column).attrs.generated);
  return isOwn && context.major >= 17 ? [setOnOneTable(column, column, context)] : [];
}
