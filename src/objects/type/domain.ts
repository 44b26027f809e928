import { reachable } from '../../common/collections.js';
import type { Hazard } from '../../model/hazard.js';
import type { Model } from '../../model/model.js';
import { isSame, type DbObject, type Id } from '../../model/object.js';
import { canonicalExpression, shortType, withoutRedundantCast } from '../../sql/canonical.js';
import { present, words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { longLock, mayFail } from '../hazards.js';
import type { Kind } from '../kind.js';
import { oldDropped, ready } from '../milestones.js';
import { placeAs } from '../reading/collector.js';
import { collationOf } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import type { Step } from '../step.js';
import { probe, storedRows } from '../table/probes.js';
import { addType, TYPE_COLUMNS, typeBehaviour, type TypeRow } from './common.js';
import type { Domain, DomainConstraint, DomainDefault } from './shape.js';

interface DomainRow extends TypeRow {
  type: string;
  bare_type: string;
  collation: string | null;
  not_null: boolean;
  expression: string | null;
}

/** The columns that hold the domain, or a domain over it, as their whole value. */
function columnsOf(domain: Id, model: Model): Column[] {
  const domains = reachable([domain], (id) =>
    model.dependents(id).flatMap((user) => (user.kind === 'domain' ? [user.id] : [])),
  );
  // A generated column also depends on the types in its expression.
  const holds = ({ attrs, facts }: Column, id: Id): boolean =>
    !attrs.generated || facts.bareType === model.get(id)?.ref;
  return [...domains].flatMap((id) =>
    model
      .dependents(id)
      .filter((user): user is Column => user.kind === 'column' && holds(user as Column, id)),
  );
}

/** PostgreSQL cannot check values that are stored inside an array, a composite or a range. */
function isStoredInside(domain: Id, model: Model): boolean {
  const isType = ({ kind }: DbObject): boolean => ['domain', 'composite', 'range'].includes(kind);
  const types = reachable([model.require(domain)], ({ id }) => model.dependents(id).filter(isType));
  const wraps = (user: DbObject): boolean =>
    (user.kind !== 'domain' && user.kind !== 'column') ||
    (user as Domain).attrs.type.endsWith('[]');
  const columns = [...types].flatMap(({ id }) =>
    model.dependents(id).filter(({ kind }) => kind === 'column'),
  );
  return (
    columns.length > 0 && [...types, ...columns].some((user) => user.id !== domain && wraps(user))
  );
}

/** What a step has that checks every stored value of a domain against `condition`, which is about `VALUE`. */
export function checkingValues(
  domain: DbObject,
  condition: string,
  problem: string,
  context: Context,
): Partial<Step> {
  const columns =
    context.operation(domain.id) === 'create' ? [] : columnsOf(domain.id, context.current);
  if (columns.length === 0) return {};
  const hazards: Hazard[] = [
    mayFail(`stored values of ${domain.ref} ${problem}`),
    longLock(`Every table that uses ${domain.ref} is scanned`),
  ];
  const probes = columns.flatMap((column) => {
    const table = context.current.rootOf(column);
    const rows = `(SELECT ${ident(column.name)} AS value FROM ${storedRows(table, context)}) stored`;
    return context.dropsOld(column.id) || column.source
      ? []
      : [probe(table, ident(column.name), problem, `${rows} WHERE NOT (${condition})`)];
  });
  return {
    lock: 'SHARE',
    hazards,
    probes,
    evaluates: true,
    prefers: columns.map(({ id }) => oldDropped(id)),
  };
}

/** Whether the values have to be converted to a new domain, because a new rule cannot be checked where they are. */
export function cannotBeChecked(domain: Id | undefined, context: Context): boolean {
  return (
    domain !== undefined && context.current.has(domain) && isStoredInside(domain, context.current)
  );
}

function createDomain({ ref, attrs, facts }: Domain, parts: readonly DbObject[]): string {
  const fallback = parts.find((part): part is DomainDefault => part.kind === 'domain_default');
  const checks = parts.filter(
    (part): part is DomainConstraint => part.kind === 'domain_constraint',
  );
  return present(
    words(
      `CREATE DOMAIN ${ref} AS ${shortType(attrs.type)}`,
      attrs.collation && `COLLATE ${attrs.collation}`,
    ),
    fallback && `DEFAULT ${withoutRedundantCast(fallback.attrs.expression, facts.bareType)}`,
    attrs.notNull && 'NOT NULL',
    ...checks.map(({ name, attrs: { definition } }) => `CONSTRAINT ${ident(name)} ${definition}`),
  ).join('\n    ');
}

export const domain: Kind<Domain> = {
  ...typeBehaviour('DOMAIN'),
  kind: 'domain',
  reading: reading<DomainRow>(
    ({ of }) =>
      of('pg_type') &&
      `SELECT ${TYPE_COLUMNS}, format_type(t.typbasetype, t.typtypmod) AS type, format_type(t.typbasetype, -1) AS bare_type, t.typnotnull AS not_null,
        ${collationOf('t.typcollation', 'base.typcollation')} AS collation, pg_get_expr(t.typdefaultbin, 0, true) AS expression
      FROM pg_type t JOIN pg_type base ON base.oid = t.typbasetype WHERE t.oid = ${of('pg_type')} AND t.typtype = 'd'`,
    (row, into) => {
      const attrs = {
        type: row.type,
        collation: row.collation ?? undefined,
        notNull: row.not_null,
      };
      const added = addType<Domain>(into, 'domain', row, {
        attrs,
        facts: { bareType: row.bare_type },
      });
      if (row.expression === null) return;
      into.add<DomainDefault>({
        ...placeAs('domain_default', added),
        attrs: { expression: canonicalExpression(row.expression) },
        facts: null,
      });
    },
  ),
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
    ...typeBehaviour('DOMAIN').rebuild,
    mustReplace: (from, to, context) =>
      !isSame([from.attrs.type, from.attrs.collation], [to.attrs.type, to.attrs.collation]) ||
      (to.attrs.notNull && cannotBeChecked(to.id, context)),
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
  label: 'default',
  create: setDefault,
  alter: (_from, to) => setDefault(to),
  drop: ({ ref, parent }) => [
    { sql: `ALTER DOMAIN ${ref} DROP DEFAULT`, foldsInto: oldDropped(parent) },
  ],
  rebuild: { restates: true },
};
