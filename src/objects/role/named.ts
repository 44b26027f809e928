// Which roles an object names.
import type { DbObject } from '../../model/object.js';

export function rolesOf(object: DbObject): readonly string[] {
  switch (object.kind) {
    case 'policy':
      return object.attrs.roles;
    case 'default_privilege':
      return [object.name, object.facts.role];
    case 'membership':
      return [object.name, object.facts.role];
    case 'owner':
      return [object.attrs.role];
    case 'grant':
    case 'constructor_grant':
    case 'user_mapping':
      return [object.name];
    default:
      return [];
  }
}

/** The role that this object is, if it is one. */
export const asRoles = ({ kind, name }: DbObject): string[] => (kind === 'role' ? [name] : []);
