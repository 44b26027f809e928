// Which of GitHub's failures are transient, and how long to wait before trying again.
import { setTimeout as sleep } from 'node:timers/promises';

const TRIES = 5;
const FIRST_PAUSE_MS = 1000;
/** What GitHub asks for at a secondary rate limit that names no time. */
const RATE_LIMIT_PAUSE_MS = 60_000;
const LONGEST_TOTAL_WAIT_MS = 120_000;

/** Trying again may help. The request may or may not have taken effect. */
export class TransientError extends Error {
  constructor(
    message: string,
    /** How long GitHub asked us to wait. */
    readonly waitMs?: number,
  ) {
    super(message);
  }
}

/** An answer that would be the same next time. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    reason: string,
  ) {
    super(`GitHub answered ${status}: ${reason}`);
  }
}

export function errorFor({ status, headers }: Response, text: string): Error {
  const asked = askedWait(headers);
  if (
    status === 429 ||
    (status === 403 && (asked !== undefined || /rate limit|abuse/i.test(text)))
  ) {
    return new TransientError(
      `GitHub answered ${status}: the rate limit is used up`,
      asked ?? RATE_LIMIT_PAUSE_MS,
    );
  }
  if (status >= 500 || status === 408)
    return new TransientError(`GitHub answered ${status}`, asked);
  return new Refusal(
    status,
    status === 403
      ? 'the token is read-only, as it is for a pull request from a fork'
      : text.slice(0, 200),
  );
}

function askedWait(headers: Headers): number | undefined {
  const after = headers.get('retry-after');
  const reset = headers.get('x-ratelimit-reset');
  let wait = NaN;
  if (after) wait = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now();
  else if (reset && headers.get('x-ratelimit-remaining') === '0')
    wait = Number(reset) * 1000 - Date.now() + 1000;
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0);
}

/** Does `work` again from its start after a transient error, with pauses that double. */
export async function withRetries(work: () => Promise<void>): Promise<void> {
  let waited = 0;
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof TransientError) || attempt === TRIES) throw error;
      const pause = error.waitMs ?? FIRST_PAUSE_MS * 2 ** (attempt - 1);
      waited += pause;
      if (waited > LONGEST_TOTAL_WAIT_MS) throw error;
      await sleep(pause);
    }
  }
}
