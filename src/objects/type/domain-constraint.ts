import type { DbObject } from '../../model/object.js';
import { canonicalExpression } from '../../sql/canonical.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import type { Kind } from '../kind.js';
import { oldDropped, ready } from '../milestones.js';
import { placeOn } from '../reading/collector.js';
import { CATALOG } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import type { Step } from '../step.js';
import { columnsHolding } from './common.js';
import { cannotBeChecked, checkingValues } from './domain.js';
import type { DomainConstraint } from './shape.js';

interface ConstraintRow {
  oid: number;
  domain: number;
  name: string;
  definition: string;
  valid: boolean;
}

function checking(to: DomainConstraint, context: Context): Partial<Step> {
  const domain = context.desired.require(to.parent);
  const isUnchanged =
    context.current.get(to.id)?.attrs.valid &&
    context.isNew(domain.id) &&
    context.current.get(to.id)?.attrs.definition === to.attrs.definition;
  return isUnchanged
    ? {}
    : checkingValues(
        domain,
        to.attrs.definition.slice('CHECK '.length),
        `break the check ${ident(to.name)}`,
        context,
      );
}

export const domainConstraint: Kind<DomainConstraint> = {
  kind: 'domain_constraint',
  label: 'constraint',
  ignoredBy: 'constraints',
  keyword: () => 'CONSTRAINT',
  reading: reading<ConstraintRow>(
    ({ of }) =>
      of('pg_type') &&
      `SELECT oid, contypid AS domain, conname AS name, pg_get_constraintdef(oid, true) AS definition, convalidated AS valid
      FROM pg_constraint WHERE contypid = ${of('pg_type')} AND contype = 'c'`,
    (row, into) => {
      const domain = into.at(CATALOG.pg_type, row.domain) as DbObject;
      const definition = canonicalExpression(
        row.valid ? row.definition : row.definition.slice(0, -' NOT VALID'.length),
      );
      const names = {
        ...placeOn('domain_constraint', domain, row.name),
        ref: `${ident(row.name)} ON DOMAIN ${domain.ref}`,
      };
      into.add<DomainConstraint>(
        { ...names, attrs: { definition, valid: row.valid }, facts: { domain: domain.ref } },
        ['pg_constraint', row.oid],
      );
    },
  ),
  create(to, context) {
    const sql = `ALTER DOMAIN ${to.facts.domain} ADD CONSTRAINT ${ident(to.name)} ${to.attrs.definition}`;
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
