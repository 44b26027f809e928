// One statement of a schema file, as the plan database runs it or leaves it out.
import { headOf, type Head } from '../../source/head.js';
import type { Statement } from '../../source/split.js';
import { withoutFinalSemicolon } from '../../source/tokens.js';
import { tokenize, type Edit } from '../../sql/lexer.js';
import type { Settings } from './file-session.js';
import { loadingEdits } from './rewrite.js';

/** A statement to load. */
export interface Line {
  readonly sql: string;
  readonly head: Head;
  readonly edits: readonly Edit[];
  /** Where it stands in the user's files, if it does. */
  readonly origin?: Statement;
  /** Undefined for the usual one. */
  readonly searchPath?: readonly string[];
  /** What the file has set by then. */
  readonly settings?: Settings;
  readonly role?: string;
  /** Its failure matters only if something else fails too. */
  readonly optional?: boolean;
  /** The SQLSTATEs with which it may fail, and then counts as done. */
  readonly tolerated?: readonly string[];
  /** The plan database checks its syntax, and does not run it. */
  readonly isOnlyParsed?: boolean;
}

/** All that decides what a line does. */
export const meaningOf = ({
  sql,
  edits,
  searchPath,
  settings,
  tolerated,
  isOnlyParsed,
}: Line): unknown[] => [sql, edits, searchPath, settings, tolerated, isOnlyParsed];

/**
 * A statement that is not loaded, with the session that it would run in. The rows of a `COPY` are
 * in `origin`.
 */
export interface LeftOut extends Pick<Line, 'searchPath' | 'settings'> {
  readonly origin: Statement;
  /** Such as `data statement` or `role`. */
  readonly what: string;
  /** The one whose rows it changes, without its schema. */
  readonly table?: string;
  /** How many lines stand before it. */
  readonly position: number;
}

export function lineOf(sql: string, more: Partial<Line> = {}): Line {
  const tokens = tokenize(sql);
  const head = headOf(tokens);
  return { sql, head, edits: loadingEdits(withoutFinalSemicolon(tokens), head), ...more };
}
