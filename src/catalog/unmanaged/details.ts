// What a managed object can have that its kind does not read. Each query gives rows only for the
// unusual, and is left out where the objects that were read show that it can have none.
import { REVOKED_FROM_OWNER, type FindingCategory } from '../../model/finding.js';
import type { Grant } from '../../objects/privilege/shape.js';
import type { Collector } from '../../objects/reading/collector.js';
import { CATALOG, granteeName, type Members } from '../../objects/reading/queries.js';
import { present } from '../../sql/clauses.js';

/** `catalog` and `id` say which object it is on. */
export interface DetailRow {
  category: FindingCategory;
  catalog: number;
  id: number;
  detail: string;
  privilege: string | null;
  if_named: string | null;
}

/** SQL expressions, apart from the category. */
interface Columns {
  category: FindingCategory;
  /** A catalog and a row of it. */
  on: string;
  detail: string;
  privilege?: string;
  ifNamed?: string;
}

const select = ({ category, on, detail, privilege = 'NULL', ifNamed = 'NULL' }: Columns): string =>
  `SELECT '${category}', ${on}, (${detail})::text, (${privilege})::text, (${ifNamed})::text`;

const relation = (oid: string): string => `${CATALOG.pg_class}::oid, ${oid}`;

/** Every list of privileges that has been changed, with `usual` as it is on a new object. */
function privilegeLists({ of, relations }: Members): string {
  const lists = present(
    `SELECT tableoid, oid, nspacl, nspowner, 'n'::"char" FROM pg_namespace WHERE oid = ${of('pg_namespace')}`,
    relations('rpvmS') &&
      `SELECT tableoid, oid, relacl, relowner, CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::"char"
      FROM pg_class WHERE oid = ${relations('rpvmS')}`,
    of('pg_proc') &&
      `SELECT tableoid, oid, proacl, proowner, 'f' FROM pg_proc WHERE oid = ${of('pg_proc')}`,
    of('pg_type') &&
      `SELECT tableoid, oid, typacl, typowner, 'T' FROM pg_type WHERE oid = ${of('pg_type')}`,
  );
  return `(SELECT catalog, id, nullif(acl, '{}') AS acl, owner, acldefault(type, owner) AS usual
    FROM (${lists.join(' UNION ALL ')}) lists (catalog, id, acl, owner, type) WHERE acl IS NOT NULL OFFSET 0) lists`;
}

function revokedFromOwner(members: Members): string {
  // The owner's entry is the last of the usual ones.
  return `${select({ category: 'privileges', on: 'catalog, id', detail: `'${REVOKED_FROM_OWNER}'`, privilege: 'privilege_type' })}
    FROM (SELECT * FROM ${privilegeLists(members)} WHERE (acl @> usual[cardinality(usual)]) IS NOT TRUE OFFSET 0) lacking, aclexplode(usual)
    WHERE grantee = owner AND (acl @> makeaclitem(owner, owner, privilege_type, false)) IS NOT TRUE`;
}

function passedOn(members: Members): string[] {
  const columns = {
    category: 'privileges',
    detail: `format('granted to %s by %s', ${granteeName('grantee')}, pg_get_userbyid(grantor))`,
  } as const;
  return present(
    `${select({ ...columns, on: 'catalog, id', privilege: 'privilege_type' })}
      FROM ${privilegeLists(members)}, aclexplode(acl) WHERE grantor <> owner`,
    members.relations('rpvm') &&
      `${select({ ...columns, on: relation('attrelid'), privilege: `format('%s (%I)', privilege_type, attname)` })}
      FROM pg_attribute, aclexplode(nullif(attacl, '{}')) WHERE attrelid = ${members.relations('rpvm')} AND attacl IS NOT NULL
        AND grantor <> (SELECT relowner FROM pg_class WHERE oid = attrelid)`,
  );
}

