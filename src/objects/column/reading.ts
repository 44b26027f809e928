// Reads the columns of tables, with their defaults and `NOT NULL`s. A large schema has very many,
// so the query packs what is common into letters and leaves out what is rare.
import { canonicalExpression } from '../../sql/canonical.js';
import { ident } from '../../sql/quote.js';
import { findSource } from '../partition/inherited-parts.js';
import { storedForm } from '../partition/stored-forms.js';
import { addGrants } from '../privilege/grant.js';
import { placeAs, placeOn, type Collector, type Draft } from '../reading/collector.js';
import { aclOf, CATALOG, collationOf, optionsOf, type AclEntry } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { isInheritable } from './definition.js';
import type { Column, Default, NotNull } from './shape.js';

interface ColumnRow {
  relation: number;
  number: number;
  name: string;
  type: string;
  /** Only where it differs from `type`. */
  bare_type: string | null;
  /** Letters: storage, the type's storage, and flags. */
  flags: string;
  default_oid: number | null;
  expression: string | null;
  form: string | null;
  /** Its own `NOT NULL`, if that is `NOT VALID` or `NO INHERIT`. */
  unusual: [name: string, valid: boolean, noInherit: boolean] | null;
  /** What few columns have. */
  rare: {
    collation: string | null;
    compression: string;
    statistics: number | null;
    options: string[] | null;
    acl: AclEntry[] | null;
  } | null;
}

const STORAGE: Readonly<Record<string, string>> = {
  p: 'PLAIN',
  e: 'EXTERNAL',
  m: 'MAIN',
  x: 'EXTENDED',
};
const COMPRESSION: Readonly<Record<string, string>> = { p: 'pglz', l: 'lz4' };
const FLAGS = {
  notNull: 'N',
  inherited: 'I',
  merged: 'M',
  local: 'L',
  stored: 'S',
  virtual: 'V',
  volatile: '!',
  autoDependency: 'T',
} as const;

const CALLS_VOLATILE = `atthasdef AND adbin::text LIKE '%funcid%' AND EXISTS (
  SELECT FROM regexp_matches(adbin::text, 'funcid (\\d+)', 'g') called
  WHERE (SELECT provolatile FROM pg_proc WHERE oid = called[1]::oid) = 'v')`;

const VERSION = `current_setting('server_version_num')::int`;

/** See `once-generated.ts`. */
const HAS_AUTO_DEPENDENCY = `${VERSION} < 150000 AND EXISTS (SELECT FROM pg_depend
  WHERE (classid, objid, objsubid, deptype) = (${CATALOG.pg_class}, attrelid, attnum, 'a')
    AND refobjid <> attrelid OFFSET 0)`;

/** Read once for all columns. Only from 18 on are there any. */
const unusualNotNulls = (tables: string): string => `(
  SELECT jsonb_object_agg(concat(conrelid, '.', conkey[1]),
    jsonb_build_array(conname, convalidated, connoinherit))
  FROM pg_constraint
  WHERE conrelid = ${tables} AND contype = 'n' AND (NOT convalidated OR connoinherit)
    AND coninhcount = 0)`;

const flag = (condition: string, letter: string): string =>
  `CASE WHEN ${condition} THEN '${letter}' END`;

// Some builds keep private notes in `attoptions`, so only those that a user can set are read.
const RARE = `CASE
  WHEN attcollation <> typcollation OR attcompression <> '' OR attstattarget >= 0
    OR attoptions::text LIKE '%n_distinct%' OR attacl IS NOT NULL
  THEN json_build_object(
    'collation', ${collationOf('attcollation', 'typcollation')},
    'compression', attcompression,
    'statistics', nullif(attstattarget, -1),
    'options', ARRAY(SELECT option FROM unnest(attoptions) option WHERE option LIKE 'n_distinct%'),
    'acl', ${aclOf('attacl', '(SELECT relowner FROM pg_class WHERE oid = attrelid)')}) END`;

