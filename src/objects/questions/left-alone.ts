// The schemas, extensions and grants that a schema file has no say in, although the plan database
// or the target has them.
import { reachable } from '../../common/collections.js';
import type { Desired } from '../../model/desired.js';
import type { Model } from '../../model/model.js';
import { isIdOf, type DbObject, type ObjectRecord } from '../../model/object.js';
import { kindOf } from '../registry.js';
import { ownerPartOf } from '../role/shape.js';
import { isPublic } from '../schema-name.js';

/** Whether the file leaves this grant or comment on a schema to whoever set it. */
export function isUnstated(part: DbObject, model: Model, current: Model, file: Desired): boolean {
  const { stated } = file;
  if (!stated || !part.parent || !isIdOf('schema', part.parent)) return false;
  const schema = model.get(part.parent);
  if (!schema || !current.has(schema.id)) return false;
  if (part.kind === 'owner') return false;
  const isCreatedByFile = model.data.scope.schemas === 'all' && !isPublic(schema, model);
  const named = part.kind === 'grant' ? stated.schemaGrants : stated.schemaComments;
  return !isCreatedByFile && !named.includes(schema.name);
}

/** An owner holds every privilege without a grant. */
function isGrantToOwner(object: DbObject, desired: Model, current: Model): boolean {
  return (
    kindOf(object).ignoredBy === 'privileges' &&
    object.name ===
      (ownerPartOf(object, desired)?.attrs.role ?? current.get(desired.rootOf(object).id)?.owner)
  );
}

/** The plan database has it only because the target has it, and nothing in the file needs it. */
function isUnusedExtension(object: DbObject, { model, stated }: Desired): boolean {
  if (object.kind !== 'extension' || !stated) return false;
  const users = reachable<DbObject>([object], ({ id, kind }) =>
    kind === 'extension' ? model.dependents(id) : [],
  );
  return [...users].every(
    ({ kind, name }) => kind === 'extension' && !stated.extensions.includes(name),
  );
}

/** A schema that the plan database has only to hold such extensions, or an unused `public`. */
function isOfUnusedSchema(part: DbObject, current: Model, desired: Desired): boolean {
  const { model, stated } = desired;
  if (model.data.scope.schemas !== 'all' || !stated) return false;
  const object = model.rootOf(part);
  if (object.kind !== 'schema') return false;
  const held = model.dependents(object.id);
  if (held.length === 0) return object.id === 'schema:public' && !current.has(object.id);
  if (isPublic(object, model) || stated.schemas?.includes(object.name) !== false) return false;
  return held.every((one) => !one.ignored && isUnusedExtension(one, desired));
}

/** Whether the file asks for this object of its model. */
export function isAskedFor(object: DbObject, current: Model, desired: Desired): boolean {
  const { model } = desired;
  return (
    !object.ignored &&
    !(object.shared && object.kind !== 'extension') &&
    !isUnusedExtension(object, desired) &&
    !isOfUnusedSchema(object, current, desired) &&
    !isUnstated(object, model, current, desired) &&
    !isGrantToOwner(object, model, current)
  );
}

/** Marks an extension whose version the file states. */
export function withStatedVersion(object: DbObject, { stated }: Desired): DbObject {
  if (object.kind !== 'extension' || !stated?.versioned.includes(object.name)) return object;
  return { ...object, facts: { ...object.facts, pinned: true } };
}

export const isExtension = ({ kind }: ObjectRecord): boolean => kind === 'extension';
