// Lets one process install while the others wait. The lock is a file that its holder keeps
// touching, so it frees itself when the holder is killed, in another container too.
import fs from 'node:fs';
import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Observer } from '../../model/events.js';

const TOUCH_EVERY_MS = 2000;
const ABANDONED_AFTER_MS = 60_000;
const LOOK_EVERY_MS = 200;

const hasCode = (error: unknown, code: string): boolean =>
  error instanceof Error && 'code' in error && error.code === code;

function isAbandoned(file: string): boolean {
  try {
    if (Date.now() - fs.statSync(file).mtimeMs > ABANDONED_AFTER_MS) return true;
    const [host, pid] = fs.readFileSync(file, 'utf8').split('\n');
    // Signal 0 only asks whether the process exists.
    if (host === os.hostname()) process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return hasCode(error, 'ESRCH');
  }
}

function take(file: string): boolean {
  if (isAbandoned(file)) fs.rmSync(file, { force: true });
  try {
    fs.writeFileSync(file, `${os.hostname()}\n${process.pid}`, { flag: 'wx' });
    return true;
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
    throw error;
  }
}

export async function whileLocked<Result>(
  file: string,
  { onEvent, signal }: Observer,
  work: () => Promise<Result>,
): Promise<Result> {
  for (let looks = 0; !take(file); looks++) {
    if (looks === 0)
      onEvent?.({
        type: 'status',
        message: 'Waiting for another pgschema that is installing PostgreSQL',
      });
    await sleep(LOOK_EVERY_MS, undefined, { signal });
  }
  const toucher = setInterval(
    () => fs.utimes(file, new Date(), new Date(), () => {}),
    TOUCH_EVERY_MS,
  );
  try {
    return await work();
  } finally {
    clearInterval(toucher);
    fs.rmSync(file, { force: true });
  }
}
