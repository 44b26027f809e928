// Operators. Most of the work is in keeping commutators and negators linked to one another.
import type { Id, Root } from '../../model/object.js';
import { block, present } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { removal } from '../hazards.js';
import type { Kind } from '../kind.js';
import { oldDropped, ready } from '../milestones.js';
import { CATALOG, type NamedRow } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import type { Step } from '../step.js';

/** `partners` are the ids of its commutator and negator. */
export type Operator = Root<
  'operator',
  { settings: readonly string[] },
  { symbol: string; partners: readonly Id<'operator'>[] }
>;

declare module '../../model/object.js' {
  interface Shapes {
    operator: Operator;
  }
}

interface OperatorRow extends NamedRow {
  operands: string;
  settings: (string | null)[];
  partners: number[];
}

/** An expression for an operator's name as `CREATE AGGREGATE` and `CREATE OPERATOR` take it. */
export const operatorName = (oid: string): string =>
  `(SELECT CASE WHEN pg_operator_is_visible(other.oid) THEN other.oprname::text
    ELSE format('OPERATOR(%s.%s)', other.oprnamespace::regnamespace, other.oprname) END
  FROM pg_operator other WHERE other.oid = ${oid})`;

/**
 * A link counts for both ends, because minor releases differ on whether an operator that is
 * defined later keeps its end.
 */
const partner = (link: 'oprcom' | 'oprnegate'): string =>
  `coalesce(nullif(o.${link}, 0),
    (SELECT oid FROM pg_operator back WHERE back.${link} = o.oid ORDER BY oprname LIMIT 1), 0)`;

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

/** What `ALTER OPERATOR` can always change, and what from 17 on it can set where it is unset. */
const ESTIMATORS = ['RESTRICT', 'JOIN'];
const SET_ONCE = ['COMMUTATOR', 'NEGATOR', 'HASHES', 'MERGES'];

const nameOf = (setting: string): string => setting.split(' ')[0] ?? '';

/** The settings of one that the other lacks, but for links that come or go with the partner. */
function settingsApart(
  one: Operator,
  other: Operator,
  side: 'current' | 'desired',
  context: Context,
): string[] {
  const operation = side === 'current' ? 'drop' : 'create';
  const oneSided = context[side]
    .getAll(one.facts.partners)
    .filter(({ id }) => context.operation(id) === operation);
  const goesWithPartner = (setting: string): boolean =>
    oneSided.some(
      ({ name, facts }) =>
        setting.endsWith(` = ${name}`) || setting.endsWith(` = OPERATOR(${facts.symbol})`),
    );
  return one.attrs.settings.filter(
    (setting) => !other.attrs.settings.includes(setting) && !goesWithPartner(setting),
  );
}

function mustReplace(from: Operator, to: Operator, context: Context): boolean {
  const settable = context.major >= 17 ? [...ESTIMATORS, ...SET_ONCE] : ESTIMATORS;
  const lost = settingsApart(from, to, 'current', context).map(nameOf);
  const gained = settingsApart(to, from, 'desired', context).map(nameOf);
  return (
    lost.some((name) => !ESTIMATORS.includes(name)) ||
    gained.some((name) => !settable.includes(name))
  );
}

/** Altering spares the operator classes, indexes and views that use it. */
function alter(from: Operator, to: Operator, context: Context): Step[] {
  const gained = settingsApart(to, from, 'desired', context);
  const lost = settingsApart(from, to, 'current', context)
    .map(nameOf)
    .filter((name) => !gained.map(nameOf).includes(name));
  const settings = [...gained, ...lost.map((name) => `${name} = NONE`)];
  if (settings.length === 0) return [];
  // It is ready for its users at once, so that two partners do not wait for one another.
  const needs = [
    ...from.facts.partners.map(oldDropped),
    ...to.facts.partners.flatMap((id) => [oldDropped(id), ready(id)]),
  ];
  return [
    { sql: '', completes: true },
    { sql: `ALTER OPERATOR ${to.ref} SET (${settings.join(', ')})`, needs },
  ];
}

export const operator: Kind<Operator> = {
  kind: 'operator',
  keyword: () => 'OPERATOR',
  reading: reading<OperatorRow>(
    ({ of }) =>
      of('pg_operator') &&
      `SELECT oid, oprnamespace AS namespace, oprname AS name,
        pg_get_userbyid(oprowner) AS owner,
        ARRAY[${partner('oprcom')}, ${partner('oprnegate')}] AS partners,
        coalesce(format_type(nullif(oprleft, 0), NULL), 'NONE')
          || ', ' || format_type(oprright, NULL) AS operands,
        ARRAY[${SETTINGS.join(', ')}] AS settings
      FROM pg_operator o WHERE oid = ${of('pg_operator')} AND oprcode <> 0`,
    (row, into) => {
      const place = into.place('operator', row);
      const symbol = (place.schema && `${ident(place.schema)}.`) + row.name;
      const ref = `${symbol} (${row.operands})`;
      const partners: Id<'operator'>[] = [];
      into.add<Operator>(
        {
          ...place,
          id: `operator:${ref}`,
          ref,
          attrs: { settings: present(...row.settings) },
          facts: { symbol, partners },
        },
        ['pg_operator', row.oid],
      );
      into.later(() => {
        for (const oid of row.partners) {
          const other = into.at(CATALOG.pg_operator, oid);
          if (other?.kind === 'operator') partners.push(other.id);
        }
      });
    },
  ),
  // Creating one of a pair links both, so the old partner must be out of the way.
  create({ facts, attrs }, context) {
    const formerPartners = facts.partners.flatMap(
      (id) => context.current.get(id)?.facts.partners ?? [],
    );
    const needs = [...facts.partners, ...formerPartners].map(oldDropped);
    return [{ sql: `CREATE OPERATOR ${facts.symbol} ${block(attrs.settings)}`, needs }];
  },
  alter,
  drop: (from, context) => [{ sql: `DROP OPERATOR ${from.ref}`, hazards: removal(from, context) }],
  naming: { claims: ({ schema, name }) => [`operator ${schema}.${name}`] },
  rebuild: { mustReplace },
};
