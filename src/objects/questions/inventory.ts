// Lists of a model's objects that `dump`, `doctor` and the warnings ask for.
import { reachable } from '../../common/collections.js';
import type { Model } from '../../model/model.js';
import { isManaged, type DbObject } from '../../model/object.js';
import { isHelperName, isRewriteHelperName } from '../../sql/names.js';
import { isRewriteHelper } from '../online-rewrite/helpers.js';
import { servingOnlyOthers } from './database-wide.js';

const isBuiltInRole = (object: DbObject): boolean =>
  object.kind === 'role' && object.facts.isBootstrap;

/** What is managed, and the extensions that live in the schema or that it needs. */
export function dumpedObjects(model: Model): DbObject[] {
  const used = model
    .ofKind('extension')
    .filter(({ id, facts }) => facts.inScope || model.dependents(id).some(isManaged));
  const extensions = reachable<DbObject>(used, ({ dependsOn }) => model.getAll(dependsOn));
  const ofOthers = servingOnlyOthers(model);
  const objects = model.objects.filter(
    (object) =>
      (isManaged(object) && !ofOthers.has(object) && !isBuiltInRole(object)) ||
      (extensions.has(object) && !object.ignored),
  );
  // The helpers of an online rewrite, running or killed, do not belong in a schema file.
  if (!objects.some(({ name }) => isRewriteHelperName(name))) return objects;
  return objects.filter((object) => !isRewriteHelper(object, model));
}

/** A concurrent build leaves its index invalid while it runs, and when it fails. */
export function invalidIndexes(model: Model): DbObject[] {
  return model.ofKind('index').filter(({ attrs }) => attrs.valid === false);
}

/** A comment has the name of what it is on, and is no helper itself. */
export function helperObjects(model: Model): DbObject[] {
  return model.objects.filter(({ name, kind }) => isHelperName(name) && kind !== 'comment');
}

export function schemaNames(model: Model): readonly string[] {
  const { schemas } = model.data.scope;
  return schemas === 'all' ? model.ofKind('schema').map(({ name }) => name) : schemas;
}

/** Whether it has default privileges with no IN SCHEMA, which reach beyond the scope. */
export function hasGlobalDefaultPrivileges(model: Model): boolean {
  return model.ofKind('default_privilege').some(({ shared }) => shared);
}
