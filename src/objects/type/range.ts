// Range types, each with its multirange. They cannot be altered, only replaced.
import { block, present } from '../../sql/clauses.js';
import { helperName } from '../../sql/names.js';
import { ident, qualified } from '../../sql/quote.js';
import type { Kind } from '../kind.js';
import { typeName } from '../names.js';
import { Collector } from '../reading/collector.js';
import { collationOf } from '../reading/queries.js';
import { addType, commonToTypes, TYPE_COLUMNS, typeReading, type TypeRow } from './common.js';
import { subtypeOf, type Range } from './shape.js';

interface RangeRow extends TypeRow {
  subtype: string;
  opclass: string | null;
  collation: string | null;
  canonical: string | null;
  difference: string | null;
  multirange: string;
  /** The oids of the multirange and of its array type. */
  parts: number[];
}

export const usualMultirange = (name: string): string =>
  name.includes('range') ? name.replace('range', 'multirange') : `${name}_multirange`;

const query = (types: string): string => `SELECT ${TYPE_COLUMNS},
    format_type(rngsubtype, NULL) AS subtype,
    ${collationOf('rngcollation', 'sub.typcollation')} AS collation,
    (SELECT CASE WHEN NOT pg_opclass_is_visible(oid) THEN opcnamespace::regnamespace || '.'
        ELSE '' END || quote_ident(opcname)
      FROM pg_opclass WHERE oid = rngsubopc AND NOT opcdefault) AS opclass,
    nullif(rngcanonical, 0)::regproc::text AS canonical,
    nullif(rngsubdiff, 0)::regproc::text AS difference,
    multi.typname AS multirange, ARRAY[multi.oid, multi.typarray] AS parts
  FROM pg_range
  JOIN pg_type t ON t.oid = rngtypid
  JOIN pg_type sub ON sub.oid = rngsubtype
  JOIN pg_type multi ON multi.oid = rngmultitypid
  WHERE rngtypid = ${types}`;

function readRange(row: RangeRow, into: Collector): void {
  const settings = present(
    `SUBTYPE = ${row.subtype}`,
    row.opclass && `SUBTYPE_OPCLASS = ${row.opclass}`,
    row.collation && `COLLATION = ${row.collation}`,
    row.canonical && `CANONICAL = ${row.canonical}`,
    row.difference && `SUBTYPE_DIFF = ${row.difference}`,
  );
  const attrs = { settings, multirange: row.multirange };
  const type = addType<Range>(into, 'range', row, { attrs, facts: null });
  into.aliasTypes(type, ...row.parts);
}

/** The functions that construct it, and those that construct its multirange. */
function constructorsOf(type: Range): { ofRange: string[]; ofMultirange: string[] } {
  const subtype = subtypeOf(type);
  const range = qualified(type.schema, type.name);
  const multi = qualified(type.schema, type.attrs.multirange);
  return {
    ofRange: [`${range}(${subtype}, ${subtype})`, `${range}(${subtype}, ${subtype}, text)`],
    ofMultirange: [`${multi}()`, `${multi}(${range})`, `${multi}(${range}[])`],
  };
}

/** Moving the type moves neither its multirange nor the functions that construct both. */
export function movePartsSql(type: Range, schema: string): string[] {
  const { ofRange, ofMultirange } = constructorsOf(type);
  const parts = [
    ...[...ofRange, ...ofMultirange].map((routine) => `FUNCTION ${routine}`),
    `TYPE ${qualified(type.schema, type.attrs.multirange)}`,
  ];
  return parts.map((part) => `ALTER ${part} SET SCHEMA ${ident(schema)}`);
}

const common = commonToTypes('TYPE');

export const range: Kind<Range> = {
  ...common,
  kind: 'range',
  display: { folder: 'types' },
  reading: typeReading(query, readRange),
  create({ ref, name, schema, attrs }) {
    const multirange =
      attrs.multirange !== usualMultirange(name) &&
      `MULTIRANGE_TYPE_NAME = ${qualified(schema, attrs.multirange)}`;
    return [
      { sql: `CREATE TYPE ${ref} AS RANGE ${block(present(...attrs.settings, multirange))}` },
    ];
  },
  naming: {
    ...common.naming,
    claims: (type) => [typeName(type, type.name), typeName(type, type.attrs.multirange)],
    // Renaming the type renames neither its multirange nor the functions that construct both.
    renameParts(type, name) {
      const { schema, attrs, name: old } = type;
      const multirange =
        name === helperName(old, 'old')
          ? helperName(attrs.multirange, 'old')
          : usualMultirange(name);
      const { ofRange, ofMultirange } = constructorsOf(type);
      return [
        ...ofRange.map((routine) => `ALTER FUNCTION ${routine} RENAME TO ${ident(name)}`),
        ...ofMultirange.map((one) => `ALTER FUNCTION ${one} RENAME TO ${ident(multirange)}`),
        `ALTER TYPE ${qualified(schema, attrs.multirange)} RENAME TO ${ident(multirange)}`,
      ];
    },
  },
};
