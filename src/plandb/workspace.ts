// What planning asks of the plan database: a private copy of a schema to try statements on.
import type { LockLevel } from '../model/lock.js';
import type { Model } from '../model/model.js';

/** Something that a statement did to a table or view. */
export interface Effect {
  readonly relation: string;
  readonly isTable: boolean;
  /** Always `NONE` in a workspace that does not commit. */
  readonly lock: LockLevel;
  readonly rewritten: boolean;
  /** Building an index is a scan too. */
  readonly scanned: boolean;
}

/** Runs statements and reports their effects on the relations that were there when it began. */
export interface Watch {
  /**
   * The effects of each. Unless they run `together`, each commits. A failure is a
   * `StatementFailure`.
   */
  run(statements: readonly string[], together: boolean): Promise<Effect[][]>;
  /**
   * Runs them as one transaction, and commits if `keeps` says so. Only for a workspace that
   * commits.
   */
  attempt(
    statements: readonly string[],
    keeps: (effects: readonly Effect[]) => boolean,
  ): Promise<Error | boolean>;
}

/** A private copy of a schema in the plan database. */
export interface Workspace {
  /**
   * Runs the statements of one group of a plan, as the target would, under the plan's
   * `STEP_SETTINGS`. A failure is a `StatementFailure`.
   */
  run(statements: readonly string[]): Promise<void>;
  /** Undefined when it has no table or view. */
  watch(): Promise<Watch | undefined>;
  /** Reads it with the names that the target uses. */
  read(identities?: Map<string, string>): Promise<Model>;
  close(): Promise<void>;
}

/**
 * Makes a workspace from `statements`, with whatever they or the statements of `later` use from
 * outside. The caller closes each workspace before it opens the next.
 */
export interface OpenWorkspace {
  (statements: readonly string[], later?: readonly string[]): Promise<Workspace>;
  /** False when all that runs in a workspace is one transaction, which is rolled back. */
  readonly commits: boolean;
  /**
   * The names in what every workspace gets besides, such as the file's casts. A copy should hold
   * what has these names.
   */
  readonly mentions: ReadonlySet<string>;
  /** Whether this statement, of a plan that has been rehearsed, could not really run there. */
  onlyImitates(sql: string): boolean;
}

export class StatementFailure extends Error {
  constructor(
    readonly index: number,
    cause: Error,
  ) {
    super(cause.message, { cause });
  }
}
