import { CATALOG, reading, type NamedRow } from '../catalog/reading.js';
import type { DbObject } from '../model/object.js';
import { block, present } from '../sql/clauses.js';
import { ident } from '../sql/quote.js';
import { removal } from './hazards.js';
import type { Kind } from './kind.js';
import { gone } from './milestones.js';

/** `partners` are the ids of its commutator and negator. */
export type Operator = DbObject<{ settings: readonly string[] }, { symbol: string; partners: readonly string[] }>;

interface OperatorRow extends NamedRow {
  operands: string;
  settings: (string | null)[];
  partners: number[];
}

/** An expression for an operator's name as `CREATE AGGREGATE` and `CREATE OPERATOR` take it. */
export const operatorName = (oid: string): string =>
  `(SELECT CASE WHEN pg_operator_is_visible(other.oid) THEN other.oprname::text
    ELSE format('OPERATOR(%s.%s)', other.oprnamespace::regnamespace, other.oprname) END FROM pg_operator other WHERE other.oid = ${oid})`;

/** A link counts for both ends, because minor releases differ on whether an operator that is defined later keeps its end. */
const partner = (link: 'oprcom' | 'oprnegate'): string =>
  `coalesce(nullif(o.${link}, 0), (SELECT oid FROM pg_operator back WHERE back.${link} = o.oid ORDER BY oprname LIMIT 1), 0)`;

const SETTINGS = [
  `'FUNCTION = ' || oprcode::regproc`,
  `'LEFTARG = ' || format_type(nullif(oprleft, 0), NULL)`,
  `'RIGHTARG = ' || format_type(oprright, NULL)`,
  `'COMMUTATOR = ' || ${operatorName(partner('oprcom'))}`,
  `'NEGATOR = ' || ${operatorName(partner('oprnegate'))}`,
  `'RESTRICT = ' || nullif(oprrest, 0)::regproc`,
  `'JOIN = ' || nullif(oprjoin, 0)::regproc`,
  `CASE WHEN oprcanhash THEN 'HASHES' END`,
  `CASE WHEN oprcanmerge THEN 'MERGES' END`,
];

export const operator: Kind<Operator> = {
  kind: 'operator',
  keyword: () => 'OPERATOR',
  claims: ({ schema, name }) => [`operator ${schema}.${name}`],
  reading: reading<OperatorRow>(
    ({ of }) =>
      of('pg_operator') &&
      `SELECT oid, oprnamespace AS namespace, oprname AS name, pg_get_userbyid(oprowner) AS owner,
        ARRAY[${partner('oprcom')}, ${partner('oprnegate')}] AS partners,
        coalesce(format_type(nullif(oprleft, 0), NULL), 'NONE') || ', ' || format_type(oprright, NULL) AS operands, ARRAY[${SETTINGS.join(', ')}] AS settings
      FROM pg_operator o WHERE oid = ${of('pg_operator')} AND oprcode <> 0`,
    (row, into) => {
      const place = into.place('operator', row);
      const symbol = (place.schema && `${ident(place.schema)}.`) + row.name;
      const ref = `${symbol} (${row.operands})`;
      const partners: string[] = [];
      into.add<Operator>(
        { ...place, id: `operator:${ref}`, ref, attrs: { settings: present(...row.settings) }, facts: { symbol, partners } },
        ['pg_operator', row.oid],
      );
      into.later(() => partners.push(...row.partners.flatMap((oid) => into.at(CATALOG.pg_operator, oid)?.id ?? [])));
    },
  ),
  // Creating one of a pair links both, so the old partner must be out of the way.
  create: ({ facts, attrs }) => [
    { sql: `CREATE OPERATOR ${facts.symbol} ${block(attrs.settings)}`, needs: facts.partners.map(gone) },
  ],
  drop: (from, context) => [{ sql: `DROP OPERATOR ${from.ref}`, hazards: removal(from, context) }],
};
