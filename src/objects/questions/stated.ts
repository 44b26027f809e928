// Roles and owners are managed only where the file states them. The others are taken out of both
// models before planning, so that they are in no step and no fingerprint.
import type { Desired } from '../../model/desired.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { kindOf, KINDS } from '../registry.js';

const LISTS = KINDS.filter((kind) => kind.onlyIfStated).map((kind) => kind.managedWith);

export const isOnlyIfStated = (object: DbObject): boolean =>
  kindOf(object).onlyIfStated !== undefined;

/** The model with only those objects of such kinds for which `keeps` is true. */
export function keepingOnly(model: Model, keeps: (object: DbObject) => boolean): Model {
  if (!model.data.scope.manage?.some((list) => LISTS.includes(list))) return model;
  const isLeftOut = (object: DbObject): boolean => isOnlyIfStated(object) && !keeps(object);
  const gone = new Set<string>(model.objects.filter(isLeftOut).map(({ id }) => id));
  const unlinked = (object: DbObject): DbObject =>
    object.dependsOn.some((id) => gone.has(id))
      ? { ...object, dependsOn: object.dependsOn.filter((id) => !gone.has(id)) }
      : object;
  return model.withObjects(model.objects.filter(({ id }) => !gone.has(id)).map(unlinked));
}

export function asStated(whole: Model, file: Desired): { current: Model; desired: Desired } {
  const { stated } = file;
  const model = keepingOnly(
    file.model,
    (object) => !stated || kindOf(object).onlyIfStated?.isStated(object, stated) === true,
  );
  const current = keepingOnly(
    whole,
    (object) =>
      model.has(object.id) ||
      kindOf(object).onlyIfStated?.isDroppedIfAbsent?.(object, stated) === true,
  );
  return { current, desired: model === file.model ? file : { ...file, model } };
}
