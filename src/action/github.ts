import { setTimeout as sleep } from 'node:timers/promises';

const TRIES = 3;
const LONGEST_WAIT_MS = 120_000;
const PAGE_SIZE = 100;

interface Comment {
  readonly id: number;
  readonly body?: string;
  readonly user: { readonly login: string; readonly type: string } | null;
}

/** How long GitHub asks us to wait, if this answer is a rate limit. */
function waitFor({ status, headers }: Response, text: string): number | undefined {
  if (status !== 403 && status !== 429) return undefined;
  if (headers.has('retry-after')) return Number(headers.get('retry-after')) * 1000;
  if (headers.get('x-ratelimit-remaining') === '0')
    return Math.max(Number(headers.get('x-ratelimit-reset')) * 1000 - Date.now(), 0) + 1000;
  return status === 429 || /rate limit/i.test(text) ? 60_000 : undefined;
}

/** The comments of one repository's pull requests. */
export class GitHub {
  constructor(
    private readonly api: string,
    private readonly repository: string,
    private readonly token: string,
  ) {}

  async #call<Result>(method: string, path: string, body?: unknown): Promise<{ result: Result; hasMore: boolean }> {
    const headers = {
      authorization: `Bearer ${this.token}`,
      accept: 'application/vnd.github+json',
      'x-github-api-version': '2022-11-28',
      'user-agent': 'pgschema',
    };
    for (let attempt = 1; ; attempt++) {
      const response = await fetch(this.api + path, {
        method,
        headers,
        body: body === undefined ? undefined : JSON.stringify(body),
        signal: AbortSignal.timeout(30_000),
      });
      const text = await response.text();
      if (response.ok)
        return { result: JSON.parse(text) as Result, hasMore: response.headers.get('link')?.includes('rel="next"') ?? false };
      const wait = waitFor(response, text);
      if (wait === undefined || wait > LONGEST_WAIT_MS || attempt === TRIES) {
        const reason =
          wait !== undefined
            ? 'the rate limit is used up'
            : response.status === 403
              ? 'the token is read-only, as it is for a pull request from a fork'
              : text.slice(0, 200);
        throw new Error(`GitHub answered ${response.status}: ${reason}`);
      }
      await sleep(wait);
    }
  }

  async #findComment(pullRequest: number, marker: string): Promise<Comment | undefined> {
    // A workflow's own token belongs to no user, and writes as a bot.
    const login = await this.#call<{ login: string }>('GET', '/user').then(
      ({ result }) => result.login,
      () => undefined,
    );
    const isOurs = ({ body, user }: Comment): boolean =>
      body?.startsWith(marker) === true && (login ? user?.login === login : user?.type === 'Bot');
    for (let page = 1; ; page++) {
      const { result, hasMore } = await this.#call<Comment[]>(
        'GET',
        `/repos/${this.repository}/issues/${pullRequest}/comments?per_page=${PAGE_SIZE}&page=${page}`,
      );
      const found = result.find(isOurs);
      if (found || !hasMore) return found;
    }
  }

  /** Writes the one comment that has this key. */
  async keepComment(pullRequest: number, key: string, markdown: string): Promise<void> {
    const marker = `<!-- pgschema:${encodeURIComponent(key)} -->\n`;
    const [old, body] = [await this.#findComment(pullRequest, marker), marker + markdown];
    if (!old) await this.#call('POST', `/repos/${this.repository}/issues/${pullRequest}/comments`, { body });
    else if (old.body !== body) await this.#call('PATCH', `/repos/${this.repository}/issues/comments/${old.id}`, { body });
  }
}
