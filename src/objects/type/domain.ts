// Domains and their defaults.
import { idAs, isSame, type DbObject } from '../../model/object.js';
import { canonicalExpression, shortType, withoutRedundantCast } from '../../sql/canonical.js';
import { present, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Kind } from '../kind.js';
import { oldDropped, ready } from '../milestones.js';
import { Collector, placeAs } from '../reading/collector.js';
import { collationOf } from '../reading/queries.js';
import type { Step } from '../step.js';
import { addType, commonToTypes, TYPE_COLUMNS, typeReading, type TypeRow } from './common.js';
import { cannotBeChecked, checkingValues } from './domain-values.js';
import type { Domain, DomainDefault } from './shape.js';

interface DomainRow extends TypeRow {
  type: string;
  bare_type: string;
  collation: string | null;
  not_null: boolean;
  expression: string | null;
}

const query = (types: string): string => `SELECT ${TYPE_COLUMNS},
    format_type(t.typbasetype, t.typtypmod) AS type, format_type(t.typbasetype, -1) AS bare_type,
    t.typnotnull AS not_null, ${collationOf('t.typcollation', 'base.typcollation')} AS collation,
    pg_get_expr(t.typdefaultbin, 0, true) AS expression
  FROM pg_type t JOIN pg_type base ON base.oid = t.typbasetype
  WHERE t.oid = ${types} AND t.typtype = 'd'`;

function readDomain(row: DomainRow, into: Collector): void {
  const added = addType<Domain>(into, 'domain', row, {
    attrs: { type: row.type, collation: row.collation ?? undefined, notNull: row.not_null },
    facts: { bareType: row.bare_type },
  });
  if (row.expression === null) return;
  into.add<DomainDefault>({
    ...placeAs('domain_default', added),
    attrs: { expression: canonicalExpression(row.expression) },
    facts: null,
  });
}

function createDomain({ ref, attrs, facts }: Domain, parts: readonly DbObject[]): string {
  const byDefault = parts.find((part) => part.kind === 'domain_default');
  const checks = parts.filter((part) => part.kind === 'domain_constraint');
  return present(
    words(
      `CREATE DOMAIN ${ref} AS ${shortType(attrs.type)}`,
      attrs.collation && `COLLATE ${attrs.collation}`,
    ),
    byDefault && `DEFAULT ${withoutRedundantCast(byDefault.attrs.expression, facts.bareType)}`,
    attrs.notNull && 'NOT NULL',
    ...checks.map(({ name, attrs: { definition } }) => `CONSTRAINT ${ident(name)} ${definition}`),
  ).join('\n    ');
}

const common = commonToTypes('DOMAIN');

export const domain: Kind<Domain> = {
  ...common,
  kind: 'domain',
  reading: typeReading(query, readDomain),
  create: (to) => [{ sql: createDomain(to, []), withFolded: (parts) => createDomain(to, parts) }],
  alter: (_from, to, context) => [
    to.attrs.notNull
      ? {
          sql: `ALTER DOMAIN ${to.ref} SET NOT NULL`,
          ...checkingValues(to, 'VALUE IS DISTINCT FROM NULL', 'hold NULL', context),
        }
      : { sql: `ALTER DOMAIN ${to.ref} DROP NOT NULL` },
  ],
  rebuild: {
    ...common.rebuild,
    mustReplace: (from, to, context) =>
      !isSame([from.attrs.type, from.attrs.collation], [to.attrs.type, to.attrs.collation]) ||
      (to.attrs.notNull && cannotBeChecked(to.id, context)),
  },
  catalog: {
    // Its default may call a function that takes the domain.
    passesEdgeTo({ id }, { kind }) {
      const isForDefault = ['function', 'sequence', 'operator', 'identity'].includes(kind);
      return isForDefault ? idAs('domain_default', id) : undefined;
    },
  },
};

const setDefault = ({ ref, attrs, parent }: DomainDefault): Step[] => [
  {
    sql: `ALTER DOMAIN ${ref} SET DEFAULT ${attrs.expression}`,
    foldsInto: ready(parent),
  },
];

export const domainDefault: Kind<DomainDefault> = {
  kind: 'domain_default',
  display: { values: ({ attrs }) => ({ default: attrs.expression }), withoutIt: {} },
  label: 'default',
  create: setDefault,
  alter: (_from, to) => setDefault(to),
  drop: ({ ref, parent }) => [
    { sql: `ALTER DOMAIN ${ref} DROP DEFAULT`, foldsInto: oldDropped(parent) },
  ],
  rebuild: { restates: true },
};
