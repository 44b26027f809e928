// Grants and default privileges as the model holds them.
import type { Id, Part, Root } from '../../model/object.js';
import { ident, roleName } from '../../sql/quote.js';
import type { Privileges } from './privileges.js';

/**
 * What one grantee, which is its name, gets on what `role` creates, where that differs from
 * `builtIn`.
 */
export type DefaultPrivilege = Root<
  'default_privilege',
  { privileges: Privileges },
  { role: string; category: string; global: boolean; ofOwner: boolean; builtIn: Privileges }
>;

/** What one role, which is its name, may do with one object or column. */
export type Grant = Part<'grant', string, { privileges: Privileges }, { column?: string }>;

declare module '../../model/object.js' {
  interface Shapes {
    default_privilege: DefaultPrivilege;
    grant: Grant;
  }
}

/** `field` is a column that is no object of its own, such as a view's. */
export function grantId(parent: Id, grantee: string, field?: string): Id<'grant'> {
  return `grant:${parent}${field ? `.${ident(field)}` : ''} to ${roleName(grantee)}`;
}
