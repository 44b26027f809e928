// Which objects and parts go into a stand-in: the bare copy that the plan database gets of
// something that the files use and do not manage, such as `auth.users`.
import { withNeeds } from '../../model/closure.js';
import { Model } from '../../model/model.js';
import { isKind, type DbObject } from '../../model/object.js';
import { linksTo } from '../partition/tree.js';

/** A foreign key needs the key that it refers to. */
function isKey(part: DbObject): boolean {
  if (part.kind === 'index') return part.attrs.unique === true;
  if (part.kind !== 'constraint') return false;
  return part.attrs.type === 'primary key' || part.attrs.type === 'unique';
}

/** What a managed partition or child gets from this table, if the table can be a parent. */
function isInheritable(part: DbObject, model: Model, anyMayBeParent: boolean): boolean {
  const table = model.rootOf(part);
  if (table.kind !== 'table' || !isKind(part, 'default', 'constraint', 'index')) return false;
  if (part.kind === 'constraint' && part.attrs.type === 'foreign key') return false;
  if (anyMayBeParent || table.attrs.partitionKey !== undefined) return true;
  return linksTo(table.id, model).length > 0;
}

/** These objects and all that they need, but for extensions, which are created apart. */
export function standInObjects(
  objects: readonly DbObject[],
  model: Model,
  anyMayBeParent: boolean,
): DbObject[] {
  const takes = (part: DbObject): boolean =>
    isKey(part) || isInheritable(part, model, anyMayBeParent);
  return withNeeds(model, objects, takes).filter(({ kind }) => kind !== 'extension');
}

/** Whether the ignore file names it, and it is more than a mere reference to another schema. */
export function isIgnoredInScope({ ignored, kind }: DbObject): boolean {
  return ignored === true && kind !== 'outside';
}

/** A schema, or a grant or comment on one. */
export function isSchemaOrItsPart(object: DbObject, model: Model): boolean {
  return model.rootOf(object).kind === 'schema';
}
