// What a role must have for the steps of an object that lives in no schema, said in SQL.
import { literal } from '../sql/quote.js';

export interface Requirement {
  /** Asked of the target before the first step. NULL, as for what is not there yet, passes. */
  readonly condition: string;
  readonly problem: string;
}

export const AS_SUPERUSER = '(SELECT rolsuper FROM pg_roles WHERE rolname = current_user)';

/** Whether the role that runs the plan has `mode`, such as `MEMBER`, in this one. */
export const hasRole = (role: string, mode: string): string =>
  `(SELECT pg_has_role(oid, '${mode}') FROM pg_roles WHERE rolname = ${literal(role)})`;
