// Grants and default privileges as the model holds them.
import type { DbObject } from '../../model/object.js';
import type { Privileges } from './privileges.js';

/** What one grantee, which is its name, gets on what `role` creates, where that differs from `builtIn`. */
export type DefaultPrivilege = DbObject<
  { privileges: Privileges },
  { role: string; category: string; global: boolean; ofOwner: boolean; builtIn: Privileges }
>;

/** What one role, which is its name, may do with one object or column. */
export type Grant = DbObject<{ privileges: Privileges }, { column?: string }>;
