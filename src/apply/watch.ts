// Watches our session from a second one, to tell what it waits for and how far a build has come.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Blocker } from '../model/events.js';
import type { Target } from './target.js';

/** What our session is doing, as another sees it. */
export interface SessionActivity {
  /** Present while it waits for a lock. */
  readonly wait?: {
    /** Qualified. Absent when it waits for a transaction. */
    readonly relation?: string;
    readonly isTable: boolean;
    readonly blockers: readonly Blocker[];
    readonly onAutovacuum: boolean;
  };
  readonly build?: { readonly phase: string; readonly fraction?: number };
}

export interface ActivityRow {
  pid: number;
  application: string | null;
  state: string | null;
  age_ms: number | null;
  is_autovacuum: boolean;
}

/**
 * For `pg_stat_activity a`. Most roles cannot see what others do, but only background workers have
 * no user.
 */
export const ACTIVITY_COLUMNS = `nullif(a.application_name, '') AS application, a.state,
  a.pid IS NOT NULL AND a.usesysid IS NULL AS is_autovacuum,
  (extract(epoch FROM clock_timestamp() - a.xact_start) * 1000)::float8 AS age_ms`;

export function blockerOf({
  pid,
  application,
  state,
  age_ms: ageMs,
  is_autovacuum,
}: ActivityRow): Blocker {
  const about = [
    is_autovacuum ? 'autovacuum' : application,
    state,
    ageMs === null ? null : `${Math.round(ageMs / 1000)}s old`,
  ]
    .filter(Boolean)
    .join(', ');
  const description = pid === 0 ? 'a prepared transaction' : `pid ${pid}${about && ` (${about})`}`;
  return { pid, description, state: state ?? undefined, ageMs: ageMs ?? undefined };
}

interface WaitRow {
  relation: string | null;
  is_table: boolean | null;
}

interface BuildRow {
  phase: string;
  fraction: number | null;
}

function activitySql(pid: number | undefined): string {
  return `SELECT relnamespace::regnamespace || '.' || quote_ident(relname) AS relation,
      relkind IN ('r', 'p') AS is_table
    FROM pg_locks LEFT JOIN pg_class c ON c.oid = relation AND locktype = 'relation'
    WHERE pid = ${pid} AND NOT granted;

    SELECT blocker AS pid, ${ACTIVITY_COLUMNS}
    FROM unnest(pg_blocking_pids(${pid})) blocker LEFT JOIN pg_stat_activity a ON a.pid = blocker
    ORDER BY a.xact_start;

    SELECT phase, coalesce(blocks_done::float8 / nullif(blocks_total, 0),
      tuples_done::float8 / nullif(tuples_total, 0)) AS fraction
    FROM pg_stat_progress_create_index WHERE pid = ${pid}`;
}

async function look(target: Target): Promise<SessionActivity> {
  const watcher = await target.watcher();
  if (!watcher) return {};
  const results: unknown = await watcher.queryAll(activitySql(target.pid));
  const [[lock], blockers, [progress]] = results as [WaitRow[], ActivityRow[], BuildRow[]];
  const build = progress && { phase: progress.phase, fraction: progress.fraction ?? undefined };
  if (!lock || blockers.length === 0) return { build };
  const wait = {
    relation: lock.relation ?? undefined,
    isTable: lock.is_table === true,
    blockers: blockers.map(blockerOf),
    onAutovacuum: blockers.some((row) => row.is_autovacuum),
  };
  return { wait, build };
}

const INTERVAL_MS = 500;
const SHORT_INTERVAL_MS = 10;
/** Work that ends sooner is not worth a second connection. */
export const QUIET_MS = 300;

/**
 * Does `work`, and tells twice a second what the session is doing. When `pollsOften` it looks more
 * often, to catch a brief wait.
 */
export async function watching<Result>(
  target: Target,
  pollsOften: boolean,
  onActivity: (activity: SessionActivity) => void,
  work: () => Promise<Result>,
): Promise<Result> {
  let isOver = false;
  const watch = async (): Promise<void> => {
    for (let looks = 0; !isOver; looks++) {
      const activity = await look(target).catch((): SessionActivity => ({}));
      const looksAgain = pollsOften && !activity.wait && looks * SHORT_INTERVAL_MS < INTERVAL_MS;
      if (!isOver && !looksAgain) onActivity(activity);
      await sleep(looksAgain ? SHORT_INTERVAL_MS : INTERVAL_MS, undefined, { ref: false });
    }
  };
  if (pollsOften) await target.watcher();
  const timer = setTimeout(() => void watch(), pollsOften ? SHORT_INTERVAL_MS : QUIET_MS);
  try {
    return await work();
  } finally {
    isOver = true;
    clearTimeout(timer);
  }
}
