// What a role must have for the steps of an object that lives in no schema, said in SQL.
import { literal } from '../sql/quote.js';

export interface Requirement {
  /** Asked of the target before the first step. NULL, as for what is not there yet, passes. */
  readonly condition: string;
  readonly problem: string;
  /** It is asked of a superuser too. */
  readonly always?: true;
}

export const AS_SUPERUSER = '(SELECT rolsuper FROM pg_roles WHERE rolname = current_user)';

/** Hosted services let other roles do some of a superuser's work, by hooks of their own. */
export const IS_HOSTED = `EXISTS (SELECT FROM pg_roles
  WHERE rolname ~ '(_superuser|_pg_admin|supabase_admin|cloudsqlsuperuser)$')`;

/** On a hosted service the server decides. */
export const superuserFor = (what: string): Requirement => ({
  condition: `${AS_SUPERUSER} OR ${IS_HOSTED}`,
  problem: `${what} needs a superuser`,
});

/** `owner` is a query for the oid of the owner of `what`. */
export const owning = (what: string, owner: string): Requirement => ({
  condition: `pg_has_role((${owner}), 'USAGE')`,
  problem: `${what} belongs to another role`,
});

/** An expression for the oid of a schema. The empty name is the one in scope. */
export const namespaceOf = (schema: string): string =>
  `(SELECT oid FROM pg_namespace WHERE nspname = ${schema ? literal(schema) : 'current_schema()'})`;

/** Whether the role that runs the plan has `mode`, such as `MEMBER`, in this one. */
export const hasRole = (role: string, mode: string): string =>
  `(SELECT pg_has_role(oid, '${mode}') FROM pg_roles WHERE rolname = ${literal(role)})`;
