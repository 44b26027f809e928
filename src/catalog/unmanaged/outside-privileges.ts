// Privileges on built-in objects and on members of extensions, where they are no longer what
// initdb or the extension's script made them. pg_init_privs remembers those.
import type { Finding } from '../../model/finding.js';
import { byGrantee, type Privileges } from '../../objects/privilege/privileges.js';
import type { Collector } from '../../objects/reading/collector.js';
import { aclOf, CATALOG, type AclEntry, type Members } from '../../objects/reading/queries.js';
import { FIRST_USER_OID } from './objects.js';

export interface OutsideRow {
  subject: string;
  name: string;
  namespace: number;
  schema: string;
  extension: string | null;
  owner: string;
  acl: AclEntry[] | null;
  initial: AclEntry[] | null;
  /** The grantees of the default privileges in its schema. */
  by_default: AclEntry[] | null;
}

const MEMBERS = (catalog: number): string =>
  `ANY (ARRAY(SELECT objid FROM pg_depend WHERE (refclassid, classid, deptype) = (${CATALOG.pg_extension}, ${catalog}, 'e')))`;

/** With `inScopeOnly`, just the members that live in a managed schema. */
export function outsidePrivilegesQuery(members: Members, inScopeOnly: boolean): string {
  const each = (catalog: number, oid: string, select: string): string[] => [
    `${select} AND ${oid} = ${MEMBERS(catalog)}`,
    ...(inScopeOnly ? [] : [`${select} AND ${oid} < ${FIRST_USER_OID}`]),
  ];
  const lists = [
    ...each(
      CATALOG.pg_proc,
      'oid',
      `SELECT tableoid, oid, 0, proname, pronamespace, proowner, proacl, 'f' FROM pg_proc WHERE proacl IS NOT NULL`,
    ),
    ...each(
      CATALOG.pg_type,
      'oid',
      `SELECT tableoid, oid, 0, typname, typnamespace, typowner, typacl, 'T' FROM pg_type WHERE typacl IS NOT NULL`,
    ),
    // initdb opens the information schema to PUBLIC without a note in pg_init_privs.
    ...each(
      CATALOG.pg_class,
      'oid',
      `SELECT tableoid, oid, 0, relname, relnamespace, relowner, relacl, CASE relkind WHEN 'S' THEN 's' ELSE 'r' END
      FROM pg_class WHERE relacl IS NOT NULL AND NOT (oid < ${FIRST_USER_OID} AND relnamespace <> 11
        AND relacl = acldefault('r', relowner) || makeaclitem(0, relowner, 'SELECT', false))`,
    ),
    ...each(
      CATALOG.pg_class,
      'attrelid',
      `SELECT ${CATALOG.pg_class}, attrelid, attnum, relname, relnamespace, relowner, attacl, 'c'
      FROM pg_attribute, LATERAL (SELECT relname, relnamespace, relowner FROM pg_class WHERE oid = attrelid OFFSET 0) c
      WHERE attacl IS NOT NULL`,
    ),
  ];
  return `SELECT pg_describe_object(catalog, id, part) AS subject, name, namespace, pg_get_userbyid(owner) AS owner,
      (SELECT nspname FROM pg_namespace WHERE oid = namespace) AS schema,
      (SELECT (SELECT extname FROM pg_extension WHERE oid = refobjid) FROM pg_depend
        WHERE (classid, objid, deptype) = (catalog, id, 'e')) AS extension,
      ${aclOf('acl', 'owner')} AS acl, ${aclOf('usual', 'owner')} AS initial,
      (SELECT json_agg(json_build_array(pg_get_userbyid(grantee), privilege_type, is_grantable))
        FROM pg_default_acl, aclexplode(nullif(defaclacl, '{}')) WHERE defaclnamespace IN (0, namespace)
          AND defaclobjtype::text = translate(type, 's', 'S')) AS by_default
    FROM (${lists.join(' UNION ALL ')}) lists (catalog, id, part, name, namespace, owner, acl, type),
      LATERAL (SELECT coalesce((SELECT initprivs FROM pg_init_privs WHERE (objoid, classoid, objsubid) = (id, catalog, part)),
        acldefault(type::"char", owner)) AS usual OFFSET 0) initial
    WHERE acl IS DISTINCT FROM usual${inScopeOnly ? ` AND namespace = ${members.of('pg_namespace')}` : ''}`;
}

const spelled = (privileges: Privileges = {}): string[] =>
  Object.entries(privileges).flatMap(([name, grantable]) =>
    grantable ? [name, `GRANT OPTION FOR ${name}`] : [name],
  );

export function outsideFindings(row: OutsideRow, into: Collector): Finding[] {
  const [held, initial, byDefault] = [
    byGrantee(row.acl ?? []),
    byGrantee(row.initial ?? []),
    byGrantee(row.by_default ?? []),
  ];
  return [...new Set([...held.keys(), ...initial.keys()])].flatMap((role) => {
    const [now, then, grantee] = [
      spelled(held.get(role)),
      spelled(initial.get(role)),
      into.role(role),
    ];
    // What default privileges gave to an extension's members was nobody's decision about them.
    const isInScope = into.naming.namespaces.has(row.namespace) && !byDefault.has(role);
    const finding = (privilege: string, change: string): Finding => ({
      category: 'privileges',
      subject: row.subject,
      privilege,
      detail: `${change} ${grantee}`,
      ifNamed: isInScope ? undefined : row.name,
      outside: {
        schema: row.schema,
        extension: row.extension ?? undefined,
        owner: into.role(row.owner),
        grantee,
      },
    });
    return [
      ...now
        .filter((privilege) => !then.includes(privilege))
        .map((privilege) => finding(privilege, 'granted to')),
      ...then
        .filter((privilege) => !now.includes(privilege))
        .map((privilege) => finding(privilege, 'revoked from')),
    ];
  });
}
