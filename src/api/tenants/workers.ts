// A fixed number of connections that work through the tenants.
import { outlastIdleTimeout, Target } from '../../apply/target.js';
import { PgSchemaError } from '../../common/errors.js';
import type { ConnectionConfig } from '../../connection/index.js';
import type { Observer } from '../../model/events.js';

/**
 * Works through jobs side by side. Each worker keeps its connection for as long as its jobs are in
 * the same database.
 */
export class Workers {
  readonly #targets: (Target | undefined)[] = [];

  constructor(
    private readonly count: number,
    private readonly observer: Observer,
    private readonly role: string | undefined,
  ) {}

  /**
   * No job starts once `stops` says so. `work` and connecting report their failures to `onError`.
   */
  async each<Job extends { config: ConnectionConfig }>(
    jobs: readonly Job[],
    handlers: {
      work: (job: Job, target: Target) => Promise<void>;
      onError: (job: Job, error: unknown) => void;
      onDone?: (job: Job) => void;
      stops?: () => boolean;
    },
  ): Promise<void> {
    let next = 0;
    const worker = async (_unused: unknown, slot: number): Promise<void> => {
      for (;;) {
        const job = jobs[next];
        if (!job || this.observer.signal?.aborted || handlers.stops?.()) return;
        next++;
        try {
          if (this.#targets[slot]?.config !== job.config) await this.#disconnect(slot);
          await handlers.work(job, this.#targets[slot] ?? (await this.#open(slot, job.config)));
        } catch (error) {
          if (error instanceof PgSchemaError && error.code === 'connection')
            await this.#disconnect(slot);
          handlers.onError(job, error);
        }
        handlers.onDone?.(job);
      }
    };
    await Promise.all(Array.from({ length: Math.min(this.count, jobs.length) }, worker));
  }

  /** A worker is idle while plans are made, and while the user is asked. */
  async #open(slot: number, config: ConnectionConfig): Promise<Target> {
    const target = (this.#targets[slot] = await Target.open(config, this.observer, this.role));
    await outlastIdleTimeout(target.session);
    return target;
  }

  async #disconnect(slot: number): Promise<void> {
    await this.#targets[slot]?.close();
    this.#targets[slot] = undefined;
  }

  async close(): Promise<void> {
    await Promise.all(this.#targets.map((_target, slot) => this.#disconnect(slot)));
  }
}
