// Runs the steps of a plan in a workspace, group by group, and notes what each one does there.

import { messageOf, PgSchemaError, sqlStateOf } from '../../common/errors.js';
import { groupsOf, type PlanStep } from '../../model/plan-step.js';
import { batchSql } from '../../objects/column/backfill-sql.js';
import { writesRows } from '../../objects/questions/rows.js';
import {
  StatementFailure,
  type Effect,
  type Watch,
  type Workspace,
} from '../../plandb/workspace.js';
import { isRecord } from '../file/records.js';
import type { Planned } from '../steps.js';
import { isAtLeast } from './observed.js';

export const REHEARSAL_HINT =
  'Nothing was changed. Make this change in smaller steps or by hand; ' +
  '--no-verify shows the plan without rehearsing it.';

/** So many steps in a row that claim no lock are checked together, which costs next to nothing. */
const LONG_RUN = 30;

/** What only lasts until the end of a transaction. */
const TRANSACTION_STATE = /^SET (?:LOCAL|CONSTRAINTS) |^CREATE TEMP\w* TABLE .* ON COMMIT /s;

export function explainFailure(error: unknown, statements: readonly string[]): never {
  if (!(error instanceof StatementFailure)) throw error;
  const detail = isRecord(error.cause) ? error.cause.detail : undefined;
  throw new PgSchemaError(
    'rehearsal',
    `a step of the plan failed in rehearsal: ${messageOf(error)}`,
    {
      details: [
        ...(typeof detail === 'string' && detail ? [detail] : []),
        statements[error.index] ?? '',
      ],
      sqlState: sqlStateOf(error.cause),
      hint: REHEARSAL_HINT,
      cause: error,
    },
  );
}

/** The copy has no rows, so one batch is the whole backfill. */
function sqlOf(step: PlanStep): string {
  const { sql, backfill } = step;
  if (backfill) return batchSql(backfill, `'(0,0)'`, `'(1,0)'`);
  // Nor has it the rows that these values refer to, so they are only checked against their types.
  const insertsValues = writesRows(step) && /^(INSERT|WITH|MERGE)\b.*\bVALUES\b/is.test(sql);
  return insertsValues ? `PREPARE pgschema_rows AS ${sql} DEALLOCATE pgschema_rows;` : sql;
}

const claimsNoLock = ({ lock }: PlanStep): boolean => !isAtLeast(lock, 'ROW EXCLUSIVE');

const isHarmless = (effects: readonly Effect[]): boolean =>
  effects.every(
    ({ lock, rewritten, scanned }) => !isAtLeast(lock, 'ROW EXCLUSIVE') && !rewritten && !scanned,
  );

/** Splits off the long runs of steps that claim no lock. */
function runsOf(steps: readonly PlanStep[]): { steps: PlanStep[]; isQuiet: boolean }[] {
  const runs: { steps: PlanStep[]; isQuiet: boolean }[] = [];
  for (let start = 0, end = 0; start < steps.length; start = end) {
    while (end < steps.length && steps.slice(end, end + 1).every(claimsNoLock)) end++;
    const isQuiet = end - start >= LONG_RUN;
    end = Math.max(end, start + 1);
    const open = runs.at(-1);
    if (!isQuiet && open && !open.isQuiet) open.steps.push(...steps.slice(start, end));
    else runs.push({ steps: steps.slice(start, end), isQuiet });
  }
  return runs;
}

class StepRehearsal {
  readonly effects = new Map<PlanStep, readonly Effect[]>();

  constructor(
    private readonly workspace: Workspace,
    private readonly watch: Watch | undefined,
    private readonly commits: boolean,
  ) {}

  async #runUnwatched(steps: readonly PlanStep[]): Promise<void> {
    const statements = steps.map(sqlOf);
    await this.workspace
      .run(statements)
      .catch((error: unknown) => explainFailure(error, statements));
  }

  async #observe(watch: Watch, steps: readonly PlanStep[], together: boolean): Promise<void> {
    const statements = steps.map(sqlOf);
    const effects = await watch
      .run(statements, together)
      .catch((error: unknown) => explainFailure(error, statements));
    steps.forEach((step, at) => this.effects.set(step, effects[at] ?? []));
  }

  /** A lock that is held already does not show again, so each step gets its own transaction. */
  async runGroup(steps: readonly PlanStep[], addsLabel: boolean): Promise<void> {
    const { watch, commits } = this;
    if (!watch || !steps[0]?.can_run_in_transaction) return this.#runUnwatched(steps);
    if (commits && steps.some(({ sql }) => TRANSACTION_STATE.test(sql)))
      return this.#observe(watch, steps, true);
    // A new label cannot be used in its own transaction, which separate ones would hide.
    if (commits && addsLabel) {
      const outcome = await watch.attempt(steps.map(sqlOf), () => false);
      if (outcome instanceof Error) return this.#runUnwatched(steps);
    }
    for (const run of runsOf(steps)) {
      if (run.isQuiet && !commits) {
        await this.#runUnwatched(run.steps);
        continue;
      }
      const isDone =
        run.isQuiet && (await watch.attempt(run.steps.map(sqlOf), isHarmless)) === true;
      if (!isDone) await this.#observe(watch, run.steps, false);
    }
  }
}

/** Gives the effects of each watched step on the relations that were there at the start. */
export async function runSteps(
  workspace: Workspace,
  planned: readonly Planned[],
  commits: boolean,
): Promise<ReadonlyMap<PlanStep, readonly Effect[]>> {
  const rehearsal = new StepRehearsal(workspace, await workspace.watch(), commits);
  const addingLabels = new Set(planned.filter((one) => one.commits).map(({ step }) => step.group));
  for (const group of groupsOf(planned.map(({ step }) => step)))
    await rehearsal.runGroup(group, addingLabels.has(group[0]?.group ?? 0));
  return rehearsal.effects;
}
