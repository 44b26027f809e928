// Of two unique indexes on the same columns, a foreign key uses whichever is older. So it is
// treated as needing both.
import { isSame, type DbObject, type Id } from '../../model/object.js';
import type { Context } from '../context.js';
import { listedColumns } from '../index/default-names.js';
import { referencedId, refersTo, type Constraint } from './shape.js';

/** The columns that this part makes unique, if it is a key or a unique index. */
function uniqueColumns(part: DbObject): string[] | undefined {
  if (part.kind === 'index' && part.attrs.unique) return listedColumns(part.attrs.keys, false);
  if (part.kind !== 'constraint') return undefined;
  const { type, definition } = part.attrs;
  return type === 'unique' || type === 'primary key' ? listedColumns(definition, false) : undefined;
}

function canServe(part: DbObject, { facts }: Constraint): boolean {
  const columns = uniqueColumns(part);
  return columns !== undefined && isSame(columns.toSorted(), facts.referenced?.toSorted());
}

/** The old keys that a new foreign key could come to use, if it did not wait for them to go. */
export function otherMatchingKeys(key: Constraint, context: Context): Id[] {
  return context.current
    .children(referencedId(key))
    .filter((part) => context.dropsOld(part.id) && canServe(part, key))
    .map(({ id }) => id);
}

/** The foreign keys that could be using this key or index. */
export function dependentForeignKeys(part: DbObject, { current }: Context): Id[] {
  return current
    .childrenOfKind(part.parent, 'column')
    .flatMap(({ id }) => current.dependents(id))
    .filter(
      (user) => user.kind === 'constraint' && refersTo(user, part.parent) && canServe(part, user),
    )
    .map(({ id }) => id);
}
