import { connect, type Connection, type ConnectionConfig } from '../connection/index.js';
import { PgSchemaError } from '../errors.js';
import type { Observer } from '../events.js';
import type { Scope } from '../model/scope.js';
import { setSearchPath, STEP_SETTINGS } from '../plan/plan.js';
import { literal } from '../sql/quote.js';
import { sharesItsBackend } from './pooler.js';

/** A connection for applying plans, with a second one for watching it that is opened when it is first needed. */
export class Target {
  #watcher?: Promise<Connection | undefined>;
  #identity?: { pid: number; user: string };

  private constructor(
    readonly session: Connection,
    readonly config: ConnectionConfig,
  ) {}

  static async open(config: ConnectionConfig, observer: Observer): Promise<Target> {
    return new Target(await connect(config, observer), config);
  }

  get pid(): number | undefined {
    return this.#identity?.pid;
  }

  get user(): string | undefined {
    return this.#identity?.user;
  }

  /** Undefined when the server has no room for another connection. Applying works without it. */
  watcher(): Promise<Connection | undefined> {
    return (this.#watcher ??= connect(this.config).catch(() => undefined));
  }

  async prepare(scope: Scope, statementTimeoutMs = 0): Promise<void> {
    if (!this.#identity) await this.#prepareOnce();
    await this.session.query(`${setSearchPath(scope)} SET statement_timeout = ${statementTimeoutMs}`);
  }

  async #prepareOnce(): Promise<void> {
    const { session } = this;
    if (await sharesItsBackend(session, () => connect(this.config))) {
      throw new PgSchemaError('connection', 'apply cannot work through a pooler in transaction mode', {
        details: [
          'It needs one server session throughout, for its advisory lock and for the settings of steps that run outside a transaction.',
        ],
        hint: 'Nothing was changed. Connect to the server itself, or to a pool in session mode. dump and plan work here.',
      });
    }
    const settings = {
      ...STEP_SETTINGS,
      lock_timeout: '0',
      default_transaction_isolation: 'read committed',
      ...(session.serverMajor >= 17 && { transaction_timeout: '0' }),
    };
    const statements = Object.entries(settings).map(([name, value]) => `SET ${name} = ${literal(value)}`);
    [this.#identity] = await session.query<{ pid: number; user: string }>(
      `${statements.join(';')}; SELECT pg_backend_pid() AS pid, current_user::text AS user`,
    );
    // If we are killed, the server stops our statement and gives up its locks. Not every system can do this.
    await session.query('SET client_connection_check_interval = 1000').catch(() => {});
  }

  /** Does `work`, which opens and ends a transaction. If it fails, the transaction is rolled back. */
  async orRollBack<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      await this.session.query('ROLLBACK').catch(() => {});
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.session.close(), this.#watcher?.then((watcher) => watcher?.close())]);
  }
}
