// The diff from an empty database, which is how dumps and copies get their SQL.
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { diff } from './diff.js';

export interface Creation {
  readonly sql: string;
  readonly object: DbObject;
  /** The table, view, type or routine that `object` belongs to. */
  readonly root: DbObject;
}

/** The statements that make these objects of a model in an empty database. */
export function creationOf(
  model: Model,
  objects: readonly DbObject[],
  { isCopy = true } = {},
): Creation[] {
  // The model itself is used where it can be, because it has its indexes already.
  const isWhole =
    objects.length === model.objects.length &&
    objects.every((object, at) => model.objects[at] === object);
  const desired = isWhole ? model : model.withObjects(objects);
  const { actions } = diff({ current: model.withObjects([]), desired, fromScratch: true, isCopy });
  return actions.map(({ sql, task, root }) => ({
    sql,
    object: task.object,
    root: desired.require(root),
  }));
}
