// Why a table cannot be rewritten online.
import { reachable } from '../../common/collections.js';
import type { Model } from '../../model/model.js';
import { idAs, type DbObject, type Id } from '../../model/object.js';
import { columnsIn, type Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { ancestorsOf, linkOf } from '../partition/tree.js';
import { replicationOf } from '../replication/membership.js';
import { converting } from '../retype/converting.js';
import { changesType } from '../retype/retype.js';
import { resolveType } from '../retype/value-type.js';
import { isReadBeforeDrop } from '../rows/when-created.js';
import { serialType } from '../sequence/serial.js';
import type { Table } from '../table/shape.js';
import { rowKeyOf, tablesUnder } from './tree.js';

/** What uses the tables or their parts, directly or through other objects. */
export function usersOf(tables: readonly DbObject[], model: Model): DbObject[] {
  const next = ({ id }: DbObject): DbObject[] => [...model.children(id), ...model.dependents(id)];
  return [...reachable(tables, next)];
}

function inFamily(root: Table, context: Context): string | undefined {
  const { current, desired } = context;
  const old = tablesUnder(root.id, current);
  const wanted = tablesUnder(root.id, desired);
  for (const { id, ref, ignored, attrs } of [...old, ...wanted]) {
    if (attrs.foreign) return `${ref} is a foreign table`;
    if (ignored) return `its partition or child ${ref} is not managed`;
    if ([current, desired].some((model) => linkOf(id, model)?.kind === 'inheritance'))
      return 'it takes part in table inheritance';
    if ([current, desired].some((model) => model.has(idAs('typed', id))))
      return 'it is a typed table';
    const isIn = (tables: readonly Table[]): boolean => tables.some((table) => table.id === id);
    const isCopied = ancestorsOf(id, current).some((above) => context.dropsOld(above));
    const keepsRows = (isIn(old) && isIn(wanted)) || !current.has(id);
    if (!keepsRows && (desired.has(id) || !isCopied))
      return `the partition ${ref} is attached, detached or dropped in the same plan`;
  }
  if (linkOf(root.id, current) ?? linkOf(root.id, desired))
    return 'its parent is outside the managed schemas, or changes in the same plan';
  return undefined;
}

function inColumn(column: Column, context: Context): string | undefined {
  const old = context.current.get(column.id);
  const isNumbered = context.desired.has(idAs('identity', column.id));
  if (!old && (isNumbered || serialType(column, context)))
    return `the new column ${column.ref} is numbered by a new sequence`;
  const becomesNotNull = !context.current.has(idAs('not_null', column.id));
  if (becomesNotNull && context.directive('backfill', column) !== undefined)
    return `${column.ref} is backfilled in the same plan`;
  if (!old || column.attrs.generated || !changesType(old, column, context)) return undefined;
  const { helperBody, using } = converting(column, context).conversion;
  if (helperBody) return `${column.ref} holds an array of a composite type that changes`;
  const isAdded = (id: Id): boolean =>
    context.desired.get(id)?.parent === column.parent && !context.current.has(id);
  if (context.namedIn(using?.expression, column.parent).some(isAdded))
    return `the using directive of ${column.ref} reads a column that the same plan adds`;
  return undefined;
}

function inUsers(tables: readonly Table[], { current, desired }: Context): string | undefined {
  const ids = new Set<Id | undefined>(tables.map(({ id }) => id));
  const users = usersOf(tables, current);
  const stored = users.find(({ kind, id }) => kind === 'materialized_view' && desired.has(id));
  if (stored) return `the materialized view ${stored.ref} would be filled again during the swap`;
  const holder = tables
    .flatMap(({ id }) => current.dependents(id))
    .find(({ kind, parent }) => (kind === 'column' && !ids.has(parent)) || kind === 'composite');
  if (holder) return `${holder.ref} holds values of its row type`;
  const unmanaged = current.data.findings?.find(
    ({ on, category }) => category !== 'constraint-names' && users.some((user) => user.id === on),
  );
  return (
    unmanaged && `the ${unmanaged.subject} has something that is not managed and would be lost`
  );
}

/** `context` is that of the blocking form. */
export function obstacleTo(
  root: Table,
  bypassesRowSecurity: boolean,
  context: Context,
): string | undefined {
  const { current, desired } = context;
  const tables = tablesUnder(root.id, current);
  const [replicated] = tables.flatMap(({ id }) => replicationOf(id, current));
  if (replicated) return `it is in ${replicated}`;
  if (isReadBeforeDrop(tables, context))
    return 'a when-created statement reads what the same plan drops from it';
  const key = rowKeyOf(root.id, current);
  if (!key) return 'it has no primary key, and no unique key that is NOT NULL';
  // Its operators would not be found, or those of another type would be used in their place.
  const isOutOfPath = ({ attrs, facts }: Column): boolean => {
    const { bare, object } = resolveType(attrs.type, facts.bareType, current);
    return !object && bare.includes('.') && !bare.startsWith('public.');
  };
  if (key.some(isOutOfPath))
    return 'the type of its key is in a schema that is not on the search path';
  const isDomainOverEnum = ({ attrs, facts }: Column): boolean => {
    const { labels, domains, isArray } = resolveType(attrs.type, facts.bareType, current);
    return labels !== undefined && domains.length > 0 && !isArray;
  };
  if (key.some(isDomainOverEnum))
    return 'its key is a domain over an enum, for which PostgreSQL has no = operator';
  const security = current.get(idAs('row_security', root.id))?.attrs;
  if (security?.enabled && security.forced && !bypassesRowSecurity)
    return 'it forces row security on this role, which does not have BYPASSRLS';
  const columns = columnsIn(root.id, desired);
  return (
    inFamily(root, context) ??
    columns.map((column) => inColumn(column, context)).find(Boolean) ??
    inUsers(tables, context)
  );
}
