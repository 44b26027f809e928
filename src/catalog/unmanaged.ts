import type { Members } from './reading.js';

const FIRST_USER_OID = 16384;
const DATABASE_LEVEL = [
  'pg_publication',
  'pg_event_trigger',
  'pg_cast',
  'pg_foreign_server',
  'pg_foreign_data_wrapper',
  'pg_transform',
];
const IN_SCHEMAS = ['pg_opclass', 'pg_conversion', 'pg_ts_parser', 'pg_ts_template'];

/** Describes what the database holds that no kind manages. */
export function unmanagedQuery(members: Members): string {
  const [namespaces, foreign, types] = [members.of('pg_namespace'), members.relations('fg'), members.of('pg_type')];
  const found = [
    ...DATABASE_LEVEL.map((catalog) => `SELECT tableoid, oid FROM ${catalog} WHERE oid >= ${FIRST_USER_OID}`),
    `SELECT classid, objid FROM pg_depend WHERE refclassid = 'pg_namespace'::regclass AND refobjid = ${namespaces}
      AND classid IN (${IN_SCHEMAS.map((catalog) => `'${catalog}'::regclass`)})`,
    foreign && `SELECT tableoid, oid FROM pg_class WHERE oid = ${foreign}`,
    types && `SELECT tableoid, oid FROM pg_type WHERE oid = ${types} AND typtype IN ('b', 'p')`,
  ];
  return `SELECT pg_describe_object(catalog, id, 0) AS description FROM (${found.filter(Boolean).join(' UNION ALL ')}) found (catalog, id)
    WHERE NOT EXISTS (SELECT FROM pg_depend WHERE classid = catalog AND objid = id AND deptype IN ('e', 'i') OFFSET 0)`;
}
