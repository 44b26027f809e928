// How psql reads a backslash command, its arguments, and the variables `:name`, `:'name'` and
// `:"name"`.
import { errorAt, lineAround, type SourceFile } from '../common/text-file.js';
import { nesting } from '../sql/clauses.js';
import { isUnclosed, nextToken, type Edit } from '../sql/lexer.js';
import type { CopyRows } from './copy-rows.js';

export type Variables = ReadonlyMap<string, string>;

export interface Command {
  readonly file: SourceFile;
  /** Of its backslash. */
  readonly offset: number;
  /** Where SQL or the next command goes on. */
  readonly end: number;
  readonly name: string;
  readonly args: readonly string[];
  /** Those of `\copy … FROM stdin`. */
  readonly rows?: CopyRows;
}

export const INCLUDES = ['i', 'ir', 'include', 'include_relative'];

const VARIABLE = /:(['"]?)([\w\u0080-\uffff]+)\1/y;
const ARGUMENT_PART = /'((?:[^'\\]|\\.|'')*)'|"[^"]*"|[^\s\\'"`]/y;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', b: '\b', r: '\r', f: '\f' };

/** Undefined for a variable that is not set, which psql leaves as it is written. */
function lookUp(text: string, start: number, variables: Variables): Edit | undefined {
  VARIABLE.lastIndex = start;
  const [whole = '', quote, name = ''] = VARIABLE.exec(text) ?? [];
  const value = variables.get(name);
  if (value === undefined) return undefined;
  const end = start + whole.length;
  if (!quote) return { start, end, text: value };
  const quoted = quote + value.replaceAll(quote, quote + quote) + quote;
  const needsEscapes = quote === "'" && value.includes('\\');
  return { start, end, text: needsEscapes ? ` E${quoted.replaceAll('\\', '\\\\')}` : quoted };
}

/** Whether a text can stand in a statement without moving the statement's end. */
function isSelfContained(sql: string): boolean {
  let depth = 0;
  for (let token = nextToken(sql, 0); token; token = nextToken(sql, token.end)) {
    const endsSomething = token.type === 'punctuation' && ';:\\'.includes(token.value);
    if (endsSomething || token.type === 'comment' || isUnclosed(sql, token)) return false;
    depth += nesting(token);
    if (depth < 0) return false;
  }
  return depth === 0;
}

/** What the colon at `start` of a statement and the name after it stand for. */
export function variableAt(
  file: SourceFile,
  start: number,
  variables: Variables,
): Edit | undefined {
  const found = lookUp(file.text, start, variables);
  if (!found || isSelfContained(found.text)) return found;
  const written = file.text.slice(start, found.end);
  const problem = `the value of ${written} is more than a part of one statement`;
  throw errorAt(file, start, problem, 'Write the SQL out in its place.');
}

function unescaped(text: string): string {
  return text.replace(/''|\\([0-7]{1,3}|x[\da-fA-F]{1,2}|.)/g, (_whole, code?: string) => {
    if (code === undefined) return "'";
    if (/^[0-7]/.test(code)) return String.fromCharCode(parseInt(code, 8));
    return code.length > 1
      ? String.fromCharCode(parseInt(code.slice(1), 16))
      : (ESCAPES[code] ?? code);
  });
}

/** The arguments in the rest of a line, up to a backslash outside quotes. */
function argumentsIn(
  line: string,
  variables: Variables,
  refuse: (problem: string) => Error,
): [args: string[], length: number] {
  const args: string[] = [];
  let at = 0;
  let isNew = true;
  while (at < line.length && line[at] !== '\\') {
    if (/\s/.test(line.charAt(at))) {
      at++;
      isNew = true;
      continue;
    }
    if (line[at] === '`') throw refuse('runs a shell command, which a schema file may not');
    const variable = lookUp(line, at, variables);
    ARGUMENT_PART.lastIndex = at;
    // psql reports an unclosed quote, and goes on with the next line.
    const [written, quoted] = ARGUMENT_PART.exec(line) ?? [line.slice(at)];
    const part = variable?.text ?? (quoted === undefined ? written : unescaped(quoted));
    args.push((isNew ? '' : args.pop()) + part);
    at = variable?.end ?? at + written.length;
    isNew = false;
  }
  return [args, at];
}

/** More is taken than psql takes: a path may hold spaces and Windows separators without quotes. */
function pathIn(
  line: string,
  variables: Variables,
  refuse: (problem: string) => Error,
): [args: string[], length: number] {
  const [taken = '', quoted, doubleQuoted, bare = ''] =
    /^\s*(?:'((?:[^']|'')*)'|"([^"]*)"|(.*?)(?=\s*;?\s*$|\s*;?\s+(?:--|\\)|\\\\))/s.exec(line) ??
    [];
  const [, rest] = argumentsIn(line.slice(taken.length), variables, refuse);
  if (bare.includes('`')) throw refuse('runs a shell command, which a schema file may not');
  const expanded = bare.replace(
    /:[\w\u0080-\uffff]+/g,
    (written) => variables.get(written.slice(1)) ?? written,
  );
  return [[quoted?.replaceAll("''", "'") ?? doubleQuoted ?? expanded], taken.length + rest];
}

export function commandAt(file: SourceFile, offset: number, variables: Variables): Command {
  const [, lineEnd] = lineAround(file.text, offset);
  const line = file.text.slice(offset + 1, lineEnd);
  const [name = ''] = /^(?:\w+|\S)/.exec(line) ?? [];
  const rest = line.slice(name.length);
  if (name === 'copy') return { file, offset, end: lineEnd, name, args: [rest] };
  const refuse = (problem: string): Error => errorAt(file, offset, `\\${name} ${problem}`);
  const readArguments = INCLUDES.includes(name) ? pathIn : argumentsIn;
  const [args, length] = readArguments(rest, variables, refuse);
  // Two backslashes end a command, and SQL may follow them.
  const separator = rest.startsWith('\\\\', length) ? 2 : 0;
  return { file, offset, end: offset + 1 + name.length + length + separator, name, args };
}
