// Runs one group of steps: a transaction, a statement outside one, or a backfill.
import { sqlStateOf } from '../common/errors.js';
import type { Observer } from '../model/events.js';
import type { PlanStep } from '../model/plan-step.js';
import { fillsView } from '../objects/view/view.js';
import { runBackfill } from './backfill.js';
import { dropSql } from './helper-objects.js';
import { LockRetry, throwIfCancelled } from './lock-retry.js';
import { rewriteRunOn } from './online-rewrite/run.js';
import { CopyIsBehind, type Swap } from './online-rewrite/swap.js';
import type { Timeouts } from './options.js';
import { TargetChanged, type Preconditions } from './preconditions.js';
import { mayLiftFor, seeingAllRows } from './row-security.js';
import type { Target } from './target.js';
import { QUIET_MS, watching, type SessionActivity } from './watch.js';

/** Autovacuum gives way only to a session that has waited `deadlock_timeout`. */
const OUTWAIT_AUTOVACUUM = `SELECT set_config('lock_timeout', (setting::int + 1000)::text, true)
  FROM pg_settings WHERE name = 'deadlock_timeout'`;

/** A step that declares no lock on a table may still lock a sequence or an index. */
const canQueueTraffic = ({ lock }: PlanStep): boolean => lock !== 'SHARE UPDATE EXCLUSIVE';

/** These never run a query, so row security is nothing to them. */
const READS_NO_ROWS = /^(CREATE (?!TABLE .* AS SELECT)|DROP|GRANT|REVOKE|COMMENT|LOCK)/;

/** A target that changes this often while one group runs is being worked on by someone else. */
const MOST_READINGS = 5;

/** What the groups of one run share. */
export interface Run {
  readonly target: Target;
  readonly preconditions: Preconditions;
  /** Whether some table may force row security on the role. */
  readonly meetsRowSecurity: boolean;
}

/** Runs one group of steps, and knows which of them it was at. */
export class GroupRun {
  step: PlanStep;
  /** The planned steps, as they have to run on this target. */
  steps: readonly PlanStep[];
  private readonly target: Target;
  #stepStarted = performance.now();
  #gaveUp = false;
  readonly #lockRetry: LockRetry;
  #swap?: Swap;
  /** Tables on which autovacuum was in the way. */
  readonly #vacuumed = new Set<string>();

  constructor(
    private readonly shared: Run,
    private readonly planned: readonly PlanStep[],
    private readonly options: Timeouts & Observer,
  ) {
    this.target = shared.target;
    this.steps = planned;
    const [first] = planned;
    if (!first) throw new Error('a group has no steps');
    this.step = first;
    this.#lockRetry = new LockRetry(options);
  }

  /**
   * Starts again, from a fresh reading of the target, whenever that has changed in a way that might
   * matter.
   */
  async run(): Promise<void> {
    const { preconditions } = this.shared;
    for (let readings = 1; ; readings++) {
      try {
        await preconditions.assertUnchanged(this.target.session, this.planned);
        this.steps = preconditions.fitted(this.planned);
        this.step = this.steps[0] ?? this.step;
        return await this.#runOnce();
      } catch (error) {
        if (!(error instanceof TargetChanged) || readings === MOST_READINGS) throw error;
      }
      throwIfCancelled(this.options);
      await preconditions.readAgain(this.step.group);
    }
  }

  async #runOnce(): Promise<void> {
    const { step, target } = this;
    if (step.backfill) return runBackfill(target, step, step.backfill, this.options);
    const rewriting = rewriteRunOn(target);
    if (await rewriting.runs(step, this.options)) return;
    this.#swap ??= rewriting.swapIn(this.steps, this.options);
    for (const table of this.#swap?.busyTables ?? []) this.#vacuumed.add(table);
    for (;;) {
      try {
        return await this.#untilLocked();
      } catch (error) {
        if (!(error instanceof CopyIsBehind)) throw error;
      }
    }
  }

