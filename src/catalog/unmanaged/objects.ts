// Finds the objects that may have no kind: those of the database as a whole, and a few that live in
// schemas. Those that a kind has read are left out afterwards, so a new kind needs no change here.
import type { FindingCategory } from '../../model/finding.js';
import {
  CATALOG,
  FIRST_USER_OID,
  type CatalogName,
  type Members,
} from '../../objects/reading/queries.js';
import { present } from '../../sql/clauses.js';

export interface ObjectRow {
  category: FindingCategory;
  subject: string;
  catalog: number;
  id: number;
}

type Categories = Readonly<Partial<Record<CatalogName, FindingCategory>>>;

const DATABASE_LEVEL: Categories = {
  pg_publication: 'publications',
  pg_event_trigger: 'event-triggers',
  pg_cast: 'casts',
  pg_foreign_server: 'foreign-data',
  pg_foreign_data_wrapper: 'foreign-data',
  pg_transform: 'other',
  pg_am: 'other',
  pg_language: 'other',
};

const IN_SCHEMAS: Categories = {
  pg_opclass: 'operator-classes',
  pg_opfamily: 'operator-classes',
  pg_conversion: 'other',
  pg_ts_parser: 'other',
  pg_ts_template: 'other',
};

const IN_SCHEMAS_CATEGORY = Object.entries(IN_SCHEMAS)
  .map(([catalog, category]) => `WHEN '${catalog}'::regclass THEN '${category}'`)
  .join(' ');

/** An operator class that is given no family makes one of its name. Only the class is listed. */
const IS_FAMILY_OF_CLASS = `classid = ${CATALOG.pg_opfamily}
  AND (SELECT opfname FROM pg_opfamily WHERE oid = objid)
  IN (SELECT opcname FROM pg_opclass WHERE opcfamily = objid)`;

/** A managed operator or function may have been added to a family that is not the user's. */
function inBuiltInFamily(
  catalog: CatalogName,
  family: string,
  member: string,
  oids: string,
): string {
  return `SELECT 'operator-classes', tableoid, oid FROM ${catalog}
    WHERE oid >= ${FIRST_USER_OID} AND ${family} < ${FIRST_USER_OID} AND ${member}::oid = ${oids}`;
}

/**
 * Gives `ObjectRow`s. `isBorrowed` is for a database that is not ours and in which a file was
 * loaded, where only what the open transaction made counts.
 */
export function objectsQuery(members: Members, isBorrowed: boolean): string {
  const foreign = members.relations('fg');
  const types = members.of('pg_type');
  const operators = members.of('pg_operator');
  const routines = members.of('pg_proc');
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
      `SELECT CASE relkind WHEN 'f' THEN 'foreign-data' ELSE 'other' END, tableoid, oid
      FROM pg_class WHERE oid = ${foreign}`,
    types &&
      `SELECT 'other', tableoid, oid FROM pg_type WHERE oid = ${types} AND typtype IN ('b', 'p')`,
    operators && inBuiltInFamily('pg_amop', 'amopfamily', 'amopopr', operators),
    routines && inBuiltInFamily('pg_amproc', 'amprocfamily', 'amproc', routines),
  );
  return `SELECT category, pg_describe_object(catalog, id, 0) AS subject, catalog, id
    FROM (${found.join(' UNION ALL ')}) found (category, catalog, id)
    WHERE NOT EXISTS (SELECT FROM pg_depend
      WHERE classid = catalog AND objid = id AND deptype IN ('e', 'i') OFFSET 0)`;
}
