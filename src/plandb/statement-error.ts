// Tells PostgreSQL's refusal of a statement from our own errors, such as a lost connection.
import { PgSchemaError, sqlStateOf } from '../common/errors.js';

export interface StatementError extends Error {
  /** In characters, from 1. */
  position?: number | string;
  detail?: string;
  hint?: string;
}

export const SYNTAX_ERROR = '42601';

/** undefined_object, undefined_function, undefined_table and invalid_schema_name. */
const UNDEFINED_STATES = ['42704', '42883', '42P01', '3F000'];

export const WAYS_TO_AN_EXTENSION =
  'Use an installed PostgreSQL that has it with --plan-bindir, ' +
  'or a server that has it with --plan-host. ' +
  'For pgvector and PostGIS, micromamba, mamba or conda on the PATH is enough.';

/** The hint for something that does not exist, when these extensions are missing. */
export function missingExtensionsHint(names: readonly (string | undefined)[], remedy = ''): string {
  const cause = `It may come from an extension that the plan database lacks: ${names.join(', ')}.`;
  return `${cause} ${remedy}${WAYS_TO_AN_EXTENSION}`;
}

export function isStatementError(error: unknown): error is StatementError {
  return !(error instanceof PgSchemaError) && Boolean(sqlStateOf(error));
}

/** Whether it says that something does not exist. */
export function isUndefinedError(error: unknown): boolean {
  return UNDEFINED_STATES.includes(sqlStateOf(error) ?? '');
}