  async #untilLocked(): Promise<void> {
    const { step, target } = this;
    await this.#lockRetry.persist(async () => {
      // A failure to catch up is the swap's own, and not that of a step that commits with it.
      this.step = this.steps.find(({ rewrite }) => rewrite?.phase === 'swap') ?? this.step;
      await this.#swap?.settle();
      const attempt = step.can_run_in_transaction
        ? () => this.#inTransaction()
        : () => this.#alone();
      await watching(
        target,
        this.#lockRetry.failures > 0,
        (activity) => this.#see(activity),
        attempt,
      );
    });
  }

  #see({ wait, build }: SessionActivity): void {
    const { step } = this;
    this.#lockRetry.see(wait);
    if (wait?.onAutovacuum && wait.isTable && wait.relation) this.#vacuumed.add(wait.relation);
    if (wait?.relation && !step.can_run_in_transaction && this.#lockRetry.isOver) {
      this.#gaveUp = true;
      void this.target.session.cancel();
    }
    const elapsedMs = performance.now() - this.#stepStarted;
    if (wait || elapsedMs < QUIET_MS) return;
    const phase =
      build?.phase ?? (step.sql.includes(' VALIDATE CONSTRAINT ') ? 'validating' : 'running');
    this.options.onEvent?.({
      type: 'step-progress',
      step,
      phase,
      fraction: build?.fraction,
      elapsedMs,
    });
  }

  async #send(step: PlanStep): Promise<void> {
    throwIfCancelled(this.options);
    this.step = step;
    this.#stepStarted = performance.now();
    if (step.rewrite?.phase === 'swap') return this.#swap?.lock(this.#lockRetry.attemptMs);
    const mayMissRows =
      this.shared.meetsRowSecurity && step.can_run_in_transaction && !READS_NO_ROWS.test(step.sql);
    const { session } = this.target;
    // A materialized view holds what the policies let its owner see, as after any refresh.
    if (fillsView(step))
      await session.query(`SET LOCAL row_security = on; ${step.sql} SET LOCAL row_security = off`);
    else if (mayMissRows)
      await seeingAllRows(session, () => session.query(step.sql), mayLiftFor(step, this.options));
    else await session.query(step.sql);
  }

  /**
   * It waits for older transactions without holding anyone up, so only a wait for its table counts
   * against the timeout.
   */
  async #alone(): Promise<void> {
    const helper = this.step.scaffold;
    // A concurrent build that failed has left an invalid index.
    if (helper && this.#lockRetry.failures > 0) await this.target.session.query(dropSql(helper));
    await this.#send(this.step).catch((error: unknown) => {
      throw this.#gaveUp && sqlStateOf(error) === '57014' ? this.#lockRetry.timedOut(error) : error;
    });
  }

  async #inTransaction(): Promise<void> {
    const { session } = this.target;
    const lockRetry = this.#lockRetry;
    const isStuckBehindVacuum = lockRetry.wait?.onAutovacuum === true && !lockRetry.wait.isTable;
    const attemptMs = this.steps.some(canQueueTraffic)
      ? lockRetry.attemptMs
      : lockRetry.bounded(5000);
    const timeout = isStuckBehindVacuum
      ? OUTWAIT_AUTOVACUUM
      : `SET LOCAL lock_timeout = ${attemptMs}`;
    // This lock is in the way of autovacuum, but not of readers and writers, so it can be waited
    // for.
    const clearing = [...this.#vacuumed].map(
      (table) => `${OUTWAIT_AUTOVACUUM}; LOCK TABLE ONLY ${table} IN SHARE UPDATE EXCLUSIVE MODE`,
    );
    const { preconditions } = this.shared;
    const isGuarded = preconditions.guards(this.planned);
    const watcher = isGuarded ? await this.target.workingWatcher() : undefined;
    const locking =
      isGuarded && !watcher ? await preconditions.lockingSql(this.planned) : undefined;
    await this.target.orRollBack(async () => {
      await session.query(['BEGIN', ...clearing, timeout].join('; '));
      // With no second session, the locks have to be taken early, while we still see what others
      // see.
      if (locking) {
        await session.query(locking);
        await preconditions.assertUnchanged(session, this.planned);
      }
      for (const step of this.steps) await this.#send(step);
      // The steps hold their locks now, and another session still sees what they found.
      if (watcher) await preconditions.assertUnchanged(watcher, this.planned);
      throwIfCancelled(this.options);
      await session.query('COMMIT');
    });
  }
}
