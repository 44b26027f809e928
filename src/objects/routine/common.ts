import type { DbObject } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import { removal } from '../hazards.js';
import type { Kind } from '../kind.js';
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
export const ROUTINE_COLUMNS = `p.oid, pronamespace AS namespace, proname AS name, pg_get_userbyid(proowner) AS owner,
  current_setting('search_path') = '' OR pg_function_is_visible(p.oid) AS visible, proparallel AS parallel,
  oidvectortypes(proargtypes) AS signature, pg_get_function_arguments(p.oid) AS arguments,
  ${aclOf(`coalesce(proacl, acldefault('f', proowner))`, 'proowner')} AS acl`;

export const PARALLEL: Readonly<Record<string, string>> = { s: 'SAFE', r: 'RESTRICTED' };

/** Such as `(integer, text)`. Empty for anything but a routine. */
export const signatureOf = ({ id, kind }: DbObject): string =>
  ['function', 'procedure', 'aggregate'].includes(kind) ? id.slice(id.lastIndexOf('(')) : '';

export function addRoutine<Shape extends DbObject>(
  into: Collector,
  kind: string,
  row: RoutineRow,
  content: Pick<Shape, 'attrs' | 'facts'>,
  ref?: string,
): void {
  const names = into.place(kind, row, `(${row.signature})`);
  addGrants(
    into,
    into.add({ ...names, ref: ref ?? names.ref, ...content }, ['pg_proc', row.oid]),
    row.acl,
  );
}

export function routineBehaviour(
  keyword: 'FUNCTION' | 'PROCEDURE' | 'AGGREGATE',
): Pick<Kind, 'keyword' | 'claims' | 'rename' | 'drop'> {
  return {
    keyword: () => keyword,
    drop: (routine, context) => [
      { sql: `DROP ${keyword} ${routine.ref}`, hazards: removal(routine, context) },
    ],
    naming: {
      // Overloads share the claim: while the old one is there, a call could mean either.
      claims: ({ schema, name }) => [`routine ${schema}.${name}`],
      rename: ({ ref }, name) => `ALTER ${keyword} ${ref} RENAME TO ${ident(name)}`,
    },
  };
}
