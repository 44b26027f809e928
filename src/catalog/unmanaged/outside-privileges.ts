// Privileges on built-in objects and on members of extensions, where they are no longer what
// initdb or the extension's script made them. pg_init_privs remembers those.
import type { Finding } from '../../model/finding.js';
import { byGrantee, type Privileges } from '../../objects/privilege/privileges.js';
import type { Collector } from '../../objects/reading/collector.js';
import {
  aclOf,
  CATALOG,
  FIRST_USER_OID,
  type AclEntry,
  type Members,
} from '../../objects/reading/queries.js';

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

const extensionMembers = (catalog: number): string => `ANY (ARRAY(SELECT objid FROM pg_depend
  WHERE (refclassid, classid, deptype) = (${CATALOG.pg_extension}, ${catalog}, 'e')))`;

/** The queries for the lists of privileges that are set, each with its column for the oid. */
const ACCESS_LISTS = [
  {
    catalog: CATALOG.pg_proc,
    oid: 'oid',
    select: `SELECT tableoid, oid, 0, proname, pronamespace, proowner, proacl, 'f'
      FROM pg_proc WHERE proacl IS NOT NULL`,
  },
  {
    catalog: CATALOG.pg_type,
    oid: 'oid',
    select: `SELECT tableoid, oid, 0, typname, typnamespace, typowner, typacl, 'T'
      FROM pg_type WHERE typacl IS NOT NULL`,
  },
  {
    catalog: CATALOG.pg_class,
    oid: 'oid',
    // initdb opens the information schema to PUBLIC without a note in pg_init_privs.
    select: `SELECT tableoid, oid, 0, relname, relnamespace, relowner, relacl,
        CASE relkind WHEN 'S' THEN 's' ELSE 'r' END
      FROM pg_class WHERE relacl IS NOT NULL AND NOT (oid < ${FIRST_USER_OID} AND relnamespace <> 11
        AND relacl = acldefault('r', relowner) || makeaclitem(0, relowner, 'SELECT', false))`,
  },
  {
    catalog: CATALOG.pg_class,
    oid: 'attrelid',
    select: `SELECT ${CATALOG.pg_class}, attrelid, attnum, relname, relnamespace, relowner,
        attacl, 'c'
      FROM pg_attribute, LATERAL (SELECT relname, relnamespace, relowner
        FROM pg_class WHERE oid = attrelid OFFSET 0) c
      WHERE attacl IS NOT NULL`,
  },
];

/** With `inScopeOnly`, just the members that live in a managed schema. */
export function outsidePrivilegesQuery(members: Members, inScopeOnly: boolean): string {
  const lists: string[] = [];
  for (const { catalog, oid, select } of ACCESS_LISTS) {
    lists.push(`${select} AND ${oid} = ${extensionMembers(catalog)}`);
    if (!inScopeOnly) lists.push(`${select} AND ${oid} < ${FIRST_USER_OID}`);
  }
  const inScope = inScopeOnly ? `AND namespace = ${members.of('pg_namespace')}` : '';
  return `SELECT pg_describe_object(catalog, id, part) AS subject, name, namespace,
      pg_get_userbyid(owner) AS owner,
      (SELECT nspname FROM pg_namespace WHERE oid = namespace) AS schema,
      (SELECT (SELECT extname FROM pg_extension WHERE oid = refobjid) FROM pg_depend
        WHERE (classid, objid, deptype) = (catalog, id, 'e')) AS extension,
      ${aclOf('acl', 'owner')} AS acl, ${aclOf('usual', 'owner')} AS initial,
      (SELECT json_agg(json_build_array(pg_get_userbyid(grantee), privilege_type, is_grantable))
        FROM pg_default_acl, aclexplode(nullif(defaclacl, '{}'))
        WHERE defaclnamespace IN (0, namespace)
          AND defaclobjtype::text = translate(type, 's', 'S')) AS by_default
    FROM (${lists.join(' UNION ALL ')})
        lists (catalog, id, part, name, namespace, owner, acl, type),
      LATERAL (SELECT coalesce((SELECT initprivs FROM pg_init_privs
          WHERE (objoid, classoid, objsubid) = (id, catalog, part)),
        acldefault(type::"char", owner)) AS usual OFFSET 0) initial
    WHERE acl IS DISTINCT FROM usual ${inScope}`;
}

const spelled = (privileges: Privileges = {}): string[] =>
  Object.entries(privileges).flatMap(([name, grantable]) =>
    grantable ? [name, `GRANT OPTION FOR ${name}`] : [name],
  );

export function outsideFindings(row: OutsideRow, into: Collector): Finding[] {
  const held = byGrantee(row.acl ?? []);
  const initial = byGrantee(row.initial ?? []);
  const byDefault = byGrantee(row.by_default ?? []);
  return [...new Set([...held.keys(), ...initial.keys()])].flatMap((role) => {
    const now = spelled(held.get(role));
    const then = spelled(initial.get(role));
    const grantee = into.role(role);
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
