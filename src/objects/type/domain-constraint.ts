// The checks of a domain.
import { canonicalExpression } from '../../sql/canonical.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import type { Kind } from '../kind.js';
import { oldDropped, ready } from '../milestones.js';
import { Collector, placeOn } from '../reading/collector.js';
import type { Ordering, Risks } from '../step.js';
import { columnsHolding, typeReading } from './common.js';
import { cannotBeChecked, checkingValues } from './domain-values.js';
import { domainCondition, type DomainConstraint } from './shape.js';

interface ConstraintRow {
  oid: number;
  domain: number;
  name: string;
  definition: string;
  valid: boolean;
}

const query = (types: string): string => `SELECT oid, contypid AS domain, conname AS name,
    pg_get_constraintdef(oid, true) AS definition, convalidated AS valid
  FROM pg_constraint WHERE contypid = ${types} AND contype = 'c'`;

function readConstraint(row: ConstraintRow, into: Collector): void {
  const domain = into.require(['pg_type', row.domain], 'domain');
  const printed = row.valid ? row.definition : row.definition.slice(0, -' NOT VALID'.length);
  const ref = `${ident(row.name)} ON DOMAIN ${domain.ref}`;
  const place = placeOn('domain_constraint', domain, row.name, ref);
  const attrs = { definition: canonicalExpression(printed), valid: row.valid };
  into.add<DomainConstraint>({ ...place, attrs, facts: { domain: domain.ref } }, [
    'pg_constraint',
    row.oid,
  ]);
}

function checking(to: DomainConstraint, context: Context): Risks & Ordering {
  const domain = context.desired.require(to.parent);
  const old = context.current.get(to.id)?.attrs;
  // The values of a replaced domain have passed this check already.
  if (context.isNew(domain.id) && old?.valid && old.definition === to.attrs.definition) return {};
  return checkingValues(domain, domainCondition(to), `break the check ${ident(to.name)}`, context);
}

export const domainConstraint: Kind<DomainConstraint> = {
  kind: 'domain_constraint',
  label: 'constraint',
  ignoredBy: 'constraints',
  keyword: () => 'CONSTRAINT',
  reading: typeReading(query, readConstraint),
  create(to, context) {
    const constraint = `CONSTRAINT ${ident(to.name)} ${to.attrs.definition}`;
    const sql = `ALTER DOMAIN ${to.facts.domain} ADD ${constraint}`;
    if (to.attrs.valid) return [{ sql, ...checking(to, context), foldsInto: ready(to.parent) }];
    // It would refuse the values that it is meant to spare, if they were converted after it.
    const domain = context.desired.require(to.parent);
    const converted = columnsHolding(domain, context.desired).filter(({ id }) =>
      context.isRetyped(id),
    );
    return [{ sql: `${sql} NOT VALID`, prefers: converted.map(({ id }) => ready(id)) }];
  },
  alter: (_from, to, context) => [
    {
      sql: `ALTER DOMAIN ${to.facts.domain} VALIDATE CONSTRAINT ${ident(to.name)}`,
      ...checking(to, context),
    },
  ],
  drop: ({ facts, name, parent }) => [
    {
      sql: `ALTER DOMAIN ${facts.domain} DROP CONSTRAINT ${ident(name)}`,
      foldsInto: oldDropped(parent),
    },
  ],
  naming: {
    rename: ({ facts, name: old }, name) =>
      `ALTER DOMAIN ${facts.domain} RENAME CONSTRAINT ${ident(old)} TO ${ident(name)}`,
  },
  rebuild: {
    mustReplace: (from, to) => from.attrs.definition !== to.attrs.definition || !to.attrs.valid,
    alsoRebuilds: (_from, to, context) =>
      to?.attrs.valid && cannotBeChecked(to.parent, context) ? [to.parent] : [],
  },
};
