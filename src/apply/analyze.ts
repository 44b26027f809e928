// Gives the planner statistics again for the tables whose rows or column types a plan has changed.

import { messageOf, sqlStateOf } from '../common/errors.js';
import type { Observer } from '../model/events.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { objectOf, type PlanStep } from '../model/plan-step.js';
import { changesColumnType, relationsWithRowsOf } from '../objects/table/analyzed.js';
import { throwIfCancelled } from './lock-retry.js';
import { DEFAULT_LOCK_TIMEOUT_MS, type Timeouts } from './options.js';
import type { Target } from './target.js';

/** A new type discards a column's statistics even if nothing is rewritten. */
function outdatesStatistics(step: PlanStep): boolean {
  const { sql, hazards, lock } = step;
  return (
    hazards.some(({ type }) => type === 'table-rewrite') ||
    // Steps with this lock fill, copy or move rows.
    lock === 'ROW EXCLUSIVE' ||
    changesColumnType(step) ||
    sql.startsWith('CREATE MATERIALIZED VIEW ')
  );
}

/** `model` is the schema after the steps. */
function tablesToAnalyze(steps: readonly PlanStep[], model: Model): DbObject[] {
  const changed = steps.filter(outdatesStatistics).map((step) => objectOf(step).id);
  return relationsWithRowsOf(changed, model);
}

/**
 * The schema is as it should be by now, so a failure is only a warning. Readers and writers do not
 * wait for it.
 */
export async function analyzeChanged(
  target: Target,
  steps: readonly PlanStep[],
  model: Model,
  options: Timeouts & Observer,
): Promise<void> {
  const lockTimeoutMs = options.lockTimeoutMs ?? DEFAULT_LOCK_TIMEOUT_MS;
  for (const { ref } of tablesToAnalyze(steps, model)) {
    throwIfCancelled(options);
    options.onEvent?.({ type: 'status', message: `Analyzing ${ref}` });
    try {
      await target.session.query(`SET LOCAL lock_timeout = ${lockTimeoutMs}; ANALYZE ${ref}`);
    } catch (error) {
      throwIfCancelled(options);
      if (!sqlStateOf(error)) throw error;
      options.onEvent?.({
        type: 'warning',
        message: `Could not analyze ${ref}: ${messageOf(error)}. Run ANALYZE on it.`,
      });
    }
  }
}
