// What the rest of the program can ask of a session.

export type Row = Record<string, unknown>;

/** One open connection. */
export interface Session {
  /** The rows of one statement, or of the last one when there are several and no parameters. */
  query<Result = Row>(sql: string, parameters?: readonly unknown[]): Promise<Result[]>;
  /** Sends several statements in one round trip and gives the rows of each. */
  queryAll(sql: string): Promise<Row[][]>;
  /**
   * Sends several statements in one round trip, and hands over each row as it arrives. `input` is
   * what a `COPY … FROM STDIN` among them reads.
   */
  stream(sql: string, onRow: (row: Row) => void, input?: string): Promise<void>;
  /** Asks the server to cancel the running statement. */
  cancel(): Promise<void>;
  /** Never throws, and may be called twice. */
  close(): Promise<void>;
}

/** A session together with what the server said of itself while we connected. */
export interface Connection extends Session {
  /** Such as `17.5`, without a packager's suffix. */
  readonly serverVersion: string;
  readonly serverMajor: number;
  /** The process id that the server gave at the start. A pooler makes one up. */
  readonly processId: number;
  /** Such as `TLSv1.3`. Absent when the connection is not encrypted. */
  readonly tlsVersion?: string;
}
