// What the objects that belong to the database, and to no schema, have in common when read.
import type { KindName } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Collector, Place } from '../reading/collector.js';
import { FIRST_USER_OID } from '../reading/queries.js';

/** A condition: the row `alias` was made by a user, and not by an extension or with a type. */
export const isUsersOwn = (alias: string): string => `${alias}.oid >= ${FIRST_USER_OID}
  AND NOT EXISTS (SELECT FROM pg_depend
    WHERE classid = ${alias}.tableoid AND objid = ${alias}.oid AND deptype IN ('e', 'i'))`;

export function placeInDatabase<Name extends KindName>(
  into: Collector,
  kind: Name,
  { name, owner }: { readonly name: string; readonly owner?: string },
  ref = ident(name),
): Place<Name> {
  const role = owner && into.role(owner);
  return { id: `${kind}:${ref}`, kind, schema: '', name, ref, owner: role, dependsOn: [] };
}
