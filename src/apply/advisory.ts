// The advisory locks that keep two applies from working on one schema at once.
import { PgSchemaError } from '../common/errors.js';
import type { Observer } from '../model/events.js';
import type { Scope } from '../model/scope.js';
import { literal } from '../sql/quote.js';
import { pause } from './lock-retry.js';
import type { Timeouts } from './options.js';
import type { Target } from './target.js';
import { ACTIVITY_COLUMNS, blockerOf, type ActivityRow } from './watch.js';

/** "pgsc" and "pgsd": the first keys of the locks on one schema and on the whole database. */
const SCHEMA_KEY = 0x70677363;
const DATABASE_KEY = 0x70677364;
const POLL_MS = 250;
const RELEASE = 'SELECT pg_advisory_unlock_all()';

function tryLocks({ schemas }: Scope): string {
  if (schemas === 'all') return `pg_try_advisory_lock(${DATABASE_KEY}, 0)`;
  const each = schemas
    .toSorted()
    .map((name) => `pg_try_advisory_lock(${SCHEMA_KEY}, hashtext(${literal(name)}))`);
  return [`pg_try_advisory_lock_shared(${DATABASE_KEY}, 0)`, ...each].join(' AND ');
}

function holders({ schemas }: Scope): string {
  const keys = schemas === 'all' ? undefined : schemas.map((name) => `hashtext(${literal(name)})`);
  const isOurSchema = keys ? `objid::int8::bit(32)::int IN (${keys.join(', ')})` : 'true';
  return `SELECT DISTINCT l.pid, ${ACTIVITY_COLUMNS.replace('clock_timestamp()', 'now()')}
    FROM pg_locks l JOIN pg_stat_activity a USING (pid)
    WHERE locktype = 'advisory' AND datname = current_database() AND mode = 'ExclusiveLock'
      AND (classid = ${DATABASE_KEY} OR classid = ${SCHEMA_KEY} AND ${isOurSchema})`;
}

/**
 * Keeps other applies off these schemas during `work`. It polls: a session that waits could
 * deadlock with a concurrent build.
 */
export async function holdingSchemas<Result>(
  { session }: Target,
  scope: Scope,
  options: Timeouts & Observer,
  work: () => Promise<Result>,
): Promise<Result> {
  const started = performance.now();
  for (;;) {
    const [attempt] = await session.query<{ taken: boolean }>(`SELECT ${tryLocks(scope)} AS taken`);
    if (attempt?.taken) break;
    const rows = await session.query<ActivityRow>(`${RELEASE}; ${holders(scope)}`);
    const blockers = rows.map(blockerOf);
    const elapsedMs = performance.now() - started;
    if (options.lockTimeoutMs && elapsedMs > options.lockTimeoutMs) {
      throw new PgSchemaError(
        'lock-timeout',
        'lock timeout: another pgschema apply is working on this schema',
        {
          details: blockers.map(({ description }) => `held by ${description}`),
          hint: 'Nothing was changed. Run it again when the other has ended.',
        },
      );
    }
    options.onEvent?.({
      type: 'lock-wait',
      waitingFor: 'another pgschema apply',
      blockers,
      elapsedMs,
    });
    await pause(POLL_MS, options);
  }
  try {
    return await work();
  } finally {
    await session.query(RELEASE).catch(() => {});
  }
}
