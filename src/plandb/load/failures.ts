// Turns the statements that would not load into errors that point into the user's files.
import { PgSchemaError, sqlStateOf, type Location } from '../../common/errors.js';
import { locationAt } from '../../common/text-file.js';
import { applyEdits, tokenize } from '../../sql/lexer.js';
import type { Sandbox } from '../sandbox.js';
import type { Failure } from './loader.js';

interface ServerError extends Error {
  position?: number;
  detail?: string;
  hint?: string;
}

const WAYS_TO_AN_EXTENSION =
  'Use an installed PostgreSQL that has it with --plan-bindir, or a server that has it with --plan-host.';

/** Where the server's error points in the user's own text, or else where the name that it quotes stands. */
function locate({ line, error }: Failure, sandbox: Sandbox): Location | undefined {
  const { origin } = line;
  if (!origin) return undefined;
  const { position, message } = error as ServerError;
  if (position && position > 0 && line.sql === origin.sql) {
    const edits = sandbox.editsOf(line).sort((a, b) => a.start - b.start);
    let offset = [...applyEdits(line.sql, edits)].slice(0, position - 1).join('').length;
    for (const { start, end, text } of edits)
      if (start < offset) offset = Math.max(start, offset - text.length + (end - start));
    return locationAt(
      origin.file,
      Math.min(
        origin.offset + Math.min(offset, origin.sql.length),
        origin.expandedUntil ?? Infinity,
      ),
    );
  }
  const name =
    line.head.kind === 'extension'
      ? line.head.subject?.name
      : /"(?:[^".]+\.)?([^"]+)"/.exec(message)?.[1];
  return locationAt(
    origin.file,
    origin.offset + (tokenize(origin.sql).find(({ value }) => value === name)?.start ?? 0),
  );
}

const lacksExtension = ({ line, error }: Failure): boolean =>
  line.head.kind === 'extension' && ['0A000', '58P01', '42501'].includes(sqlStateOf(error) ?? '');

function explain(failure: Failure, standIns: readonly Failure[], sandbox: Sandbox): PgSchemaError {
  const { line, error } = failure;
  const { message, detail, hint } = error as ServerError;
  const common = { location: locate(failure, sandbox), sqlState: sqlStateOf(error), cause: error };
  if (lacksExtension(failure)) {
    return new PgSchemaError(
      'plan-database',
      `the plan database cannot create the extension ${line.head.subject?.name}`,
      {
        ...common,
        details: [message],
        hint: WAYS_TO_AN_EXTENSION,
      },
    );
  }
  // What is missing may be something of the target that could not be reproduced.
  const isMissing = /^(42704|42883|42P01|3F000)$/.test(common.sqlState ?? '');
  const extensions = isMissing
    ? standIns.filter(lacksExtension).map((other) => other.line.head.subject?.name)
    : [];
  const others = standIns.filter(
    (other) =>
      isMissing &&
      !lacksExtension(other) &&
      message.includes(other.line.head.subject?.name ?? '\0'),
  );
  const details = [
    ...(detail ? [detail] : []),
    ...(line.origin ? [] : [line.sql]),
    ...others.map(
      (other) =>
        `The target's ${other.line.head.subject?.name} could not be copied to the plan database: ${other.error.message}`,
    ),
  ];
  const advice =
    extensions.length > 0
      ? `It may come from an extension that the plan database lacks: ${extensions.join(', ')}. ${WAYS_TO_AN_EXTENSION}`
      : hint;
  const summary = message.length > 300 ? `${message.split('\n')[0]?.slice(0, 200)}…` : message;
  return new PgSchemaError(
    line.origin ? 'source' : 'plan-database',
    line.origin ? summary : `the schema cannot be copied to the plan database: ${summary}`,
    { ...common, details, hint: advice },
  );
}

/** The errors that are causes, in the order of the files. */
export function errorsOf(failures: readonly Failure[], sandbox: Sandbox): PgSchemaError[] {
  const [standIns, own] = [
    failures.filter(({ line }) => line.optional),
    failures.filter(({ line }) => !line.optional),
  ];
  const causes = own.filter(({ isFollowOn }) => !isFollowOn);
  // A missing extension or a syntax error explains most of what else goes wrong.
  const weight = (failure: Failure): number =>
    lacksExtension(failure) ? 0 : sqlStateOf(failure.error) === '42601' ? 1 : 2;
  return (causes.length > 0 ? causes : own)
    .toSorted((a, b) => weight(a) - weight(b))
    .map((failure) => explain(failure, standIns, sandbox));
}
