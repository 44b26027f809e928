// The connections to the database that a plan is applied to, and their settings.
import { PgSchemaError } from '../common/errors.js';
import { connect, type Connection, type ConnectionConfig } from '../connection/index.js';
import type { Observer } from '../model/events.js';
import { manages } from '../model/opt-ins.js';
import type { Scope } from '../model/scope.js';
import { setSearchPath, STEP_SETTINGS } from '../model/step-settings.js';
import { NO_FOREIGN_ACCESS } from '../objects/foreign/remote-rows.js';
import { literal } from '../sql/quote.js';
import { sharesItsBackend } from './pooler.js';
import { connectAs } from './role.js';

interface Identity {
  pid: number;
  user: string;
  is_superuser: boolean;
  bypasses_row_security: boolean;
  is_read_only: boolean;
}

/**
 * We wait for people and for plans, and the server must not take that for a session that was
 * forgotten.
 */
const NO_IDLE_TIMEOUTS =
  'SET idle_session_timeout = 0; SET idle_in_transaction_session_timeout = 0';

/**
 * The same for a session that may go through a pooler, where a setting would reach other clients.
 */
export async function outlastIdleTimeout(session: Connection): Promise<void> {
  await session.query(
    `SELECT set_config('idle_session_timeout', '0', false)
    WHERE pg_backend_pid() = ${session.processId}`,
  );
}

/**
 * A connection for applying plans, with a second one for watching it that is opened when it is
 * first needed.
 */
export class Target {
  #watcher?: Promise<Connection | undefined>;
  #identity?: Identity;

  private constructor(
    readonly session: Connection,
    readonly config: ConnectionConfig,
  ) {}

  /** The watcher stays the login role, which is the one that may see and cancel the session. */
  static async open(config: ConnectionConfig, observer: Observer, role?: string): Promise<Target> {
    return new Target(await connectAs(config, role, observer), config);
  }

  get pid(): number | undefined {
    return this.#identity?.pid;
  }

  get user(): string | undefined {
    return this.#identity?.user;
  }

  get isSuperuser(): boolean {
    return this.#identity?.is_superuser === true;
  }

  get bypassesRowSecurity(): boolean {
    return this.isSuperuser || this.#identity?.bypasses_row_security === true;
  }

  /** Fails on a standby, or where transactions are read-only by default. */
  assertWritable(): void {
    if (!this.#identity?.is_read_only) return;
    throw new PgSchemaError('preflight', 'the database is read-only', {
      details: [
        'It is a standby, or default_transaction_read_only is on for this role or database.',
      ],
      hint: 'Nothing was changed. Connect to the primary, as a role that may write.',
    });
  }

  async #openWatcher(): Promise<Connection> {
    const watcher = await connect(this.config);
    await watcher.query(`${NO_IDLE_TIMEOUTS}; SET statement_timeout = 0`).catch(() => {});
    return watcher;
  }

  /** Undefined when the server has no room for another connection. Applying works without it. */
  watcher(): Promise<Connection | undefined> {
    return (this.#watcher ??= this.#openWatcher().catch(() => undefined));
  }

  /**
   * The watcher, if it still answers and is on our server. Otherwise the next call opens another.
   */
  async workingWatcher(): Promise<Connection | undefined> {
    const watcher = await this.watcher();
    const ours = `SELECT FROM pg_stat_activity
      WHERE pid = ${this.pid} AND datname = current_database()`;
    if (!watcher || (await watcher.query(ours).catch(() => [])).length > 0) return watcher;
    this.#watcher = undefined;
    await watcher.close();
    return undefined;
  }

  async prepare(scope: Scope, statementTimeoutMs = 0): Promise<void> {
    if (!this.#identity) await this.#prepareOnce();
    await this.session.query(
      `${setSearchPath(scope)} SET statement_timeout = ${statementTimeoutMs}`,
    );
    if (manages(scope, 'foreign-data')) await this.session.query(NO_FOREIGN_ACCESS);
  }

  async #prepareOnce(): Promise<void> {
    const { session } = this;
    if (await sharesItsBackend(session, () => connect(this.config))) {
      throw new PgSchemaError(
        'connection',
        'apply cannot work through a pooler in transaction mode',
        {
          details: [
            'It needs one server session throughout, for its advisory lock ' +
              'and for the settings of steps that run outside a transaction.',
          ],
          hint:
            'Nothing was changed. Connect to the server itself, or to a pool in session mode. ' +
            'dump and plan work here.',
        },
      );
    }
    const settings = {
      ...STEP_SETTINGS,
      lock_timeout: '0',
      default_transaction_isolation: 'read committed',
      ...(session.serverMajor >= 17 && { transaction_timeout: '0' }),
    };
    const statements = Object.entries(settings).map(
      ([name, value]) => `SET ${name} = ${literal(value)}`,
    );
    [this.#identity] = await session.query<Identity>(
      `${statements.join(';')}; ${NO_IDLE_TIMEOUTS};
      SELECT pg_backend_pid() AS pid, current_user::text AS user, rolsuper AS is_superuser,
        rolbypassrls AS bypasses_row_security,
        current_setting('transaction_read_only')::boolean AS is_read_only
      FROM pg_roles WHERE rolname = current_user`,
    );
    // If we are killed, the server stops our statement and gives up its locks. Not every system can
    // do this.
    await session.query('SET client_connection_check_interval = 1000').catch(() => {});
  }

  /**
   * Does `work`, which opens and ends a transaction. If it fails, the transaction is rolled back.
   */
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
