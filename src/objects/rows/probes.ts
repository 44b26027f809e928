// Counts the rows of other tables that stand in the way of a change to managed rows.
import { idAs, isSame } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { ident, literal } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { futureRows, probe } from '../table/probes.js';
import { changesOf } from './changes.js';
import { foreignKeysTo } from './constraints.js';
import type { TableData } from './shape.js';
import type { RowStatements } from './statements.js';

export const CASCADES = ', and the delete would cascade to them';

/** Counts the rows that are not managed and that refer to the rows which are to go. */
export function probesOfDelete(to: TableData, sql: RowStatements, context: Context): Probe[] {
  const { current, desired } = context;
  const from = context.formerly(current.require(to.id));
  const { key, deletes } = changesOf(to, context);
  if (from.kind !== 'data' || !isSame(key, current.require(to.id).facts.key)) return [];
  // The rows of these tables are written first, or their foreign key goes.
  const exempt = foreignKeysTo(to.parent, current)
    .filter(({ id, parent }) => desired.has(idAs('data', parent)) || !desired.has(id))
    .map(({ parent }) => context.formerly(current.require(parent)).ref);
  const doomed = sql.having(
    deletes.map((row) => row.key),
    from.facts.key.map(ident),
    from.ref,
  );
  return from.facts.referrers
    .filter(({ table }) => !exempt.includes(table))
    .map(({ table, columns, join, cascades }) => ({
      table,
      column: columns,
      problem: `refer to rows that would be deleted from ${to.ref}` + (cascades ? CASCADES : ''),
      sql:
        `SELECT count(*) FROM ${table} theirs ` +
        `JOIN (SELECT * FROM ${from.ref} WHERE ${doomed}) ours ON ${join}`,
    }));
}

/** The same for new foreign keys of one column, whose own probes know only the old rows. */
export function probesOfNewKeys(to: TableData, context: Context): Probe[] {
  const { current, desired } = context;
  const { columns, rows, changes } = to.facts;
  if (changes || context.directives('when-created').length > 0) return [];
  return foreignKeysTo(to.parent, desired).flatMap(({ id, parent, attrs, facts }) => {
    const isChecked = context.isNew(id) && attrs.valid !== false && attrs.enforced !== false;
    if (!isChecked || !current.has(parent) || desired.has(idAs('data', parent))) return [];
    const at = columns.findIndex(({ name }) => name === facts.referenced?.[0]);
    if (facts.columns.length > 1 || at < 0 || rows.some((row) => row[at] === false)) return [];
    const values = rows.flatMap((row) => (typeof row[at] === 'string' ? literal(row[at]) : []));
    const name = facts.columns.map(ident).join();
    const test = values.length > 0 ? `NOT IN (${values.join(', ')})` : 'IS NOT NULL';
    const table = desired.require(parent);
    const orphans = `${futureRows(table, facts.columns, context)} WHERE ${name} ${test}`;
    return probe(table, name, `have no match in ${to.ref}`, orphans);
  });
}
