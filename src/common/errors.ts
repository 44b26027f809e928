// The one error class for failures that we expect, and the places in files that it points to.
import { withoutMisquotedSecret } from './secrets.js';

/** A place in one of the user's files. Line and column count from 1. */
export interface Location {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The text of that line, to quote. */
  readonly text?: string;
}

export type ErrorCode =
  | 'usage'
  | 'connection'
  | 'source'
  | 'plan-database'
  | 'refused'
  | 'rehearsal'
  | 'plan-file'
  | 'hazard'
  | 'drift'
  | 'preflight'
  | 'lock-timeout'
  | 'step'
  | 'verification'
  | 'cancelled';

export interface ErrorDetails {
  readonly location?: Location;
  /** Further lines: the objects that differ, the step and its SQL. */
  readonly details?: readonly string[];
  /** What to do about it. */
  readonly hint?: string;
  readonly sqlState?: string;
  readonly cause?: unknown;
}

/** Every failure that we expect. Anything else that is thrown is a bug. */
export class PgSchemaError extends Error {
  override readonly name: string = 'PgSchemaError';
  readonly code: ErrorCode;
  readonly location?: Location;
  readonly details: readonly string[];
  readonly hint?: string;
  readonly sqlState?: string;

  constructor(
    code: ErrorCode,
    message: string,
    { location, details = [], hint, sqlState, cause }: ErrorDetails = {},
  ) {
    const hidden =
      location && withoutMisquotedSecret(message, location.text ?? '', location.column);
    // The cause quotes the secret too.
    super(hidden?.message ?? message, { cause: hidden ? undefined : cause });
    this.code = code;
    this.location = hidden ? { ...location, text: hidden.line } : location;
    this.details = details;
    this.hint = hint;
    this.sqlState = sqlState;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The SQLSTATE of an error that came from a server. */
export function sqlStateOf(error: unknown): string | undefined {
  if (error instanceof PgSchemaError) return error.sqlState;
  return error instanceof Error && 'severity' in error && 'code' in error
    ? String(error.code)
    : undefined;
}