const query = (tables: string): string => `SELECT
    attrelid AS relation, attnum AS number, attname AS name, type, bare_type, d.oid AS default_oid,
    pg_get_expr(adbin, CASE attgenerated WHEN '' THEN 0 ELSE adrelid END, true) AS expression,
    CASE WHEN attgenerated <> '' AND ${VERSION} < 160000
      THEN ${storedForm('adbin', 'adrelid')} END AS form,
    concat(attstorage, typstorage,
      ${flag('attnotnull', FLAGS.notNull)},
      ${flag('attinhcount > 0', FLAGS.inherited)},
      ${flag('attislocal', FLAGS.local)},
      ${flag('attinhcount > 1', FLAGS.merged)},
      upper(attgenerated::text),
      ${flag(CALLS_VOLATILE, FLAGS.volatile)},
      ${flag(HAS_AUTO_DEPENDENCY, FLAGS.autoDependency)}) AS flags,
    ${RARE} AS rare,
    CASE WHEN attnotnull
      THEN ${unusualNotNulls(tables)} -> concat(attrelid, '.', attnum) END AS unusual
  FROM pg_attribute, LATERAL (
    SELECT typstorage, typcollation, format_type(oid, atttypmod) AS type,
      CASE WHEN atttypmod <> -1 THEN format_type(oid, -1) END AS bare_type
    FROM pg_type WHERE oid = atttypid OFFSET 0) own
  LEFT JOIN LATERAL (
    SELECT oid, adbin, adrelid FROM pg_attrdef
    WHERE atthasdef AND (adrelid, adnum) = (attrelid, attnum) OFFSET 0) d ON true
  WHERE attrelid = ${tables} AND attnum > 0 AND NOT attisdropped`;

function addNotNull(into: Collector, column: Column, { unusual }: ColumnRow): Draft<NotNull> {
  const [constraint, valid, noInherit] = unusual ?? [];
  const content: Pick<NotNull, 'attrs' | 'facts'> = {
    attrs: valid === false ? { valid: false } : null,
    facts: constraint === undefined ? null : { constraint, noInherit: noInherit || undefined },
  };
  return into.add<NotNull>(Object.assign(placeAs('not_null', column), content));
}

function readColumn(row: ColumnRow, into: Collector): void {
  const table = into.table(row.relation);
  const { flags, rare } = row;
  const usualStorage = STORAGE[flags.charAt(1)] ?? 'PLAIN';
  const expression = row.expression === null ? undefined : canonicalExpression(row.expression);
  const isGenerated = flags.includes(FLAGS.stored) || flags.includes(FLAGS.virtual);
  const attrs: Column['attrs'] = {
    type: row.type,
    collation: rare?.collation ?? undefined,
    generated:
      isGenerated && expression !== undefined
        ? { expression, stored: flags.includes(FLAGS.stored) }
        : undefined,
    storage: flags[0] === flags[1] ? undefined : STORAGE[flags.charAt(0)],
    compression: rare ? COMPRESSION[rare.compression] : undefined,
    statistics: rare?.statistics ?? undefined,
    options: rare ? optionsOf(rare.options) : undefined,
  };
  const facts = {
    position: row.number,
    bareType: row.bare_type ?? row.type,
    usualStorage,
    local: flags.includes(FLAGS.local),
    merged: flags.includes(FLAGS.merged) || undefined,
    tethered: flags.includes(FLAGS.autoDependency) || undefined,
    form: row.form ?? undefined,
  };
  const names = placeOn('column', table, row.name, `${table.ref}.${ident(row.name)}`);
  const column = into.add<Column>(Object.assign(names, { attrs, facts }), [
    'pg_class',
    row.relation,
    row.number,
  ]);
  const notNull = flags.includes(FLAGS.notNull) ? addNotNull(into, column, row) : undefined;
  if (rare) addGrants(into, column, rare.acl, row.name);
  const isInherited = flags.includes(FLAGS.inherited);
  if (isInherited) findSource(into, column, table);
  if (isInherited && notNull) {
    findSource(into, notNull, table);
    into.later(() => {
      if (!isInheritable(into.objects.get(notNull.source ?? ''))) notNull.source = undefined;
    });
  }

  if (row.default_oid === null || expression === undefined) return;
  if (isGenerated) return into.alias(column, ['pg_attrdef', row.default_oid]);
  const content = { attrs: { expression }, facts: { volatile: flags.includes(FLAGS.volatile) } };
  into.add<Default>(Object.assign(placeAs('default', column), content), [
    'pg_attrdef',
    row.default_oid,
  ]);
}

export const columnReading = reading<ColumnRow>(({ families }) => {
  const tables = families('rpf');
  return tables && query(tables);
}, readColumn);
