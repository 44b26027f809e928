// Waits for transactions whose snapshots are older than the copy, in which they would miss rows.
import { LockRetry } from '../lock-retry.js';
import { ACTIVITY_COLUMNS, blockerOf, type ActivityRow } from '../watch.js';
import type { Work } from './work.js';

/** Any role may see these columns. Only the server's own workers have no user. */
const HOLDERS = `SELECT a.pid, l.virtualxid || ' ' || a.backend_xmin AS snapshot,
    ${ACTIVITY_COLUMNS}
  FROM pg_stat_activity a
  JOIN pg_locks l ON l.pid = a.pid AND l.virtualxid = l.virtualtransaction
  WHERE a.datname = current_database() AND a.pid <> pg_backend_pid()
    AND a.backend_xmin IS NOT NULL AND a.usesysid IS NOT NULL
    AND a.pid NOT IN (SELECT pid FROM pg_stat_progress_vacuum
      UNION ALL SELECT pid FROM pg_stat_replication)`;

type Holder = ActivityRow & { snapshot: string };

export class OlderSnapshots {
  readonly #waiting: LockRetry;
  #reported = performance.now();

  private constructor(
    private readonly work: Work,
    private holders: readonly Holder[],
  ) {
    // The wait holds nobody up, so it has a limit only if one was given.
    const { lockTimeoutMs = 0 } = work.options;
    this.#waiting = new LockRetry({ ...work.options, lockTimeoutMs });
  }

  static async now(work: Work): Promise<OlderSnapshots> {
    return new OlderSnapshots(work, await work.target.session.query<Holder>(HOLDERS));
  }

  /** Reports those that have not, and fails when `--lock-timeout` is used up. */
  async haveEnded(): Promise<boolean> {
    if (this.holders.length === 0) return true;
    const before = new Set(this.holders.map(({ snapshot }) => snapshot));
    const holders = await this.work.target.session.query<Holder>(HOLDERS);
    this.holders = holders.filter(({ snapshot }) => before.has(snapshot));
    if (this.holders.length === 0) return true;
    if (performance.now() - this.#reported < 500) return false;
    this.#reported = performance.now();
    const blockers = this.holders.map(blockerOf);
    this.#waiting.see({ isTable: false, onAutovacuum: false, blockers });
    if (this.#waiting.isOver) throw this.#waiting.timedOut();
    return false;
  }
}
