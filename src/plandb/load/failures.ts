// Turns the statements that would not load into errors that point into the user's files.
import { PgSchemaError, sqlStateOf, type Location } from '../../common/errors.js';
import { locationAt } from '../../common/text-file.js';
import type { ManageList } from '../../model/opt-ins.js';
import { applyEdits, tokenize, type Edit } from '../../sql/lexer.js';
import type { Sandbox } from '../sandbox.js';
import {
  isUndefinedError,
  missingExtensionsHint,
  SYNTAX_ERROR,
  WAYS_TO_AN_EXTENSION,
} from '../statement-error.js';
import type { Failure } from './loader.js';

/**
 * The offset in the statement as written of a position that the server counted in the edited one.
 */
function offsetBeforeEdits(sql: string, edits: readonly Edit[], position: number): number {
  // The server counts characters, and a JavaScript string UTF-16 units.
  let offset = [...applyEdits(sql, edits)].slice(0, position - 1).join('').length;
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start))
    if (start < offset) offset = Math.max(start, offset - text.length + (end - start));
  return offset;
}

const subjectOf = ({ line }: Failure): string | undefined => line.head.subject?.name;

/**
 * Where the server's error points in the user's own text, or else where the name that it quotes
 * stands.
 */
function locate(failure: Failure, sandbox: Sandbox): Location | undefined {
  const { line, error } = failure;
  const { origin } = line;
  if (!origin) return undefined;
  const position = Number(error.position ?? 0);
  if (position > 0 && line.sql === origin.sql) {
    const offset = offsetBeforeEdits(line.sql, sandbox.editsOf(line), position);
    const inFile = origin.offset + Math.min(offset, origin.sql.length);
    return locationAt(origin.file, Math.min(inFile, origin.expandedUntil ?? Infinity));
  }
  const quoted = /"(?:[^".]+\.)?([^"]+)"/.exec(error.message)?.[1];
  const name = line.head.kind === 'extension' ? subjectOf(failure) : quoted;
  const token = tokenize(origin.sql).find(({ value }) => value === name);
  return locationAt(origin.file, origin.offset + (token?.start ?? 0));
}

/** feature_not_supported, undefined_file and insufficient_privilege. */
const CANNOT_CREATE = ['0A000', '58P01', '42501'];

const lacksExtension = ({ line, error }: Failure): boolean =>
  line.head.kind === 'extension' && CANNOT_CREATE.includes(sqlStateOf(error) ?? '');

/** A dump leaves these out unless it is asked for them, although an index or view may need one. */
function optInHint({ message }: Error): string | undefined {
  const advice = (what: string, list: ManageList): string =>
    `If the database has such ${what}, write it into the file, as dump --manage ${list} does.`;
  if (/^operator class .* does not exist|has no default operator class/.test(message))
    return advice('a class', 'operator-classes');
  return message.startsWith('cannot cast type') ? advice('a cast', 'casts') : undefined;
}

function explain(failure: Failure, standIns: readonly Failure[], sandbox: Sandbox): PgSchemaError {
  const { line, error } = failure;
  const { message, detail, hint } = error;
  const common = { location: locate(failure, sandbox), sqlState: sqlStateOf(error), cause: error };
  if (lacksExtension(failure)) {
    const problem = `the plan database cannot create the extension ${subjectOf(failure)}`;
    return new PgSchemaError('plan-database', problem, {
      ...common,
      details: [message],
      hint: WAYS_TO_AN_EXTENSION,
    });
  }
  // What is missing may be something of the target that could not be reproduced.
  const suspects = isUndefinedError(error) ? standIns : [];
  const extensions = suspects.filter(lacksExtension).map(subjectOf);
  const details = detail ? [detail] : [];
  if (!line.origin) details.push(line.sql);
  for (const other of suspects) {
    const name = subjectOf(other);
    if (lacksExtension(other) || name === undefined || !message.includes(name)) continue;
    details.push(
      `The target's ${name} could not be copied to the plan database: ${other.error.message}`,
    );
  }
  const advice =
    extensions.length > 0 ? missingExtensionsHint(extensions) : (optInHint(error) ?? hint);
  const summary = message.length > 300 ? `${message.split('\n')[0]?.slice(0, 200)}…` : message;
  return new PgSchemaError(
    line.origin ? 'source' : 'plan-database',
    line.origin ? summary : `the schema cannot be copied to the plan database: ${summary}`,
    { ...common, details, hint: advice },
  );
}

/** The errors that are causes, in the order of the files. */
export function errorsOf(failures: readonly Failure[], sandbox: Sandbox): PgSchemaError[] {
  const standIns = failures.filter(({ line }) => line.optional);
  const own = failures.filter(({ line }) => !line.optional);
  const causes = own.filter(({ isFollowOn }) => !isFollowOn);
  // A missing extension or a syntax error explains most of what else goes wrong.
  const weight = (failure: Failure): number => {
    if (lacksExtension(failure)) return 0;
    return sqlStateOf(failure.error) === SYNTAX_ERROR ? 1 : 2;
  };
  return (causes.length > 0 ? causes : own)
    .toSorted((a, b) => weight(a) - weight(b))
    .map((failure) => explain(failure, standIns, sandbox));
}
