// The objects that no kind manages: those of the database as a whole, and a few that live in schemas.
import type { FindingCategory } from '../../model/finding.js';
import type { Members } from '../../objects/reading/queries.js';
import { present } from '../../sql/clauses.js';

export const FIRST_USER_OID = 16384;

const DATABASE_LEVEL: Readonly<Record<string, FindingCategory>> = {
  pg_publication: 'publications',
  pg_event_trigger: 'event-triggers',
  pg_cast: 'casts',
  pg_foreign_server: 'foreign-data',
  pg_foreign_data_wrapper: 'foreign-data',
  pg_transform: 'other',
  pg_am: 'other',
  pg_language: 'other',
};

const IN_SCHEMAS: Readonly<Record<string, FindingCategory>> = {
  pg_opclass: 'operator-classes',
  pg_opfamily: 'operator-classes',
  pg_conversion: 'other',
  pg_ts_parser: 'other',
  pg_ts_template: 'other',
};

const IN_SCHEMAS_CATEGORY = Object.entries(IN_SCHEMAS)
  .map(([catalog, category]) => `WHEN '${catalog}'::regclass THEN '${category}'`)
  .join(' ');

/** An operator class that is given no family makes one of its own name, and speaks for it. */
const IS_FAMILY_OF_CLASS = `classid = 'pg_opfamily'::regclass AND (SELECT opfname FROM pg_opfamily WHERE oid = objid)
  IN (SELECT opcname FROM pg_opclass WHERE opcfamily = objid)`;

/**
 * Gives the `category` and `subject` of each. `isBorrowed` is for a database that is not ours and in
 * which a file was loaded, where only what the open transaction made counts.
 */
export function objectsQuery(members: Members, isBorrowed: boolean): string {
  const [foreign, types, operators] = [
    members.relations('fg'),
    members.of('pg_type'),
    members.of('pg_operator'),
  ];
  const isUsers = `oid >= ${FIRST_USER_OID}${isBorrowed ? ' AND age(xmin) <= 0' : ''}`;
  const found = present(
    ...Object.entries(DATABASE_LEVEL).map(
      ([catalog, category]) =>
        `SELECT '${category}', tableoid, oid FROM ${catalog} WHERE ${isUsers}`,
    ),
    !isBorrowed &&
      `SELECT 'other', 'pg_subscription'::regclass, oid FROM pg_subscription
      WHERE subdbid = (SELECT oid FROM pg_database WHERE datname = current_database())`,
    `SELECT CASE classid ${IN_SCHEMAS_CATEGORY} END, classid, objid FROM pg_depend
      WHERE refclassid = 'pg_namespace'::regclass AND refobjid = ${members.of('pg_namespace')}
        AND classid IN (${Object.keys(IN_SCHEMAS).map((catalog) => `'${catalog}'::regclass`)})
        AND NOT (${IS_FAMILY_OF_CLASS})`,
    foreign &&
      `SELECT CASE relkind WHEN 'f' THEN 'foreign-data' ELSE 'other' END, tableoid, oid FROM pg_class WHERE oid = ${foreign}`,
    types &&
      `SELECT 'other', tableoid, oid FROM pg_type WHERE oid = ${types} AND typtype IN ('b', 'p')`,
    // A managed operator or function may have been added to a family that is not the user's.
    ...[
      ['pg_amop', 'amopfamily', 'amopopr', operators],
      ['pg_amproc', 'amprocfamily', 'amproc', members.of('pg_proc')],
    ].map(
      ([catalog, family, member, oids]) =>
        oids &&
        `SELECT 'operator-classes', tableoid, oid FROM ${catalog}
        WHERE oid >= ${FIRST_USER_OID} AND ${family} < ${FIRST_USER_OID} AND ${member}::oid = ${oids}`,
    ),
  );
  return `SELECT category, pg_describe_object(catalog, id, 0) AS subject
    FROM (${found.join(' UNION ALL ')}) found (category, catalog, id)
    WHERE NOT EXISTS (SELECT FROM pg_depend WHERE classid = catalog AND objid = id AND deptype IN ('e', 'i') OFFSET 0)`;
}
