// What can become of a statement of a schema file. Plain JSON, because it is cached.
import type { Edit } from '../../sql/lexer.js';

export const DATA = 'data statement';

export interface SettingChange {
  /** In lower case. */
  readonly name: string;
  /** Absent when it goes back to the value that the session started with. */
  readonly value?: SettingValue;
  /** It lasts until the transaction ends. */
  readonly isLocal: boolean;
}

export interface SettingValue {
  /** One item, or those of a list. */
  readonly items: readonly string[];
  /** Gives a session this value. */
  readonly sql: string;
}

/** What `ALTER DATABASE … SET search_path` gives the sessions that start later. */
export interface StartingPath {
  readonly database: string;
  readonly schemas?: readonly string[];
}

export type Handling =
  /** Loaded, with `edits` that take out the parts which are about `leavesOut`. */
  | {
      readonly action: 'run';
      readonly edits?: readonly Edit[];
      readonly leavesOut?: readonly string[];
    }
  /** It cannot change a schema. */
  | { readonly action: 'pass' }
  /**
   * Left out, with a word to the user about `what`. A data statement may name the table that it
   * fills.
   */
  | {
      readonly action: 'skip';
      readonly what: string;
      readonly table?: string;
      readonly startingPath?: StartingPath;
    }
  /** Our grammar does not know it, so the plan database must parse it before it is left out. */
  | { readonly action: 'ask'; readonly what: string }
  | { readonly action: 'refuse'; readonly why: string }
  | { readonly action: 'refresh'; readonly view: string; readonly isEmptied: boolean }
  | { readonly action: 'set'; readonly changes: readonly SettingChange[] }
  | { readonly action: 'begin' | 'commit' | 'commit-and-chain' | 'reset-all' | 'discard-all' };
