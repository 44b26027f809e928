// Finds the file that a `COPY` reads, and undoes what a spreadsheet adds. PostgreSQL parses it.
import fs from 'node:fs';
import path from 'node:path';
import { errorAt, locationAt, readText, type SourceFile } from '../common/text-file.js';
import { matches, tokenize, type Edit, type Token } from '../sql/lexer.js';
import { unquoted } from '../sql/mentions.js';
import type { Statement } from './split.js';

export interface CopyInput {
  /** Make the statement read from the client. */
  readonly edits: readonly Edit[];
  readonly text: string;
  /** Absent when the rows follow the statement. */
  readonly file?: SourceFile;
  /** The fields of the file's first line. */
  readonly firstLine?: readonly string[];
  /** Whether the statement says that this line is a header. */
  readonly hasHeader?: boolean;
}

const SEPARATORS = { ',': 'commas', ';': 'semicolons', '\t': 'tabs', '|': 'vertical bars' };

/** As psql finds it from the main file's folder, or else beside the file that names it. */
function placeOf(name: string, { file }: Statement, main: string): string {
  if (path.isAbsolute(name)) return name;
  const root = fs.statSync(main, { throwIfNoEntry: false })?.isDirectory()
    ? main
    : path.dirname(main);
  const places = [root, path.dirname(file.name)].map((folder) =>
    path.join(folder, name.replaceAll('\\', '/')),
  );
  return places.find((place) => fs.existsSync(place)) ?? path.join(root, name);
}

function delimiterIn(options: readonly Token[], isCsv: boolean): string {
  const at = options.findIndex(({ value }) => value === 'delimiter');
  const given = at < 0 ? undefined : options.slice(at).find(({ type }) => type === 'string');
  return given ? unquoted(given.value).replace('\\t', '\t') : isCsv ? ',' : '\t';
}

function refuseOtherSeparator(file: SourceFile, delimiter: string): void {
  const [line = ''] = file.text.split('\n', 1);
  if (/^sep=.$/i.test(line))
    throw errorAt(file, 0, `${file.name} starts with a line that only Excel reads`, 'Remove it.');
  const bare = line.replace(/"[^"]*"/g, '');
  const other = Object.entries(SEPARATORS).find(([sign]) => bare.includes(sign));
  if (!other || bare.includes(delimiter)) return;
  const [sign, name] = other;
  const written = sign === '\t' ? String.raw`E'\t'` : `'${sign}'`;
  throw errorAt(
    file,
    0,
    `${file.name} is separated by ${name} (${written}), which its COPY does not expect`,
    `Add DELIMITER ${written} to the COPY's options, or save the file with the usual separator.`,
  );
}

/** Spreadsheets leave rows at the end that are empty, or hold only separators. */
function withoutEmptyLastRows(text: string, delimiter: string): string {
  const lines = text.split('\n');
  while (lines.at(-1)?.replaceAll(delimiter, '').trim() === '') lines.pop();
  return lines.map((line) => `${line}\n`).join('');
}

/** Undefined unless it is a `COPY … FROM`. `main` is the file or folder that was named. */
export function copyInputOf(statement: Statement, main: string): CopyInput | undefined {
  if (statement.rows) return { edits: [], text: statement.rows.text };
  if (!/^copy\b/i.test(statement.sql)) return undefined;
  const tokens = tokenize(statement.sql);
  const from = tokens.findIndex((_, at) => matches(tokens, at, 'from'));
  const name = tokens[from + 1];
  if (name?.type !== 'string') return undefined;
  const refuse = (problem: string, hint: string): Error =>
    errorAt(statement.file, statement.offset, problem, hint);
  const place = placeOf(unquoted(name.value), statement, main);
  const real = fs.existsSync(place) ? fs.realpathSync(place) : place;
  if (!/\.(csv|tsv|txt|dat)$/i.test(real))
    throw refuse(
      `cannot read rows from ${place}`,
      'Its name must end in .csv, .tsv, .txt or .dat.',
    );

  const options = tokens.slice(from + 2);
  const has = (word: string): boolean =>
    options.some(({ value }) => value.replaceAll("'", '').toLowerCase() === word);
  const delimiter = delimiterIn(options, has('csv'));
  const whole = readText(place, locationAt(statement.file, statement.offset));
  const file = { name: place, text: withoutEmptyLastRows(whole, delimiter) };
  if (file.text === '') {
    const hint =
      'An export that failed must not delete every row. To mean "no rows", keep its header.';
    throw refuse(`${place} is empty`, hint);
  }
  if (has('header') || file.text.split('\n', 3).every((line) => !line.includes(delimiter)))
    refuseOtherSeparator(file, delimiter);
  const [first = ''] = file.text.split('\n', 1);
  const firstLine = first.split(delimiter).map((field) => field.trim().replace(/^"(.*)"$/, '$1'));
  const edits = [{ start: name.start, end: name.end, text: 'STDIN' }];
  return { edits, text: file.text, file, firstLine, hasHeader: has('header') };
}
