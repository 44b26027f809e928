// Counts the rows of other tables that stand in the way of a change to managed rows.
import { idAs } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { ident, literal } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { futureRows, probe } from '../table/probes.js';
import { changesOf } from './changes.js';
import { foreignKeysTo } from './constraints.js';
import { referencesTo, storedRows, updatedReferences } from './referrers.js';
import type { Referrer, TableData } from './shape.js';
import { amongValues, valueSql, type RowStatements } from './statements.js';

export const CASCADES = ', and the delete would cascade to them';
export const LOSES_REFERENCE = ', and the update would cut them off from those rows';

/** `rows` is a condition on the stored table. */
function referring(from: TableData, referrer: Referrer, rows: string, problem: string): Probe {
  const { table, columns, join } = referrer;
  const ours = `(SELECT * FROM ${from.ref} WHERE ${rows}) ours`;
  const sql = `SELECT count(*) FROM ${table} theirs JOIN ${ours} ON ${join}`;
  return { table, column: columns, problem, sql };
}

/** Counts the rows that are not managed and that refer to the rows which are to go. */
export function probesOfDelete(to: TableData, sql: RowStatements, context: Context): Probe[] {
  const from = storedRows(to, context);
  if (!from) return [];
  const keys = changesOf(to, context).deletes.map((row) => row.key);
  const doomed = sql.having(keys, from.facts.key.map(ident), from.ref);
  const problem = `refer to rows that would be deleted from ${to.ref}`;
  return referencesTo(to, context).map((one) =>
    referring(from, one, doomed, problem + (one.cascades ? CASCADES : '')),
  );
}

/** The same for those that refer to a value which changes, and would not follow it. */
export function probesOfUpdates(to: TableData, sql: RowStatements, context: Context): Probe[] {
  const from = storedRows(to, context);
  if (!from) return [];
  return updatedReferences(to, context).flatMap((reference) => {
    const { onUpdate, isRebuilt, referenced, updates, taken } = reference;
    if (onUpdate === 'CASCADE' && !isRebuilt) return [];
    const keys = updates.map(({ key }) => key);
    const changing = sql.having(keys, from.facts.key.map(ident), from.ref);
    const problem = `refer to values that would change in ${to.ref}`;
    if (onUpdate === 'CASCADE' || onUpdate === 'SET')
      return referring(from, reference, changing, problem + LOSES_REFERENCE);
    if (onUpdate === 'RESTRICT' || taken.length === 0)
      return referring(from, reference, changing, problem);
    // `NO ACTION` is content if some row has the value afterwards.
    const stays = amongValues(
      referenced.map(ident),
      taken.map((values) => values.map((value) => valueSql(value, undefined))),
      from.ref,
    );
    return referring(from, reference, `${changing} AND (${stays}) IS NOT TRUE`, problem);
  });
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
