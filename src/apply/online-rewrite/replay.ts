// Replays the log of changed keys until the copy has caught up with the writers.
import { PgSchemaError, sqlStateOf } from '../../common/errors.js';
import type { CopiedTable } from '../../model/online-rewrite.js';
import { afterTruncateSql, BY_INDEX, replaySql } from '../../objects/online-rewrite/replay-sql.js';
import { pause } from '../lock-retry.js';
import { OlderSnapshots } from './snapshots.js';
import { backlogOf, inTransaction, type Work } from './work.js';

/** A pass this short, or with so few entries, leaves little for the next. */
const SHORT_PASS_MS = 100;
const FEW_ENTRIES = 200;
/** After so many passes in a row that leave no less than the best one did, more will not help. */
const PASSES_IN_VAIN = 3;
/** A backlog that has grown by less is steady: the passes keep up, however long they are. */
const GROWTH = 2;
const IDLE_MS = 50;

/** A writer that replays its own entries has got to the same rows, or unique values, first. */
const OVERTAKEN = ['40001', '23505', '23P01'];
const MOST_OVERTAKINGS = 20;

export function outrun(tables: readonly CopiedTable[], detail: string): PgSchemaError {
  const names = tables.map(({ table }) => table).join(', ');
  return new PgSchemaError('step', `writers change ${names} faster than the copy can follow`, {
    details: [detail],
    hint: 'The table is as it was. Run it again when there are fewer writes.',
  });
}

/** Makes the copy equal to the table as of one snapshot. */
export async function replayOnce(work: Work, table: CopiedTable, isIndexed = true): Promise<void> {
  const { session } = work.target;
  const joins = isIndexed ? BY_INDEX : ['enable_nestloop = off'];
  await inTransaction(work, async () => {
    const truncated = `SELECT FROM ${table.log} WHERE event = 'truncate' LIMIT 1`;
    if ((await session.query(truncated)).length > 0)
      await session.query(`SET LOCAL enable_nestloop = ${isIndexed}; ${afterTruncateSql(table)}`);
    await session.query([...joins.map((one) => `SET LOCAL ${one}`), ...replaySql(table)].join(';'));
  });
}

/**
 * Replays until little is left, and until the transactions that are older than the copy have
 * ended. So writers have to keep the copy up to date themselves only for a moment.
 */
export async function catchUp(work: Work, tables: readonly CopiedTable[]): Promise<void> {
  const older = await OlderSnapshots.now(work);
  let least = Infinity;
  let passesInVain = 0;
  for (let backlog = await backlogOf(work, tables); ;) {
    const before = performance.now();
    for (const table of tables) await replayOnce(work, table);
    const tookMs = performance.now() - before;
    const left = await backlogOf(work, tables);
    passesInVain = left < least ? 0 : passesInVain + 1;
    least = Math.min(least, left);
    const isLittle = tookMs < SHORT_PASS_MS || left <= FEW_ENTRIES;
    if (!isLittle && passesInVain >= PASSES_IN_VAIN && left > GROWTH * least)
      throw outrun(tables, `The backlog has grown from ${least} to ${left} writes.`);
    if (isLittle || passesInVain >= PASSES_IN_VAIN) {
      if (await older.haveEnded()) return;
      [least, passesInVain] = [Infinity, 0];
      await pause(IDLE_MS, work.options);
    } else if (work.isReportDue()) {
      const remainingMs = left < backlog ? (tookMs * left) / (backlog - left) : undefined;
      work.report({ phase: 'catching up', backlog: left, remainingMs });
    }
    backlog = left;
  }
}

/** Replays what writers have left in the logs, now that they replay their own entries. */
export async function replayRest(work: Work, tables: readonly CopiedTable[]): Promise<void> {
  for (const table of tables) {
    for (let attempts = 1; ; attempts++) {
      try {
        await replayOnce(work, table);
        break;
      } catch (error) {
        const state = sqlStateOf(error) ?? '';
        if (!OVERTAKEN.includes(state)) throw error;
        if (attempts === MOST_OVERTAKINGS && state !== '40001') throw error;
        if (attempts === MOST_OVERTAKINGS) break;
        await pause(attempts * 5, work.options);
      }
    }
  }
}
