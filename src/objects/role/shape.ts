// Roles, their memberships, and the owners of objects, as the model holds them.
import type { Model } from '../../model/model.js';
import type { DbObject, Id, Part, Root } from '../../model/object.js';
import { manages } from '../../model/opt-ins.js';
import { owningColumn } from '../sequence/shape.js';

/** `flags` are those that differ from a new role's, such as `LOGIN` or `NOINHERIT`. */
export type Role = Root<
  'role',
  {
    flags: readonly string[];
    connectionLimit?: number;
    validUntil?: string;
    settings: readonly (readonly [name: string, value: string])[];
    comment?: string;
  },
  { isBootstrap: boolean; secrets: readonly string[] }
>;

/**
 * Its name is the member's. `inherit` and `set` came with PostgreSQL 16, as did the `automatic`
 * grant of a new role to its creator.
 */
export type Membership = Root<
  'membership',
  { admin: boolean; inherit?: boolean; set?: boolean },
  { role: string; grantors: readonly (string | null)[]; automatic: boolean }
>;

/** It is `usual` when the object would have this owner if no statement had set one. */
export type Owner = Part<'owner', string, { role: string }, { usual: boolean; inSchema: boolean }>;

declare module '../../model/object.js' {
  interface Shapes {
    role: Role;
    membership: Membership;
    owner: Owner;
  }
}

export const ownerId = (id: Id): Id<'owner'> => `owner:${id}`;

/** The owner that the model gives the object. A sequence goes with the table that owns it. */
export function ownerPartOf(object: DbObject, model: Model): Owner | undefined {
  if (!manages(model.data.scope, 'owners')) return undefined;
  const own = model.get(ownerId(object.id));
  if (own) return own;
  const root = model.rootOf(object);
  const column = root.kind === 'sequence' ? owningColumn(root.id, model) : undefined;
  return model.get(ownerId(column?.parent ?? root.id));
}