/** Privileges on system columns, on a sequence's columns, and on the types that come with another object. */
function privilegesOnParts({ relations, of }: Members): string[] {
  const granted = `format('granted to %s', ${granteeName('grantee')})`;
  const onColumns = (filter: string): string =>
    `${select({ category: 'privileges', on: relation('attrelid'), detail: granted, privilege: `format('%s (%I)', privilege_type, attname)` })}
      FROM pg_attribute, aclexplode(nullif(attacl, '{}')) WHERE ${filter} AND attacl IS NOT NULL`;
  const types = present(
    relations('rpvm') && `SELECT reltype FROM pg_class WHERE oid = ${relations('rpvm')}`,
    of('pg_type') && `SELECT rngmultitypid FROM pg_range WHERE rngtypid = ${of('pg_type')}`,
  );
  const holders = `(SELECT string_agg(DISTINCT ${granteeName('grantee')}, ', ') FROM aclexplode(nullif(typacl, '{}')) WHERE grantee <> typowner)`;
  return present(
    relations('rpm') && onColumns(`attrelid = ${relations('rpm')} AND attnum < 0`),
    relations('S') && onColumns(`attrelid = ${relations('S')} AND attnum > 0`),
    types.length > 0 &&
      `${select({ category: 'privileges', on: 'tableoid, oid', detail: `format('USAGE on the type %I is held by %s', typname, coalesce(${holders}, 'nobody'))` })}
      FROM pg_type WHERE oid = ANY (ARRAY(${types.join(' UNION ALL ')})) AND typacl <> acldefault('T', typowner)`,
  );
}

function onRelations({ relations }: Members, has: (kind: string) => boolean): string[] {
  const tables = relations('rpm');
  if (!tables) return [];
  const inTablespace = `format('in tablespace %I', (SELECT spcname FROM pg_tablespace WHERE oid = reltablespace))`;
  return present(
    `${select({ category: 'tablespaces', on: relation('oid'), detail: inTablespace })} FROM pg_class
      WHERE EXISTS (SELECT FROM pg_tablespace WHERE oid NOT IN (1664, (SELECT dattablespace FROM pg_database WHERE datname = current_database())))
        AND oid = ANY (ARRAY(SELECT unnest(${tables.slice('ANY '.length)}) UNION ALL SELECT indexrelid FROM pg_index WHERE indrelid = ${tables}))
        AND reltablespace <> 0`,
    `${select({ category: 'other', on: relation('indexrelid'), detail: `format('statistics target %s on column %s', attstattarget, attnum)` })}
      FROM pg_index, LATERAL (SELECT attnum, attstattarget FROM pg_attribute WHERE attrelid = indexrelid OFFSET 0) columns
      WHERE indrelid = ${tables} AND indexprs IS NOT NULL AND attstattarget >= 0`,
    `${select({
      category: 'other',
      on: relation('tgrelid'),
      detail: `format('the triggers that enforce %I %s', (SELECT conname FROM pg_constraint WHERE oid = tgconstraint),
        CASE tgenabled WHEN 'D' THEN 'are disabled' WHEN 'R' THEN 'fire on replicas only' ELSE 'fire always' END)`,
    })} FROM pg_trigger WHERE tgrelid = ${tables} AND tgisinternal AND tgconstrindid <> 0 AND tgenabled <> 'O'`,
    has('materialized_view') &&
      `${select({
        category: 'other',
        on: relation('oid'),
        detail: `'replica identity ' || CASE relreplident WHEN 'f' THEN 'FULL' ELSE 'NOTHING' END`,
      })} FROM pg_class WHERE oid = ${relations('m')} AND relreplident IN ('f', 'n')`,
    has('identity') &&
      `${select({ category: 'other', on: relation('oid'), detail: `CASE relpersistence WHEN 'u' THEN 'unlogged, unlike its table' ELSE 'logged, unlike its table' END` })}
      FROM pg_class own WHERE current_setting('server_version_num')::int >= 150000 AND oid = ${relations('S')}
        AND relpersistence <> (SELECT (SELECT relpersistence FROM pg_class WHERE oid = refobjid) FROM pg_depend
          WHERE (classid, objid, deptype) = (own.tableoid, own.oid, 'i'))`,
  );
}

