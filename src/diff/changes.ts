// What happens to each object that differs between two models.
import { isSame, type DbObject, type Id } from '../model/object.js';
import type { Context, Operation } from '../objects/context.js';
import { kindOf } from '../objects/registry.js';

/** The object before and after. At least one of the two is there. */
type Versions =
  | { readonly from?: DbObject; readonly to: DbObject }
  | { readonly from: DbObject; readonly to?: undefined };

export type Change = Versions & {
  operation: Operation;
  /** It is altered in a way that its dependents do not survive. */
  retyped?: boolean;
  /** The new version cannot be built while the old one is still there. */
  mustDropFirst?: boolean;
  /** To break a cycle, it is a stub for a while. */
  stubbed?: boolean;
  /** To break a cycle, the old one is set aside. */
  renamedAside?: boolean;
  /** The object whose change brought this one about. */
  cause?: DbObject;
};

export type Changes = Map<Id, Change>;

/** The new object, or the old one if it is dropped. */
export const subjectOf = (change: Change): DbObject => (change.to ? change.to : change.from);

function differs(from: DbObject, to: DbObject): boolean {
  if (from === to) return false;
  return !isSame(from.attrs, to.attrs) || kindOf(to).rebuild?.differs?.(from, to) === true;
}

/** Adds a `create`, `alter` or `drop` for each object that is not the same on both sides. */
export function compareModels(changes: Changes, { current, desired }: Context): void {
  for (const to of desired.objects) {
    const from = current.get(to.id);
    if (!from) changes.set(to.id, { from, to, operation: 'create' });
    else if (differs(from, to)) changes.set(to.id, { from, to, operation: 'alter' });
  }
  for (const from of current.objects)
    if (!desired.has(from.id)) changes.set(from.id, { from, operation: 'drop' });
}
