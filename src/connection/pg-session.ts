// A session on top of the `pg` driver: one statement at a time, with cancelling.
import { once, setMaxListeners } from 'node:events';
import type { QueryResult } from 'pg';
import { PgSchemaError, sqlStateOf } from '../common/errors.js';
import type { Observer } from '../model/events.js';
import type { ConnectionConfig } from './config.js';
import { lostConnection } from './failures.js';
import type { Login } from './login.js';
import type { Connection, Row } from './session.js';
import { requestCancel } from './socket.js';

const QUERY_CANCELED = '57014';
/**
 * Class 08 and 57P01 to 57P05 end the session. The severity would say so too, but it is translated.
 */
const ENDS_SESSION = /^(?:57P0|25P0[34]|08(?!P01))/;
const GOODBYE_MS = 1000;

/** What the driver hands to a query when the server asks for the rows of a `COPY`. */
interface CopyTarget {
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
}

/**
 * A statement that fails rejects with the server's own error. A lost connection is a
 * `PgSchemaError`.
 */
export class PgSession implements Connection {
  readonly serverVersion: string;
  readonly serverMajor: number;
  readonly processId: number;
  readonly tlsVersion?: string;
  readonly #login: Login;
  readonly #config: ConnectionConfig;
  readonly #observer: Observer;
  /** Statements run one at a time, in the order of the calls. */
  #queue: Promise<unknown> = Promise.resolve();
  #cancelling?: Promise<void>;
  #running = false;
  #lostBy?: Error;
  #closed?: Promise<void>;

  constructor(login: Login, config: ConnectionConfig, observer: Observer) {
    this.serverVersion = login.serverVersion;
    this.serverMajor = Number.parseInt(login.serverVersion, 10);
    this.processId = login.cancelKey[0] ?? 0;
    this.tlsVersion = login.tlsVersion;
    this.#login = login;
    this.#config = config;
    this.#observer = observer;
    login.client.on('error', (error) => (this.#lostBy ??= error));
    // Many tenants share one signal.
    if (observer.signal) setMaxListeners(0, observer.signal);
    observer.signal?.addEventListener('abort', this.cancel);
  }

  async query<Result = Row>(sql: string, parameters?: readonly unknown[]): Promise<Result[]> {
    return ((await this.#enqueue(sql, parameters)).at(-1) ?? []) as Result[];
  }

  queryAll(sql: string): Promise<Row[][]> {
    return this.#enqueue(sql);
  }

  async stream(sql: string, onRow: (row: Row) => void, input?: string): Promise<void> {
    await this.#enqueue(sql, undefined, onRow, input);
  }

  readonly cancel = async (): Promise<void> => {
    if (!this.#running) return;
    // If the request does not get through, the statement ends by itself or with the connection.
    this.#cancelling ??= requestCancel(
      this.#config,
      this.tlsVersion ? 'always' : 'never',
      this.#login.cancelKey,
    )
      .catch(() => {})
      .finally(() => (this.#cancelling = undefined));
    await this.#cancelling;
  };

  close(): Promise<void> {
    return (this.#closed ??= this.#end());
  }

  async #end(): Promise<void> {
    this.#observer.signal?.removeEventListener('abort', this.cancel);
    // A server does not notice that its client has gone until the statement ends, and keeps its
    // locks meanwhile.
    await this.cancel();
    const { client } = this.#login;
    const timer = setTimeout(() => client.connection.stream.destroy(), GOODBYE_MS);
    await client.end().catch(() => {});
    clearTimeout(timer);
  }

  #enqueue(
    sql: string,
    parameters?: readonly unknown[],
    onRow?: (row: Row) => void,
    input?: string,
  ): Promise<Row[][]> {
    const rows = this.#queue.then(() => this.#run(sql, parameters, onRow, input));
    this.#queue = rows.then(
      () => {},
      () => {},
    );
    return rows;
  }

  async #run(
    sql: string,
    parameters?: readonly unknown[],
    onRow?: (row: Row) => void,
    input?: string,
  ): Promise<Row[][]> {
    if (this.#cancelling) await this.#cancelling;
    if (this.#closed) throw lostConnection(new Error('it was closed'), this.#config);
    if (this.#lostBy) throw lostConnection(this.#lostBy, this.#config);
    this.#observer.onEvent?.({ type: 'sql', database: this.#config.purpose ?? 'target', sql });
    this.#running = true;
    try {
      if (onRow) return await this.#streamRows(sql, onRow, input);
      const results: QueryResult<Row> | QueryResult<Row>[] = await this.#login.client.query(
        sql,
        parameters && [...parameters],
      );
      return [results].flat().map(({ rows }) => rows);
    } catch (error) {
      throw this.#explain(error as Error);
    } finally {
      this.#running = false;
    }
  }

  async #streamRows(sql: string, onRow: (row: Row) => void, input?: string): Promise<[]> {
    const { default: pg } = await import('pg');
    // An error must not escape into the driver's reading of the socket.
    const thrown: unknown[] = [];
    const query = new pg.Query<Row>(sql).on('row', (row) => {
      try {
        if (thrown.length === 0) onRow(row);
      } catch (error) {
        thrown.push(error);
      }
    });
    if (input !== undefined) {
      const handleCopyInResponse = (server: CopyTarget): void => {
        server.sendCopyFromChunk(Buffer.from(input));
        server.endCopyFrom();
      };
      Object.assign(query, { handleCopyInResponse });
    }
    await once(this.#login.client.query(query), 'end');
    if (thrown.length > 0) throw thrown[0];
    return [];
  }

  #explain(error: Error): Error {
    const sqlState = sqlStateOf(error);
    if (sqlState === QUERY_CANCELED && this.#observer.signal?.aborted) {
      return new PgSchemaError('cancelled', 'Cancelled', { sqlState, cause: error });
    }
    const fatal =
      'severity' in error && error.severity !== 'ERROR' && ENDS_SESSION.test(sqlState ?? '');
    if (fatal || (this.#closed && !sqlState)) this.#lostBy ??= error;
    return this.#lostBy ? lostConnection(sqlState ? error : this.#lostBy, this.#config) : error;
  }
}
