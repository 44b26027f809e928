// A table is also a type, and PostgreSQL will not rewrite it while something stores its rows.
// A materialized view or expression that does is dropped and created again. If a column does, the
// table is copied and that column converted.
import { PgSchemaError } from '../../common/errors.js';
import { idAs, isSame, type DbObject, type Id } from '../../model/object.js';
import { columnsIn, type Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { mayRecreate, oldDropped, type Milestone } from '../milestones.js';
import { isStoredOutside } from '../outside.js';
import { resolveType, type ValueType } from '../retype/value-type.js';
import { columnsHolding, isStored, typesAround } from '../type/common.js';
import { rowTypeUsers } from './row-type-users.js';

function viewsHolding({ id, ref }: DbObject, { current }: Context): Id[] {
  const holds = (user: DbObject): boolean =>
    user.kind === 'materialized_view' &&
    user.facts.columns.some(([, type]) => type === ref || type === `${ref}[]`);
  return current
    .dependents(id)
    .filter(holds)
    .map((view) => view.id);
}

/** What has to be rebuilt so that the table's rows can be written again. */
export function inTheWayOfRewrite(table: Id, context: Context): Id[] {
  const old = context.current.get(table);
  if (!old) return [];
  if (isStored(old, context)) return [table];
  // These cannot be rebuilt, so the change is refused in their name.
  const outside = typesAround(old, context.current)
    .flatMap(({ id }) => context.current.dependents(id))
    .filter(isStoredOutside)
    .map(({ id }) => id);
  return [...outside, ...viewsHolding(old, context), ...rowTypeUsers(old, context.current)];
}

/** Puts a step that rewrites the table between the drop and the creation of what is in its way. */
export function aroundRewrite(
  table: Id,
  context: Context,
): { needs: Milestone[]; makes: Milestone[] } {
  const views = inTheWayOfRewrite(table, context).filter(
    (id) => id !== table && context.dropsOld(id),
  );
  return { needs: views.map(oldDropped), makes: views.map(mayRecreate) };
}

/** Whether adding the column, or giving it a new expression, computes values for existing rows. */
export function fillsRows(to: Column, context: Context): boolean {
  const { current, desired } = context;
  if (!current.has(to.parent)) return false;
  if (!context.isNew(to.id))
    return (
      Boolean(to.attrs.generated) &&
      !isSame(current.get(to.id)?.attrs.generated, to.attrs.generated)
    );
  const type = resolveType(to.attrs.type, to.facts.bareType, desired);
  const isFilled =
    !context.directive('backfill', to) &&
    (desired.has(idAs('default', to.id)) || desired.has(idAs('identity', to.id)));
  return isFilled || to.attrs.generated !== undefined || type.constrained || type.hasDefault;
}

/** A directive that converts a column in this plan. */
export interface Using {
  readonly expression: string;
  /** It names the type that it converts from, so it cannot be left over from an earlier change. */
  readonly isPinned: boolean;
}

export function usingOf(column: { readonly id: Id }, context: Context): Using | undefined {
  const pinned = context.directive('from', column);
  const expression = pinned ?? context.directive('using', column);
  return expression === undefined ? undefined : { expression, isPinned: pinned !== undefined };
}

/** The expression is written for the table's columns, and a cast of stored rows would skip it. */
export function refuseUsingOnStoredRows(column: Column, context: Context): void {
  if (!usingOf(column, context)) return;
  const table = context.current.rootOf(column);
  const withoutUsing = columnsHolding(table, context.current).filter(
    (holder) => context.desired.has(holder.id) && !holder.source && !usingOf(holder, context),
  );
  if (withoutUsing.length === 0) return;
  throw new PgSchemaError(
    'refused',
    `the using directive of ${column.ref} does not reach ` +
      `the rows of ${table.ref} that other columns hold`,
    {
      details: withoutUsing.map(({ ref }) => ref),
      hint: 'Give each of these columns a using directive of its own.',
    },
  );
}

/** Like `resolveType`, but the row of a table that comes or goes counts as a composite type. */
export function resolveWithRows(
  type: string,
  bareType: string,
  side: 'current' | 'desired',
  context: Context,
): ValueType {
  const resolved = resolveType(type, bareType, context[side]);
  const table = context[side].get(`table:${resolved.bare}`);
  if (!table) return resolved;
  const comesOrGoes = side === 'current' ? context.dropsOld(table.id) : context.isNew(table.id);
  if (!comesOrGoes) return resolved;
  const attributes = columnsIn(table.id, context[side]).map(({ name, attrs, facts }) => ({
    name,
    type: attrs.type,
    bareType: facts.bareType,
  }));
  return { ...resolved, object: table, attributes };
}
