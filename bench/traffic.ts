// pgbench writers, and how long they were held up.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { Database } from '../test/support/database.js';
import { clientProgram } from './measure.js';

export interface Traffic {
  readonly transactions: number;
  readonly failed: number;
  /** The longest that a transaction took, for whatever reason. */
  readonly stallMs: number;
  /** The longest that one waited for a lock. It is sampled, so it may be `SAMPLE_MS` too short. */
  readonly lockWaitMs: number;
}

const SAMPLE_MS = 10;
const LOCK_WAIT = `SELECT coalesce(max(extract(epoch FROM clock_timestamp() - waitstart)), 0) * 1000 AS ms
  FROM pg_locks
  WHERE NOT granted AND (SELECT application_name FROM pg_stat_get_activity(pid)) = 'pgbench'`;

/** Gives the function that ends the watch, and says how long the longest wait was. */
async function watchLockWaits(url: string): Promise<() => Promise<number>> {
  const client = new pg.Client(url);
  await client.connect();
  let isOver = false;
  const watch = async (): Promise<number> => {
    let longest = 0;
    while (!isOver) {
      const { rows } = await client.query<{ ms: string }>({ name: 'waits', text: LOCK_WAIT });
      longest = Math.max(longest, Number(rows[0]?.ms));
      await sleep(SAMPLE_MS);
    }
    await client.end();
    return longest;
  };
  const watching = watch();
  return () => {
    isOver = true;
    return watching;
  };
}

/** Four clients, with 400 transactions a second in all. Gives the function that stops them. */
export async function startWriters(
  { url }: Database,
  script: string,
  folder: string,
): Promise<() => Promise<Traffic>> {
  const logs = fs.mkdtempSync(path.join(folder, 'log-'));
  const file = path.join(folder, 'writer.sql');
  fs.writeFileSync(file, `${script}\n`);
  const stopWatching = await watchLockWaits(url);
  const flags = ['-n', '-c', '4', '-R', '400', '-T', '86400', '-l', '-f', file, url];
  const env = { ...process.env, PGOPTIONS: '-c synchronous_commit=off' };
  const child = spawn(clientProgram('pgbench'), flags, { cwd: logs, env });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const closed = once(child, 'close');
  return async () => {
    // To pgbench this means that its time is up, so it still writes its report.
    child.kill('SIGALRM');
    await closed;
    const lockWaitMs = await stopWatching();
    const lines = fs
      .readdirSync(logs)
      .flatMap((log) => fs.readFileSync(path.join(logs, log), 'utf8').trim().split('\n'));
    // A line has the time since the transaction was due, and last how late it started.
    const longest = lines
      .map((line) => line.split(' ').map(Number))
      .reduce((most, fields) => Math.max(most, (fields[2] ?? 0) - (fields.at(-1) ?? 0) || 0), 0);
    const failed =
      Number(/failed transactions: (\d+)/.exec(output)?.[1] ?? 0) +
      (output.match(/client \d+ .*aborted/g)?.length ?? 0);
    return { transactions: lines.length, failed, stallMs: longest / 1000, lockWaitMs };
  };
}
