// Steps that plan files of an earlier format lack.
import type { PlanStep } from '../../model/plan-step.js';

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
