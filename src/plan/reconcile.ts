import { reachable } from '../common/collections.js';
import type { Desired } from '../model/desired.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { spelledLike } from '../model/spelling.js';
import type { Extension } from '../objects/extension.js';
import { isLeftOnConstructor } from '../objects/privilege/range-constructors.js';
import { kindOf } from '../objects/registry.js';
import { isPublic } from '../objects/schema-name.js';

/** Whether the file leaves this grant or comment on a schema to whoever set it. */
function isUnstated(object: DbObject, model: Model, current: Model, { stated }: Desired): boolean {
  const schema = model.get(object.parent);
  if (!stated || schema?.kind !== 'schema' || !current.has(schema.id)) return false;
  const isCreatedByFile = model.data.scope.schemas === 'all' && !isPublic(schema, model);
  const named = object.kind === 'grant' ? stated.schemaGrants : stated.schemaComments;
  return !isCreatedByFile && !named.includes(schema.name);
}

/** An owner holds every privilege without a grant. */
function isGrantToOwner(object: DbObject, desired: Model, current: Model): boolean {
  return (
    kindOf(object).ignoredBy === 'privileges' &&
    object.name === current.get(desired.rootOf(object).id)?.owner
  );
}

/** The extensions that the plan database has only because the target has them, and that nothing in the file needs. */
function isBorrowed(object: DbObject, { model, stated }: Desired): boolean {
  if (object.kind !== 'extension' || !stated) return false;
  const users = reachable([object], ({ id, kind }) =>
    kind === 'extension' ? model.dependents(id) : [],
  );
  return [...users].every(
    ({ kind, name }) => kind === 'extension' && !stated.extensions.includes(name),
  );
}

/** A schema that the plan database has only to hold such extensions. */
function isBorrowedSchema(object: DbObject, desired: Desired): boolean {
  const { model, stated } = desired;
  if (object.kind !== 'schema' || model.data.scope.schemas !== 'all' || isPublic(object, model))
    return false;
  const held = model.dependents(object.id);
  const isUnwanted = (one: DbObject): boolean => !one.ignored && isBorrowed(one, desired);
  return (
    stated?.schemas?.includes(object.name) === false && held.length > 0 && held.every(isUnwanted)
  );
}

/** The schema that the plan must arrive at: what the file says, and what the target has that the file has no say in. */
export function reconcile(current: Model, desired: Desired): Model {
  const { model, stated } = desired;
  const isUnwantedPublic = (object: DbObject): boolean =>
    stated !== undefined &&
    object.id === 'schema:public' &&
    model.data.scope.schemas === 'all' &&
    !current.has(object.id) &&
    model.dependents(object.id).length === 0;
  const counts = (object: DbObject): boolean =>
    !object.ignored &&
    !(object.shared && object.kind !== 'extension') &&
    !isBorrowed(object, desired) &&
    !isBorrowedSchema(model.rootOf(object), desired) &&
    !isUnwantedPublic(model.rootOf(object)) &&
    !isUnstated(object, model, current, desired) &&
    !isGrantToOwner(object, model, current);

  const wanted = new Map<string, DbObject>();
  for (const object of model.objects) {
    if (!counts(object)) continue;
    const isPinned =
      object.kind === 'extension' && (stated?.versioned.includes(object.name) ?? false);
    wanted.set(
      object.id,
      isPinned ? { ...object, facts: { ...(object as Extension).facts, pinned: true } } : object,
    );
  }
  const isKept = (object: DbObject): boolean => {
    const parent = current.get(object.parent);
    if (parent && !wanted.has(parent.id) && !isKept(parent)) return false;
    if (stated && isLeftOnConstructor(object, current, model)) return true;
    return (
      Boolean(object.ignored ?? object.shared) || isUnstated(object, current, current, desired)
    );
  };
  for (const object of current.objects) {
    // A shared extension stays where it is, unless the file says otherwise.
    const isLeftAlone =
      object.shared &&
      ![...(stated?.versioned ?? []), ...(stated?.placed ?? [])].includes(object.name);
    const stays = isKept(object) && (object.ignored || isLeftAlone || !wanted.has(object.id));
    if (stays) wanted.set(object.id, object);
  }
  return spelledLike(current, model.withObjects([...wanted.values()]));
}
