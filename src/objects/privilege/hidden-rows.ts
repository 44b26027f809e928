// The steps that query a table while it forces row security on its owner.
import type { Model } from '../../model/model.js';
import { idAs, isIdOf, type Id } from '../../model/object.js';
import { objectOf, type PlanStep } from '../../model/plan-step.js';
import { References } from '../references.js';

/** A backfill and the validation of a foreign key are queries. Other scans are not. */
function tablesQueried(step: PlanStep, references: References): Id<'table'>[] {
  const { backfill, sql } = step;
  if (backfill) {
    const table: Id<'table'> = `table:${backfill.table}`;
    const named = references.in(backfill.expression, table);
    return [table, ...named.filter((id) => isIdOf('table', id))];
  }
  const object = objectOf(step);
  if (object.kind !== 'constraint' || !object.facts.references) return [];
  const validates =
    sql.includes(' VALIDATE CONSTRAINT ') ||
    (sql.includes(' FOREIGN KEY ') && !/ NOT (VALID|ENFORCED);$/.test(sql));
  return validates ? [object.parent, `table:${object.facts.references}`] : [];
}

/** For each such step that shows a weaker lock than ACCESS EXCLUSIVE, those tables of `current`. */
export function hiddenTablesOf(
  steps: readonly PlanStep[],
  current: Model,
): Map<PlanStep, string[]> {
  const references = new References(current);
  const switched = new Map<Id, boolean>();
  const isForced = (table: Id): boolean => {
    const attrs = current.get(idAs('row_security', table))?.attrs;
    return switched.get(table) ?? (attrs !== undefined && attrs.enabled && attrs.forced);
  };
  const hidden = new Map<PlanStep, string[]>();
  for (const step of steps) {
    const object = objectOf(step);
    if (object.kind === 'row_security') {
      const { enabled, forced } = object.attrs;
      switched.set(object.parent, step.operation !== 'drop' && enabled && forced);
    }
    if (step.lock === 'ACCESS EXCLUSIVE') continue;
    const tables = current.getAll([...new Set(tablesQueried(step, references))].filter(isForced));
    const refs = tables.map(({ ref }) => ref);
    if (refs.length > 0) hidden.set(step, refs);
  }
  return hidden;
}
