// Formats errors and warnings, with the place in the file and with passwords hidden.
import { messageOf, PgSchemaError, type Location } from '../common/errors.js';
import type { Style } from '../render/style.js';
import { oneLine, printable } from '../render/text.js';
import { redact } from './redact.js';

export interface Problem {
  readonly message: string;
  readonly location?: Location;
  readonly details?: readonly string[];
  readonly hint?: string;
  readonly sqlState?: string;
}

const QUOTE_WIDTH = 140;
const MOST_DETAILS = 60;

const shown = (text: string): string => printable(redact(text));
const indented = (text: string): string => shown(text).replace(/^(?=.)/gm, '  ');

/** The place, then the line around it with a caret under the column. */
function locationLines({ file, line, column, text }: Location, style: Style): string[] {
  const place = `  at ${oneLine(redact(file))}:${line}:${column}`;
  if (!text?.trim()) return [place];
  const flat = (part: string): string => shown(part).replaceAll('\t', '    ');
  const whole = flat(text.trimEnd());
  const offset = Math.min(flat(text.slice(0, column - 1)).length, whole.length);
  const start = whole.length > QUOTE_WIDTH ? Math.max(0, offset - QUOTE_WIDTH / 2) : 0;
  const lead = start > 0 ? '...' : '';
  const quote =
    lead +
    whole.slice(start, start + QUOTE_WIDTH) +
    (start + QUOTE_WIDTH < whole.length ? '...' : '');
  const caret = ' '.repeat(lead.length + offset - start) + style.red('^');
  return [
    place,
    `  ${style.dim(`${line} |`)} ${quote}`,
    `  ${style.dim(`${' '.repeat(String(line).length)} |`)} ${caret}`,
  ];
}

export function formatProblem(
  label: 'Error' | 'Warning',
  problem: Problem,
  style: Style,
  everyDetail = false,
): string {
  const { message, location, details = [], hint, sqlState } = problem;
  const paint = label === 'Error' ? style.red : style.yellow;
  // The last details of a failed apply say what was committed, so a long list loses its middle.
  const hidden = everyDetail ? 0 : details.length - MOST_DETAILS;
  const listed =
    hidden > 1
      ? details.toSpliced(MOST_DETAILS - 10, hidden, `... and ${hidden} more (--debug lists them)`)
      : details;
  const state = sqlState && !message.includes(sqlState) ? ` (SQLSTATE ${sqlState})` : '';
  return [
    `${paint(`${label}:`)} ${shown(message)}${state}`,
    ...(location ? locationLines(location, style) : []),
    ...listed.map(indented),
    ...(hint ? [shown(hint)] : []),
  ].join('\n');
}

function traces(error: unknown): string[] {
  return error instanceof Error
    ? [shown(error.stack ?? error.message), ...traces(error.cause)]
    : [];
}

export function formatError(error: unknown, style: Style, debug: boolean): string {
  const problem: Problem =
    error instanceof PgSchemaError
      ? error
      : {
          message: messageOf(error),
          hint: debug ? undefined : 'Run it again with --debug to see where this happened.',
        };
  return [formatProblem('Error', problem, style, debug), ...(debug ? traces(error) : [])].join(
    '\n',
  );
}
