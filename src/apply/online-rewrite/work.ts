// What the parts of an online rewrite share: short transactions, progress and the backlog.
import type { ApplyEvent, Observer } from '../../model/events.js';
import type { CopiedTable } from '../../model/online-rewrite.js';
import type { PlanStep } from '../../model/plan-step.js';
import { LockRetry } from '../lock-retry.js';
import type { Timeouts } from '../options.js';
import type { Target } from '../target.js';
import { watching } from '../watch.js';

const REPORT_EVERY_MS = 500;

type Progress = Omit<Extract<ApplyEvent, { type: 'step-progress' }>, 'type' | 'step' | 'elapsedMs'>;

/** One step of an online rewrite while it runs. */
export class Work {
  readonly #started = performance.now();
  #reported = this.#started;

  constructor(
    readonly target: Target,
    private readonly step: PlanStep,
    readonly options: Timeouts & Observer,
  ) {}

  isReportDue(): boolean {
    return performance.now() - this.#reported >= REPORT_EVERY_MS;
  }

  report(progress: Progress): void {
    this.#reported = performance.now();
    const elapsedMs = this.#reported - this.#started;
    this.options.onEvent?.({ type: 'step-progress', step: this.step, ...progress, elapsedMs });
  }
}

/**
 * Does `action` in one snapshot and commits. It gives way to whoever holds a lock that it needs.
 * A commit that a crash loses takes all later ones along, so it need not wait for the disk.
 */
export function inTransaction<Result>(
  { target, options }: Work,
  action: () => Promise<Result>,
  settings: readonly string[] = [],
): Promise<Result> {
  const lockRetry = new LockRetry(options);
  const attempt = (): Promise<Result> =>
    target.orRollBack(async () => {
      const all = [
        `lock_timeout = ${lockRetry.attemptMs}`,
        'synchronous_commit = off',
        'jit = off',
        // Left to pile up in the kernel, our writes would hold up the reads of others all at once.
        `backend_flush_after = '256kB'`,
      ];
      const setting = [...all, ...settings].map((one) => `SET LOCAL ${one}`).join('; ');
      await target.session.query(`BEGIN ISOLATION LEVEL REPEATABLE READ; ${setting}`);
      const result = await action();
      await target.session.query('COMMIT');
      return result;
    });
  return lockRetry.persist(() =>
    watching(target, lockRetry.failures > 0, ({ wait }) => lockRetry.see(wait), attempt),
  );
}

/** How many entries the logs have. */
export async function backlogOf({ target }: Work, tables: readonly CopiedTable[]): Promise<number> {
  const counts = tables.map(({ log }) => `(SELECT count(*) FROM ${log})`);
  const [found] = await target.session.query<{ entries: number }>(
    `SELECT (${counts.join(' + ')})::float8 AS entries`,
  );
  return found?.entries ?? 0;
}
