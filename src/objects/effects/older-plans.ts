// Steps that plan files of an earlier format lack.
import { objectOf, type PlanStep } from '../../model/plan-step.js';
import { withoutFiringSql } from '../trigger/without-firing.js';

/**
 * Plans of format 1.0.0 lock only the top of a partitioned table that they copy, which does not
 * stop a writer who names a partition.
 */
export function lockingWholeTrees(steps: readonly PlanStep[]): PlanStep[] {
  const all: PlanStep[] = [];
  for (const step of steps) {
    const { operation, source, sql } = step;
    const isSetAside =
      operation === 'drop' &&
      source.kind === 'table' &&
      sql.startsWith(`ALTER TABLE ${source.ref} RENAME TO `);
    if (isSetAside)
      all.push({ ...step, sql: `LOCK TABLE ${source.ref} IN ACCESS EXCLUSIVE MODE;` });
    all.push(step);
  }
  return all;
}

/** Plans of format 1.0.0 let the triggers of a joining partition fire for the rows it receives. */
export function firingNoTriggers(step: PlanStep): PlanStep {
  const object = objectOf(step);
  const table = object.kind === 'partition' ? object.attrs.parent : object.ref;
  if (!step.sql.startsWith(`INSERT INTO ${table} `)) return step;
  return { ...step, sql: `${withoutFiringSql(step.sql.slice(0, -1), table)};` };
}
