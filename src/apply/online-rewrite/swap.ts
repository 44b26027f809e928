// Finds a moment at which the copy equals the table in every snapshot that is in use, and takes
// the locks for the swap. No row is copied under those locks.
import { sqlStateOf } from '../../common/errors.js';
import type { RewritePart } from '../../model/online-rewrite.js';
import { pause } from '../lock-retry.js';
import type { Definitions } from './definitions.js';
import { outrun, replayRest } from './replay.js';
import { OlderSnapshots } from './snapshots.js';
import { backlogOf, type Work } from './work.js';

/** A writer has left an entry in the log. The transaction has to be rolled back. */
export class CopyIsBehind extends Error {}

const MOST_REPLAYS = 100;
const POLL_MS = 10;
/** A writer that has one of the tables may be waiting for another, which we hold. */
const LATER_LOCK_MS = 15;
const LOCK_ROUNDS = 4;

export class Swap {
  #replays = 0;
  #order: readonly string[];

  constructor(
    private readonly work: Work,
    private readonly part: Extract<RewritePart, { phase: 'swap' }>,
    private readonly definitions: Definitions,
  ) {
    this.#order = part.locks;
  }

  /** Autovacuum is likely to be at work on these, and must make way before any writer waits. */
  get busyTables(): string[] {
    return this.part.tables.flatMap(({ table, copy, log }) => [table, copy, log]);
  }

  /** Returns when the logs have been empty since before the oldest snapshot was taken. */
  async settle(): Promise<void> {
    const { work } = this;
    const { tables } = this.part;
    let older: OlderSnapshots | undefined;
    for (;;) {
      const backlog = await backlogOf(work, tables);
      if (backlog > 0) {
        if (++this.#replays > MOST_REPLAYS)
          throw outrun(
            tables,
            `The log was replayed ${MOST_REPLAYS} times, and never stayed empty.`,
          );
        if (work.isReportDue()) work.report({ phase: 'catching up', backlog });
        await replayRest(work, tables);
        older = undefined;
        continue;
      }
      older ??= await OlderSnapshots.now(work);
      if (await older.haveEnded()) return this.definitions.assertSameUsers(work);
      await pause(POLL_MS, work.options);
    }
  }

  /** Takes all locks or none. The table that it could not get comes first the next time. */
  async #lockAll(attemptMs: number): Promise<void> {
    const { session } = this.work.target;
    await session.query('SAVEPOINT pgschema_locks');
    for (let round = 1, at = 0; at < this.#order.length;) {
      const table = this.#order[at] ?? '';
      const waitMs = at === 0 ? attemptMs : Math.max(LATER_LOCK_MS, Math.floor(attemptMs / 4));
      try {
        await session.query(
          `SET LOCAL lock_timeout = ${waitMs}; LOCK TABLE ${table} IN ACCESS EXCLUSIVE MODE`,
        );
        at++;
      } catch (error) {
        if (at === 0 || sqlStateOf(error) !== '55P03') throw error;
        this.#order = [table, ...this.#order.filter((other) => other !== table)];
        if (round++ === LOCK_ROUNDS) throw error;
        await session.query('ROLLBACK TO pgschema_locks');
        at = 0;
      }
    }
    await session.query(`RELEASE pgschema_locks; SET LOCAL lock_timeout = ${attemptMs}`);
  }

  /** In the swap's transaction. */
  async lock(attemptMs: number): Promise<void> {
    const { work } = this;
    await this.#lockAll(attemptMs);
    if ((await backlogOf(work, this.part.tables)) > 0) throw new CopyIsBehind();
    await this.definitions.assertSameTables(work);
  }
}
