// Keeps one comment on a pull request, through GitHub's REST API.
import { messageOf } from '../common/errors.js';
import { errorFor, Refusal, TransientError, withRetries } from './retry.js';

const PAGE_SIZE = 100;
const REQUEST_TIMEOUT_MS = 30_000;

interface Comment {
  readonly id: number;
  readonly body?: string;
  readonly user: { readonly login: string; readonly type: string } | null;
}

/** The comments of one repository's pull requests. */
export class GitHub {
  constructor(
    private readonly api: string,
    private readonly repository: string,
    private readonly token: string,
  ) {}

  /** Writes the one comment that has this key. */
  async keepComment(pullRequest: number, key: string, markdown: string): Promise<void> {
    // The error of `fetch` for such a header would quote the token.
    if (!/^[!-~]+$/.test(this.token)) throw new Error('The input "github-token" is not a token');
    const marker = `<!-- pgschema:${encodeURIComponent(key)} -->\n`;
    const body = marker + markdown;
    const issues = `/repos/${this.repository}/issues`;
    const list = `${issues}/${pullRequest}/comments`;
    let posts = 0;
    // Each try looks first, because a POST that failed may have made the comment all the same.
    await withRetries(async () => {
      const [old] = await this.#ownComments(list, marker);
      if (!old) {
        posts++;
        await this.#call('POST', list, { body });
      } else if (old.body !== body) {
        await this.#call('PATCH', `${issues}/comments/${old.id}`, { body }).catch(
          (error: unknown) => {
            // Someone has deleted it since we looked.
            throw error instanceof Refusal && error.status === 404
              ? new TransientError(error.message)
              : error;
          },
        );
      }
    });
    if (posts < 2) return;
    // A failed POST may also take effect only after we have looked.
    await withRetries(async () => {
      const copies = (await this.#ownComments(list, marker)).filter(
        (comment) => comment.body === body,
      );
      for (const { id } of copies.slice(1)) await this.#call('DELETE', `${issues}/comments/${id}`);
    });
  }

  async #ownComments(list: string, marker: string): Promise<Comment[]> {
    const login = await this.#login();
    // Editing a comment on the site changes its line ends.
    const isOurs = ({ body, user }: Comment): boolean =>
      body?.startsWith(marker.trimEnd()) === true &&
      (login ? user?.login === login : user?.type === 'Bot');
    const found: Comment[] = [];
    for (let page = 1; ; page++) {
      const { result, hasMore } = await this.#call<Comment[]>(
        'GET',
        `${list}?per_page=${PAGE_SIZE}&page=${page}`,
      );
      found.push(...result.filter(isOurs));
      if (!hasMore) return found;
    }
  }

  /**
   * Undefined for the token of a workflow or an app, which belongs to no user and writes as a bot.
   */
  async #login(): Promise<string | undefined> {
    try {
      return (await this.#call<{ login: string }>('GET', '/user')).result.login;
    } catch (error) {
      if (error instanceof Refusal) return undefined;
      throw error;
    }
  }

  async #call<Result>(
    method: string,
    path: string,
    body?: unknown,
  ): Promise<{ result: Result; hasMore: boolean }> {
    const headers = {
      authorization: `Bearer ${this.token}`,
      accept: 'application/vnd.github+json',
      'x-github-api-version': '2022-11-28',
      'user-agent': 'pgschema',
    };
    const request = {
      method,
      headers,
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
    };
    const noAnswer = (error: unknown): never => {
      throw new TransientError(
        `GitHub did not answer: ${messageOf((error instanceof Error && error.cause) || error)}`,
      );
    };
    const response = await fetch(this.api + path, request).catch(noAnswer);
    const text = await response.text().catch(noAnswer);
    if (!response.ok) throw errorFor(response, text);
    try {
      return {
        result: JSON.parse(response.status === 204 ? 'null' : text) as Result,
        hasMore: response.headers.get('link')?.includes('rel="next"') ?? false,
      };
    } catch {
      throw new TransientError(`GitHub answered ${response.status}, but not with JSON`);
    }
  }
}
