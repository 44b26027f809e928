// What functions, procedures and aggregates have in common.
import type { DbObject } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import { removal } from '../hazards.js';
import type { Kind, Naming } from '../kind.js';
import { addGrants } from '../privilege/grant.js';
import type { Collector } from '../reading/collector.js';
import { aclOf, type AclEntry, type NamedRow } from '../reading/queries.js';

export interface RoutineRow extends NamedRow {
  signature: string;
  arguments: string;
  parallel: string;
  acl: AclEntry[] | null;
}

/** For `pg_proc p`. */
export const ROUTINE_COLUMNS = `p.oid, pronamespace AS namespace, proname AS name,
  pg_get_userbyid(proowner) AS owner, proparallel AS parallel,
  current_setting('search_path') = '' OR pg_function_is_visible(p.oid) AS visible,
  oidvectortypes(proargtypes) AS signature, pg_get_function_arguments(p.oid) AS arguments,
  ${aclOf(`coalesce(proacl, acldefault('f', proowner))`, 'proowner')} AS acl`;

/** By `proparallel`. `UNSAFE` is the default, and is left out. */
export const PARALLEL: Readonly<Record<string, string>> = { s: 'SAFE', r: 'RESTRICTED' };

/** Such as `(integer, text)`. Empty for anything but a routine. */
export const signatureOf = ({ id, kind }: DbObject): string =>
  ['function', 'procedure', 'aggregate'].includes(kind) ? id.slice(id.lastIndexOf('(')) : '';

type AnyRoutine = DbObject<'function' | 'procedure' | 'aggregate'>;
type Keyword = 'FUNCTION' | 'PROCEDURE' | 'AGGREGATE';

/** Adds a routine with its grants. `ref` is for one that SQL names otherwise than its id does. */
export function addRoutine<Shape extends AnyRoutine>(
  into: Collector,
  kind: Shape['kind'],
  row: RoutineRow,
  content: Pick<Shape, 'attrs' | 'facts'>,
  ref?: string,
): void {
  const place = into.place(kind, row, `(${row.signature})`);
  const routine = into.addAt<Shape>(ref ? { ...place, ref } : place, content, ['pg_proc', row.oid]);
  addGrants(into, routine, row.acl);
}

export function routineNaming(keyword: Keyword): Naming<AnyRoutine> {
  return {
    // Overloads share the claim: while the old one is there, a call could mean either.
    claims: ({ schema, name }) => [`routine ${schema}.${name}`],
    rename: ({ ref }, name) => `ALTER ${keyword} ${ref} RENAME TO ${ident(name)}`,
  };
}

export function dropRoutine(keyword: Keyword): Kind<AnyRoutine>['drop'] {
  return (routine, context) => [
    { sql: `DROP ${keyword} ${routine.ref}`, hazards: removal(routine, context) },
  ];
}
