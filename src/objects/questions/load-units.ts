// What a partial reload of a schema has to know of objects: which load together, and whose names
// can collide.
import { Model } from '../../model/model.js';
import { isKind, type DbObject } from '../../model/object.js';
import { defaultName } from '../../sql/names.js';
import { namesHeldBy } from '../registry.js';

/** The name of the object's root, or of the table whose column owns that root, for a sequence. */
export function rootName(object: DbObject, model: Model): string {
  const root = model.rootOf(object);
  if (root.kind !== 'sequence') return root.name;
  const [ownership] = model.childrenOfKind(root.id, 'ownership');
  const column = model.get(ownership?.dependsOn[0]);
  return column ? model.rootOf(column).name : root.name;
}

/** PostgreSQL looks at the whole schema when it makes up a name for a constraint or statistics. */
export function hasSchemaWideName(object: DbObject): boolean {
  if (namesHeldBy(object).length > 0) return true;
  return isKind(object, 'constraint', 'domain_constraint', 'statistics');
}

/** The name that PostgreSQL would first try for this `NOT NULL`, of a column or a domain. */
export function notNullNameOf(object: DbObject, model: Model): string | undefined {
  if (object.kind === 'domain')
    return object.attrs.notNull ? defaultName(object.name, [], 'not_null') : undefined;
  if (object.kind !== 'not_null') return undefined;
  return defaultName(model.rootOf(object).name, [object.name], 'not_null');
}
