// Checks the stored values of a domain that gets a new check or `NOT NULL`.
import { reachable } from '../../common/collections.js';
import { Model } from '../../model/model.js';
import { isKind, type DbObject, type Id } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { longLock, mayFail } from '../hazards.js';
import { oldDropped } from '../milestones.js';
import type { Ordering, Risks } from '../step.js';
import { probe, storedRows } from '../table/probes.js';
import { columnsHolding, typesAround } from './common.js';
import type { Domain } from './shape.js';

/** The columns that hold the domain, or a domain over it, as their whole value. */
function columnsOf(domain: DbObject, model: Model): Column[] {
  const domains = reachable([domain], ({ id }) =>
    model.dependents(id).filter(({ kind }) => kind === 'domain'),
  );
  return [...domains].flatMap(({ id }) =>
    model
      .dependents(id)
      .filter((user) => user.kind === 'column')
      // A generated column also depends on the types in its expression.
      .filter(({ attrs, facts }) => !attrs.generated || facts.bareType === model.get(id)?.ref),
  );
}

/** The risks of a step that tests every stored value with `condition`, which is about `VALUE`. */
export function checkingValues(
  domain: Domain,
  condition: string,
  problem: string,
  context: Context,
): Risks & Ordering {
  if (context.operation(domain.id) === 'create') return {};
  const columns = columnsOf(domain, context.current);
  if (columns.length === 0) return {};
  const probed = columns.filter(({ id, source }) => !source && !context.dropsOld(id));
  const probes = probed.map((column) => {
    const table = context.current.rootOf(column);
    const name = ident(column.name);
    const rows = `(SELECT ${name} AS value FROM ${storedRows(table, context)}) stored`;
    return probe(table, name, problem, `${rows} WHERE NOT (${condition})`);
  });
  return {
    lock: 'SHARE',
    hazards: [
      mayFail(`stored values of ${domain.ref} ${problem}`),
      longLock(`Every table that uses ${domain.ref} is scanned`),
    ],
    probes,
    evaluates: true,
    prefers: columns.map(({ id }) => oldDropped(id)),
  };
}

/**
 * PostgreSQL cannot check values that are stored inside an array, a composite or a range. They
 * have to be converted to a new domain instead.
 */
export function cannotBeChecked(id: Id<'domain'>, { current }: Context): boolean {
  const domain = current.get(id);
  if (!domain) return false;
  const columns = columnsHolding(domain, current);
  if (columns.length === 0) return false;
  const wraps = (user: DbObject): boolean =>
    !isKind(user, 'domain', 'column') || user.attrs.type.endsWith('[]');
  const users = [...typesAround(domain, current), ...columns];
  return users.some((user) => user.id !== id && wraps(user));
}
