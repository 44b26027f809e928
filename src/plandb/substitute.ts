// How a sandbox makes up for what the plan database lacks, such as an extension, a locale or lz4.
import type { Model } from '../model/model.js';
import type { Head } from '../source/head.js';

/** A statement as it is sent to the plan database. */
export interface Sent {
  readonly sql: string;
  readonly head: Head;
}

/** Makes up for something that the target has and the plan database's build lacks. */
export interface Substitute {
  /** What to run in place of a statement. */
  rewrite(statement: Sent): string;
  /**
   * Learns from the error that one of these statements raised. True if it is worth trying again.
   */
  provideFor(error: unknown, statements: readonly Sent[]): Promise<boolean>;
  /** What was read, as it would have been without the substitute. */
  restore(model: Model): Model | Promise<Model>;
}

/** Runs SQL and tells whether it succeeded. A failure leaves the session as it was. */
export type Attempt = (sql: string) => Promise<boolean>;
