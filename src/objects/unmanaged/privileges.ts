// Queries for the privileges on managed objects that the model's grants do not hold.
import { REVOKED_FROM_OWNER } from '../../model/finding.js';
import { present } from '../../sql/clauses.js';
import { granteeName, type Members } from '../reading/queries.js';
import { relation, select } from './select.js';

const GRANTEE = granteeName('grantee');
const ON_COLUMN = `format('%s (%I)', privilege_type, attname)`;

/** Every list of privileges that has been changed, with `usual` as it is on a new object. */
function privilegeLists({ of, relations }: Members): string {
  const lists = present(
    `SELECT tableoid, oid, nspacl, nspowner, 'n'::"char"
      FROM pg_namespace WHERE oid = ${of('pg_namespace')}`,
    relations('rpvmS') &&
      `SELECT tableoid, oid, relacl, relowner, CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::"char"
      FROM pg_class WHERE oid = ${relations('rpvmS')}`,
    of('pg_proc') &&
      `SELECT tableoid, oid, proacl, proowner, 'f' FROM pg_proc WHERE oid = ${of('pg_proc')}`,
    of('pg_type') &&
      `SELECT tableoid, oid, typacl, typowner, 'T' FROM pg_type WHERE oid = ${of('pg_type')}`,
  );
  return `(SELECT catalog, id, nullif(acl, '{}') AS acl, owner, acldefault(type, owner) AS usual
    FROM (${lists.join(' UNION ALL ')}) lists (catalog, id, acl, owner, type)
    WHERE acl IS NOT NULL OFFSET 0) lists`;
}

export function revokedFromOwner(members: Members): string {
  // The owner's entry is the last of the usual ones.
  return `${select('privileges', 'catalog, id', `'${REVOKED_FROM_OWNER}'`, 'privilege_type')}
    FROM (SELECT * FROM ${privilegeLists(members)}
      WHERE (acl @> usual[cardinality(usual)]) IS NOT TRUE OFFSET 0) lacking, aclexplode(usual)
    WHERE grantee = owner
      AND (acl @> makeaclitem(owner, owner, privilege_type, false)) IS NOT TRUE`;
}

/** Privileges that were granted by a role other than the owner. */
export function passedOn(members: Members): string[] {
  const detail = `format('granted to %s by %s', ${GRANTEE}, pg_get_userbyid(grantor))`;
  const relations = members.relations('rpvm');
  return present(
    `${select('privileges', 'catalog, id', detail, 'privilege_type')}
      FROM ${privilegeLists(members)}, aclexplode(acl) WHERE grantor <> owner`,
    relations &&
      `${select('privileges', relation('attrelid'), detail, ON_COLUMN)}
      FROM pg_attribute, aclexplode(nullif(attacl, '{}'))
      WHERE attrelid = ${relations} AND attacl IS NOT NULL
        AND grantor <> (SELECT relowner FROM pg_class WHERE oid = attrelid)`,
  );
}

/** Privileges on system columns, a sequence's columns, and types that come with another object. */
export function privilegesOnParts({ relations, of }: Members): string[] {
  const granted = `format('granted to %s', ${GRANTEE})`;
  const onColumns = (filter: string): string =>
    `${select('privileges', relation('attrelid'), granted, ON_COLUMN)}
      FROM pg_attribute, aclexplode(nullif(attacl, '{}')) WHERE ${filter} AND attacl IS NOT NULL`;
  const types = present(
    relations('rpvm') && `SELECT reltype FROM pg_class WHERE oid = ${relations('rpvm')}`,
    of('pg_type') && `SELECT rngmultitypid FROM pg_range WHERE rngtypid = ${of('pg_type')}`,
  );
  const holders = `(SELECT string_agg(DISTINCT ${GRANTEE}, ', ')
    FROM aclexplode(nullif(typacl, '{}')) WHERE grantee <> typowner)`;
  const usage = `format('USAGE on the type %I is held by %s', typname,
    coalesce(${holders}, 'nobody'))`;
  return present(
    relations('rpm') && onColumns(`attrelid = ${relations('rpm')} AND attnum < 0`),
    relations('S') && onColumns(`attrelid = ${relations('S')} AND attnum > 0`),
    types.length > 0 &&
      `${select('privileges', 'tableoid, oid', usage)} FROM pg_type
      WHERE oid = ANY (ARRAY(${types.join(' UNION ALL ')}))
        AND typacl <> acldefault('T', typowner)`,
  );
}
