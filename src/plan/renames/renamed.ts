// A rename, and what the current schema looks like once the renames have run.
import { renameStatements } from '../../diff/teardown.js';
import { Model } from '../../model/model.js';
import type { DbObject, Id } from '../../model/object.js';

export interface Rename {
  readonly statements: readonly string[];
  /** As it is before this rename. */
  readonly object: DbObject;
  readonly name: string;
  /** What it becomes, if that is in another schema. */
  readonly movesTo?: DbObject;
  /** It is no rename, but makes the schema that one moves an object to. */
  readonly creates?: boolean;
  /** The label, attribute or view's column, if that is what is renamed. */
  readonly field?: { readonly from: string; readonly to: string };
  /** Such as `The column loans.due is renamed to due_at`. Absent when no client can notice. */
  readonly notice?: string;
}

export interface Renamed {
  readonly renames: readonly Rename[];
  /** The current schema once they have run. */
  readonly model: Model;
  /** By its id in `model`, each object of the copy as it was at first. */
  readonly formerly: ReadonlyMap<Id, DbObject>;
}

export function renameOf(object: DbObject, name: string, notice?: string): Rename {
  return { statements: renameStatements(object, name), object, name, notice };
}

/** Takes an id from before the renames to the one after them. */
export function newIdsOf({ formerly }: Renamed): (oldId: Id) => Id {
  const newIds = new Map<Id, Id>();
  for (const [id, old] of formerly) newIds.set(old.id, id);
  return (oldId) => newIds.get(oldId) ?? oldId;
}
