export type Row = Record<string, unknown>;

/** One open connection. */
export interface Session {
  /** The rows of one statement, or of the last one when there are several and no parameters. */
  query<Result = Row>(sql: string, parameters?: readonly unknown[]): Promise<Result[]>;
  /** Sends several statements in one round trip and gives the rows of each. */
  queryAll(sql: string): Promise<Row[][]>;
  /** Asks the server to cancel the running statement. */
  cancel(): Promise<void>;
  /** Never throws, and may be called twice. */
  close(): Promise<void>;
}
