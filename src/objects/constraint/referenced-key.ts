import { isSame, type DbObject } from '../../model/object.js';
import type { Context } from '../context.js';
import { listedColumns } from '../index/default-names.js';
import type { Index } from '../index/shape.js';
import { referencedId, refersTo, type Constraint } from './shape.js';

// Of two unique indexes on the same columns, a foreign key leans on whichever is older. So it is treated as needing both.

function canServe(part: DbObject, { facts }: Constraint): boolean {
  const { type, unique, keys, definition } = (part.attrs ?? {}) as Partial<
    Constraint['attrs'] & Index['attrs']
  >;
  const columns =
    unique || type === 'unique' || type === 'primary key'
      ? listedColumns(keys ?? definition ?? '', false)
      : undefined;
  return columns !== undefined && isSame(columns.toSorted(), facts.referenced?.toSorted());
}

/** The old keys that a new foreign key could come to lean on, if it did not wait for them to go. */
export function otherMatchingKeys(key: Constraint, context: Context): string[] {
  return context.current
    .children(referencedId(key))
    .flatMap((part) => (context.dropsOld(part.id) && canServe(part, key) ? [part.id] : []));
}

/** The foreign keys that could be leaning on this key or index, which is going. */
export function dependentForeignKeys(part: DbObject, { current }: Context): string[] {
  const users = current
    .children(part.parent)
    .flatMap(({ id, kind }) => (kind === 'column' ? current.dependents(id) : []));
  const isLeaning = (user: DbObject): boolean =>
    refersTo(user, part.parent) && canServe(part, user as Constraint);
  return users.filter(isLeaning).map(({ id }) => id);
}
