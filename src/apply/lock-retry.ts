// Asks for locks in short attempts with pauses between, so that traffic never queues for long.
import { setTimeout as sleep } from 'node:timers/promises';
import { PgSchemaError, sqlStateOf } from '../common/errors.js';
import type { Observer } from '../model/events.js';
import { DEFAULT_LOCK_TIMEOUT_MS, type Timeouts } from './options.js';
import type { SessionActivity } from './watch.js';

/**
 * Traffic queues behind us for this long at most. It grows a little, for tables whose transactions
 * are never that short.
 */
const ATTEMPT_MS = [40, 40, 80, 80, 150, 150];
const LONGEST_ATTEMPT_MS = 250;
const SHORTEST_ATTEMPT_MS = 40;
const LONGEST_PAUSE_MS = 1500;
const LOCK_NOT_AVAILABLE = '55P03';
const DEADLOCK = '40P01';

export const cancelled = (): PgSchemaError => new PgSchemaError('cancelled', 'cancelled');

export function throwIfCancelled({ signal }: Observer): void {
  if (signal?.aborted) throw cancelled();
}

export async function pause(ms: number, observer: Observer): Promise<void> {
  await sleep(ms, undefined, { signal: observer.signal }).catch(() => {});
  throwIfCancelled(observer);
}

/** Keeps trying for the locks of one piece of work, until `--lock-timeout` is used up. */
export class LockRetry {
  failures = 0;
  /** What was last seen in the way. */
  wait?: SessionActivity['wait'];
  #firstRefusal?: number;
  readonly #limitMs: number;

  constructor(private readonly options: Timeouts & Observer) {
    this.#limitMs = (options.lockTimeoutMs ?? DEFAULT_LOCK_TIMEOUT_MS) || Infinity;
  }

  get waitedMs(): number {
    return this.#firstRefusal === undefined ? 0 : performance.now() - this.#firstRefusal;
  }

  get attemptMs(): number {
    return this.bounded(ATTEMPT_MS[this.failures] ?? LONGEST_ATTEMPT_MS);
  }

  get isOver(): boolean {
    return this.waitedMs >= this.#limitMs;
  }

  /** `ms`, or what is left of `--lock-timeout` if that is less. */
  bounded(ms: number): number {
    const leftMs = Math.max(this.#limitMs - this.waitedMs, SHORTEST_ATTEMPT_MS);
    return Math.ceil(Math.min(ms, leftMs));
  }

  /** Notes a wait and reports it. */
  see(wait: SessionActivity['wait']): void {
    if (!wait) return;
    this.wait = wait;
    this.#firstRefusal ??= performance.now();
    const waitingFor = wait.relation ? `a lock on ${wait.relation}` : 'other transactions to end';
    this.options.onEvent?.({
      type: 'lock-wait',
      waitingFor,
      blockers: wait.blockers,
      elapsedMs: this.waitedMs,
    });
  }

  timedOut(cause?: unknown): PgSchemaError {
    const what = this.wait?.relation ? `a lock on ${this.wait.relation}` : 'a lock';
    return new PgSchemaError(
      'lock-timeout',
      `lock timeout: could not get ${what} within ${this.#limitMs / 1000}s`,
      {
        details: (this.wait?.blockers ?? []).map(({ description }) => `blocked by ${description}`),
        hint:
          'Run it again when that transaction has ended, ' +
          'or give it longer with --lock-timeout.',
        cause,
      },
    );
  }

  /**
   * Repeats `attempt` for as long as it fails for want of a lock. It must leave nothing behind when
   * it fails.
   */
  async persist<Result>(attempt: () => Promise<Result>): Promise<Result> {
    for (;;) {
      throwIfCancelled(this.options);
      try {
        return await attempt();
      } catch (error) {
        if (sqlStateOf(error) !== LOCK_NOT_AVAILABLE && sqlStateOf(error) !== DEADLOCK) throw error;
        this.#firstRefusal ??= performance.now();
        // The second attempt is watched, so that the error can name the blocker.
        if (this.isOver && this.failures > 0) throw this.timedOut(error);
        const pauseMs = Math.min(50 * 2 ** this.failures, LONGEST_PAUSE_MS);
        const jitter = 0.75 + Math.random() / 2;
        this.failures++;
        await pause(this.bounded(pauseMs * jitter), this.options);
      }
    }
  }
}
