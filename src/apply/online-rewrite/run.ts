// Runs the steps of an online rewrite that are more than one statement, and cleans up after it.
import type { Observer } from '../../model/events.js';
import type { PlanStep } from '../../model/plan-step.js';
import { LockRetry } from '../lock-retry.js';
import type { Timeouts } from '../options.js';
import type { Target } from '../target.js';
import { copyRows } from './copy.js';
import { Definitions } from './definitions.js';
import { catchUp, replayOnce } from './replay.js';
import { Swap } from './swap.js';
import { Work } from './work.js';

/** Someone who has pressed Ctrl-C does not want to wait long. */
const CLEAN_UP_MS = 10_000;

/** Remembers from one group to the next how each table was defined when its copying began. */
class RewriteRun {
  readonly #definitions = new Definitions();

  constructor(private readonly target: Target) {}

  /** Runs a step that copies rows. False for any other, which it leaves alone. */
  async runs(step: PlanStep, options: Timeouts & Observer): Promise<boolean> {
    const part = step.rewrite;
    if (!part || !('tables' in part) || part.phase === 'swap') return false;
    const work = new Work(this.target, step, options);
    if (part.phase === 'catch-up') await catchUp(work, part.tables);
    if (part.phase === 'replay')
      for (const table of part.tables) await replayOnce(work, table, false);
    if (part.phase !== 'copy') return true;
    for (const table of part.guarded) await this.#definitions.remember(work, table);
    for (const table of part.tables) await copyRows(work, table);
    return true;
  }

  /** If these steps are the swap. */
  swapIn(steps: readonly PlanStep[], options: Timeouts & Observer): Swap | undefined {
    for (const step of steps) {
      if (step.rewrite?.phase !== 'swap') continue;
      return new Swap(new Work(this.target, step, options), step.rewrite, this.#definitions);
    }
    return undefined;
  }
}

const runs = new WeakMap<Target, RewriteRun>();

export function rewriteRunOn(target: Target): RewriteRun {
  const run = runs.get(target) ?? new RewriteRun(target);
  runs.set(target, run);
  return run;
}

/** Removes the helper objects if `failed` comes between their creation and the swap's commit. */
export async function abandonRewrite(
  target: Target,
  steps: readonly PlanStep[],
  failed: PlanStep,
): Promise<string[]> {
  const first = steps.find(({ rewrite }) => rewrite?.phase === 'prepare' && rewrite.cleanUp);
  const swap = steps.find(({ rewrite }) => rewrite?.phase === 'swap');
  if (first?.rewrite?.phase !== 'prepare' || !swap) return [];
  if (failed.group <= first.group || failed.group > swap.group) return [];
  const lockRetry = new LockRetry({ lockTimeoutMs: CLEAN_UP_MS });
  // A name must not find another schema's helper further down the search path.
  const remove = (sql: string): Promise<unknown> =>
    target.orRollBack(() =>
      target.session.query(`BEGIN; SET LOCAL statement_timeout = 0;
        SET LOCAL lock_timeout = ${lockRetry.attemptMs};
        SELECT set_config('search_path', coalesce(quote_ident(current_schema()), ''), true);
        ${sql}; COMMIT`),
    );
  let isAnyLeft = false;
  for (const sql of first.rewrite.cleanUp ?? [])
    await lockRetry.persist(() => remove(sql)).catch(() => (isAnyLeft = true));
  return isAnyLeft
    ? ['Some helper objects could not be removed now; doctor names them, and apply removes them.']
    : ['The unfinished copy and its triggers were removed. The next run copies from the start.'];
}
