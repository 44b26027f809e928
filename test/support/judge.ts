// Says what a database's schema is without our catalog reader: every catalog row, with ids turned into names.

const OURS = `(SELECT oid FROM pg_namespace WHERE nspname NOT LIKE 'pg\\_%' AND nspname <> 'information_schema')`;
const RELATIONS = `(SELECT oid FROM pg_class WHERE relnamespace IN ${OURS})`;
const granted = (acl, owner) =>
  `ARRAY(SELECT concat_ws(' ', grantee::regrole, privilege_type, is_grantable) FROM aclexplode(nullif(${acl}, '{}')) WHERE grantee <> ${owner} ORDER BY 1)`;
const sorted = (list) => `ARRAY(SELECT unnest(${list})::text ORDER BY 1)`;

/** For each catalog: which rows, and what is said of each. */
const ASPECTS = {
  pg_namespace: [`oid IN ${OURS}`, granted('nspacl', 'nspowner')],
  pg_extension: ['true', 'extnamespace::regnamespace'],
  pg_class: [
    `relnamespace IN ${OURS}`,
    `relkind, relpersistence, relrowsecurity, relforcerowsecurity, relreplident, reloftype::regtype, ${sorted('reloptions')}, ${granted('relacl', 'relowner')},
    (SELECT toast.reloptions FROM pg_class toast WHERE toast.oid = it.reltoastrelid), pg_get_partkeydef(oid), pg_get_expr(relpartbound, oid), pg_get_viewdef(oid, true),
    ARRAY(SELECT inhparent::regclass FROM pg_inherits WHERE inhrelid = it.oid ORDER BY inhseqno),
    (SELECT (pg_get_indexdef(indexrelid, 0, true), indisvalid, indisclustered, indisreplident) FROM pg_index WHERE indexrelid = it.oid),
    (SELECT to_jsonb(s) - 'seqrelid' FROM pg_sequence s WHERE seqrelid = it.oid),
    (SELECT pg_describe_object(refclassid, refobjid, refobjsubid) FROM pg_depend WHERE objid = it.oid AND relkind = 'S' AND deptype <> 'n')`,
  ],
  pg_constraint: [
    `connamespace IN ${OURS} AND contype <> 'n' AND (contype <> 'f' OR conparentid = 0)`,
    'pg_get_constraintdef(oid, true)',
  ],
  pg_proc: [
    `pronamespace IN ${OURS}`,
    `CASE prokind WHEN 'a' THEN (SELECT (to_jsonb(a) - 'aggtranstype', proparallel)::text FROM pg_aggregate a WHERE aggfnoid = it.oid) ELSE pg_get_functiondef(oid) END,
    ${granted(`coalesce(proacl, acldefault('f', proowner))`, 'proowner')}`,
  ],
  pg_type: [
    `typnamespace IN ${OURS} AND typcategory <> 'A'`,
    `typtype, format_type(typbasetype, typtypmod), typnotnull, pg_get_expr(typdefaultbin, 0, true), typcollation::regcollation,
    ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = it.oid ORDER BY enumsortorder), (SELECT rngsubtype::regtype FROM pg_range WHERE rngtypid = it.oid),
    ${granted(`coalesce(typacl, acldefault('T', typowner))`, 'typowner')}`,
  ],
  pg_trigger: ['NOT tgisinternal', 'pg_get_triggerdef(oid, true), tgenabled'],
  pg_rewrite: [
    `ev_class IN ${RELATIONS} AND ev_type <> '1'`,
    'pg_get_ruledef(oid, true), ev_enabled',
  ],
  pg_policy: [
    'true',
    `polcmd, polpermissive, ${sorted('polroles::regrole[]')}, pg_get_expr(polqual, polrelid, true), pg_get_expr(polwithcheck, polrelid, true)`,
  ],
  pg_statistic_ext: ['true', 'pg_get_statisticsobjdef(oid), stxstattarget'],
  pg_collation: [`collnamespace IN ${OURS}`, 'collprovider, collcollate, collisdeterministic'],
  pg_operator: [
    `oprnamespace IN ${OURS}`,
    'oprcode, oprcom::regoperator, oprnegate::regoperator, oprrest',
  ],
  pg_ts_dict: [`dictnamespace IN ${OURS}`, 'dictinitoption'],
  pg_ts_config: [
    `cfgnamespace IN ${OURS}`,
    'ARRAY(SELECT (maptokentype, mapdict::regdictionary)::text FROM pg_ts_config_map WHERE mapcfg = it.oid ORDER BY maptokentype, mapseqno)',
  ],
  pg_default_acl: ['true', sorted('defaclacl')],
};

const OBJECTS = Object.entries(ASPECTS).map(
  ([
    catalog,
    [which, said],
  ]) => `SELECT concat_ws(' | ', pg_describe_object(tableoid, oid, 0), obj_description(oid, '${catalog}'), ${said}) FROM ${catalog} it
    WHERE ${which} AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = it.tableoid AND objid = it.oid AND deptype = 'e')`,
);
const COLUMNS = `SELECT concat_ws(' | ', attrelid::regclass, attname, format_type(atttypid, atttypmod), attcollation::regcollation, attnotnull, attidentity, attgenerated,
    attstorage, attcompression, attstattarget, substring(attoptions::text, 'n_distinct=[-0-9.]+'), pg_get_expr(adbin, adrelid, true), col_description(attrelid, attnum),
    ${granted('attacl', 'relowner')}, CASE relkind WHEN 'c' THEN rank() OVER (PARTITION BY attrelid ORDER BY attnum) END)
  FROM pg_attribute JOIN pg_class c ON c.oid = attrelid LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
  WHERE relnamespace IN ${OURS} AND relkind NOT IN ('i', 'I', 'S') AND attnum > 0 AND NOT attisdropped`;

/** Casts in a list and the names of constants move about when PostgreSQL reads its own output. */
export function levelled(line) {
  return line
    .replace(/(ARRAY\[.*)/s, (rest) => rest.replace(/::(text|bigint)(\[\])?/g, ''))
    .replace(/ AS (text|"\?column\?")/g, '');
}

/** One line for each object, sorted. Owners and the order of a table's columns do not show. */
export async function schemaOf(database) {
  return (await database.column([...OBJECTS, COLUMNS].join('\nUNION ALL\n'))).map(levelled).sort();
}