/** What a child table both inherits and declares outlasts its parent's. */
function ownAndInherited({ relations }: Members): string[] {
  const columns = { category: 'inheritance' } as const;
  return [
    `${select({ ...columns, on: relation('attrelid'), detail: `format('the inherited column %I is also its own', attname)` })}
      FROM pg_attribute WHERE attrelid = ${relations('r')} AND attislocal AND attinhcount > 0`,
    `${select({ ...columns, on: relation('conrelid'), detail: `format('the inherited check %I is also its own', conname)` })}
      FROM pg_constraint WHERE conrelid = ${relations('r')} AND contype = 'c' AND conislocal AND coninhcount > 0`,
  ];
}

/** Comments on what PostgreSQL makes along with an object. */
function commentsOnParts({ relations, of }: Members, major: number): string[] {
  const detail = `format('the comment %L on %s', description, pg_describe_object(classoid, objoid, 0))`;
  const comments = (catalog: number, oid: string): string =>
    `LATERAL (SELECT * FROM pg_description WHERE (objoid, classoid) = (${oid}, ${catalog}) OFFSET 0) comment`;
  const onConstraints = (on: string, filter: string): string =>
    `${select({ category: 'comments', on, detail: `format('the comment %L on the constraint %I', description, conname)` })}
      FROM pg_description, LATERAL (SELECT * FROM pg_constraint WHERE oid = objoid OFFSET 0) c
      WHERE objoid = ANY (ARRAY(SELECT oid FROM pg_constraint WHERE ${filter})) AND classoid = ${CATALOG.pg_constraint}`;
  return present(
    (major >= 18 ? relations('rp') : relations('p')) &&
      onConstraints(
        relation('conrelid'),
        `conrelid = ${relations('rp')} AND (contype = 'n' OR contype = 'f' AND conparentid <> 0)`,
      ),
    of('pg_type') &&
      onConstraints(
        `${CATALOG.pg_type}::oid, contypid`,
        `contypid = ${of('pg_type')} AND contype = 'n'`,
      ),
    of('pg_type') &&
      `${select({ category: 'comments', on: `${CATALOG.pg_type}::oid, rngtypid`, detail })}
      FROM pg_range, LATERAL (SELECT objid FROM pg_depend WHERE (refclassid, classid, deptype) = (${CATALOG.pg_type}, ${CATALOG.pg_proc}, 'i')
        AND refobjid IN (rngtypid, rngmultitypid) OFFSET 0) constructors, ${comments(CATALOG.pg_proc, 'objid')} WHERE rngtypid = ${of('pg_type')}`,
  );
}

const SECURITY_LABELS = `${select({
  category: 'security-labels',
  on: 'classoid, objoid',
  detail: `format('a security label for %I', provider)`,
})} FROM pg_seclabel`;

const DEPENDS_ON_EXTENSION = `${select({ category: 'other', on: 'classid, objid', detail: `format('DEPENDS ON EXTENSION %I', extname)` })}
  FROM pg_extension e JOIN pg_depend ON (refclassid, refobjid, deptype) = (e.tableoid, e.oid, 'x')`;

const transforms = (routines: string): string =>
  `${select({ category: 'other', on: 'tableoid, oid', detail: `'TRANSFORM FOR TYPE ' || format_type(type, NULL)` })}
  FROM (SELECT tableoid, oid, unnest(protrftypes) AS type FROM pg_proc
    WHERE EXISTS (SELECT FROM pg_transform) AND oid = ${routines}) routines`;

export function detailsQuery(members: Members, into: Collector, major: number): string {
  const kinds = new Set<string>();
  let hasGrantOption = false;
  for (const object of into.objects.values()) {
    kinds.add(object.kind);
    if (object.kind === 'grant')
      hasGrantOption ||= Object.values((object as Grant).attrs.privileges).includes(true);
  }
  const routines = members.of('pg_proc');
  const selects = present(
    revokedFromOwner(members),
    ...(hasGrantOption ? passedOn(members) : []),
    ...privilegesOnParts(members),
    ...onRelations(members, (kind) => kinds.has(kind)),
    ...(kinds.has('inheritance') && members.relations('r') ? ownAndInherited(members) : []),
    ...commentsOnParts(members, major),
    SECURITY_LABELS,
    DEPENDS_ON_EXTENSION,
    routines && transforms(routines),
  );
  return `SELECT * FROM (${selects.join(' UNION ALL ')}) details (category, catalog, id, detail, privilege, if_named)`;
}
