// Fills a column's NULLs in short transactions, a range of pages at a time.
import { PgSchemaError } from '../common/errors.js';
import type { Observer } from '../model/events.js';
import type { Backfill, PlanStep } from '../model/plan-step.js';
import {
  batchSql,
  gaveNull,
  isUnfilled,
  MAX_BATCH_PAGES,
  MAX_PASSES,
  pagesSql,
  WITH_USUAL_PATH,
} from '../objects/column/backfill-sql.js';
import { LockRetry } from './lock-retry.js';
import type { Timeouts } from './options.js';
import { isFilteredByPolicy, seeingAllRows } from './row-security.js';
import type { Target } from './target.js';
import { watching } from './watch.js';

const SLOW_BATCH_MS = 100;
const REPORT_EVERY_MS = 500;

/** Fills one range of pages and commits. It gives way to a writer that holds one of its rows. */
async function fillPages(
  target: Target,
  backfill: Backfill,
  [from, to]: [number, number],
  isForced: boolean,
  options: Timeouts & Observer,
): Promise<number> {
  const { session } = target;
  const lockRetry = new LockRetry(options);
  const batch = `SELECT ${WITH_USUAL_PATH}; ${batchSql(backfill, `'(${from},0)'`, `'(${to},0)'`)}`;
  type Filled = { filled: boolean };
  // FORCE is lifted and put back within the batch, which needs no trigger to be pending.
  const withoutForce = async (begin: string): Promise<Filled[]> => {
    await session.query(begin);
    const run = (): Promise<Filled[]> => session.query(`SET CONSTRAINTS ALL IMMEDIATE; ${batch}`);
    return seeingAllRows(session, run, () => true);
  };
  const attempt = (): Promise<number> =>
    target.orRollBack(async () => {
      // A batch that is lost in a crash is only done again.
      const begin = `BEGIN; SET LOCAL lock_timeout = ${lockRetry.attemptMs};
        SET LOCAL synchronous_commit = off`;
      const rows = isForced
        ? await withoutForce(begin)
        : await session.query<Filled>(`${begin}; ${batch}`);
      if (rows.some(({ filled }) => !filled))
        throw new PgSchemaError('step', gaveNull(backfill), {
          hint: 'Make it give a value for every row, for example with coalesce.',
        });
      await session.query('COMMIT');
      return rows.length;
    });
  return lockRetry.persist(() =>
    watching(target, lockRetry.failures > 0, ({ wait }) => lockRetry.see(wait), attempt),
  );
}

/** Halves after a slow batch, and grows by one after a quick one. */
function nextBatchSize(pages: number, tookMs: number): number {
  return tookMs > SLOW_BATCH_MS ? Math.max(1, pages >> 1) : Math.min(pages + 1, MAX_BATCH_PAGES);
}

/** Whether rows are left to fill, or `hidden` if forced row security keeps that from the role. */
async function stateOf(
  { session }: Target,
  backfill: Backfill,
): Promise<'done' | 'unfilled' | 'hidden'> {
  try {
    const sql = `SELECT FROM ${backfill.table} WHERE ${isUnfilled(backfill)} LIMIT 1`;
    return (await session.query(sql)).length === 0 ? 'done' : 'unfilled';
  } catch (error) {
    if (isFilteredByPolicy(error)) return 'hidden';
    throw error;
  }
}

/** Passes over the table again while writers leave NULLs behind it, up to `MAX_PASSES` times. */
export async function runBackfill(
  target: Target,
  step: PlanStep,
  backfill: Backfill,
  options: Timeouts & Observer,
): Promise<void> {
  const { session } = target;
  const started = performance.now();
  let rows = 0;
  let reported = started;
  let batchSize = MAX_BATCH_PAGES;
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const state = await stateOf(target, backfill);
    if (state === 'done') return;
    const isForced = state === 'hidden';
    if (isForced && pass === 0)
      options.onEvent?.({
        type: 'warning',
        message: `${backfill.table} forces row security on this role, so each batch locks it.`,
      });
    const rowsBefore = rows;
    const tables = await session.query<{ pages: string }>(pagesSql(backfill));
    const sizes = tables.map(({ pages }) => Number(pages));
    const end = Math.max(...sizes);
    for (let page = 0; page < end;) {
      // The same range of every partition is one batch.
      const partitions = sizes.filter((pages) => pages > page).length;
      const next = page + Math.max(1, Math.floor(batchSize / partitions));
      const before = performance.now();
      rows += await fillPages(target, backfill, [page, next], isForced, options);
      batchSize = nextBatchSize(batchSize, performance.now() - before);
      page = next;
      if (performance.now() - reported < REPORT_EVERY_MS) continue;
      reported = performance.now();
      options.onEvent?.({
        type: 'step-progress',
        step,
        phase: 'backfilling',
        fraction: Math.min(page / end, 1),
        rows,
        elapsedMs: reported - started,
      });
    }
    if (isForced && rows === rowsBefore) return;
  }
}
