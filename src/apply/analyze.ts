// Gives the planner statistics again for the tables whose rows or column types a plan has changed.

import { messageOf, sqlStateOf } from '../common/errors.js';
import type { Observer } from '../model/events.js';
import type { Model } from '../model/model.js';
import { idAs, type DbObject } from '../model/object.js';
import type { PlanStep } from '../model/plan-step.js';
import { descendantsOf } from '../objects/partition/tree.js';
import { partitionPath } from '../objects/replication/membership.js';
import { throwIfCancelled } from './lock-retry.js';
import { DEFAULT_LOCK_TIMEOUT_MS, type Timeouts } from './options.js';
import type { Target } from './target.js';

/** A new type discards a column's statistics even if nothing is rewritten. */
function outdatesStatistics({ sql, hazards, lock, source }: PlanStep): boolean {
  return (
    hazards.some(({ type }) => type === 'table-rewrite') ||
    // Steps with this lock fill, copy or move rows.
    lock === 'ROW EXCLUSIVE' ||
    (source.kind === 'column' &&
      /^ALTER TABLE .*? ALTER COLUMN (?:"(?:[^"]|"")*"|\S+) TYPE /s.test(sql)) ||
    sql.startsWith('CREATE MATERIALIZED VIEW ')
  );
}

/** `model` is the schema after the steps. */
function tablesToAnalyze(steps: readonly PlanStep[], model: Model): DbObject[] {
  const ids = new Set<string>();
  for (const { source } of steps.filter(outdatesStatistics)) {
    const object = model.get(source.id);
    // Rows that move are put back through the parent.
    const root =
      object?.kind === 'partition' ? object.dependsOn[0] : object && model.rootOf(object).id;
    if (root !== undefined && !ids.has(root))
      for (const id of [root, ...descendantsOf(root, model)]) ids.add(id);
  }
  // Analyzing a partitioned table analyzes its partitions too.
  const isCovered = (id: string): boolean =>
    partitionPath(id, model).some((above) => above !== id && ids.has(above));
  const hasRows = (id: string): boolean =>
    [idAs('table', id), idAs('materialized_view', id)].includes(id);
  return [...ids].flatMap((id) => (hasRows(id) && !isCovered(id) && model.get(id)) || []);
}

/** The schema is as it should be by now, so a failure is only a warning. Readers and writers do not wait for it. */
export async function analyzeChanged(
  target: Target,
  steps: readonly PlanStep[],
  model: Model,
  options: Timeouts & Observer,
): Promise<void> {
  for (const { ref } of tablesToAnalyze(steps, model)) {
    throwIfCancelled(options);
    options.onEvent?.({ type: 'status', message: `Analyzing ${ref}` });
    try {
      await target.session.query(
        `SET LOCAL lock_timeout = ${options.lockTimeoutMs ?? DEFAULT_LOCK_TIMEOUT_MS}; ANALYZE ${ref}`,
      );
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
