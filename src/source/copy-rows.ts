// Finds the rows that follow `COPY … FROM stdin` in a file.
import { errorAt, lineAround, type SourceFile } from '../common/text-file.js';
import { tokenize } from '../sql/lexer.js';
import { hasPhrase } from './tokens.js';

export interface CopyRows {
  /** Of the first row in the file. */
  readonly offset: number;
  /** Without the line `\.` that ends them. */
  readonly text: string;
  /** The offset after that line. */
  readonly end: number;
}

const END_OF_ROWS = /(?<=\n)\\\.[ \t\r]*(?=\n|$)/g;
const ADD_END = 'End them with a line that holds only \\.';

/** To the grammar, `FROM STDOUT` is the same. */
export function readsRows(sql: string): boolean {
  const tokens = tokenize(sql);
  return ['stdin', 'stdout'].some((word) => hasPhrase(tokens, 'from', word));
}

/** Rows that lack their end run on to the end of a later block, and so hold that block's `COPY`. */
function holdsAnotherCopy(rows: string): boolean {
  for (const { index } of rows.matchAll(/\bfrom\s+stdin\b/gi)) {
    const [start, end] = lineAround(rows, index);
    const isOneField = !rows.slice(start, end).trim().includes('\t');
    const statement = rows.slice(rows.lastIndexOf(';', index) + 1, index);
    if (isOneField && /^[ \t]*\\?copy\b/im.test(statement)) return true;
  }
  return false;
}

/** The rows of the `COPY` that stands from `start` to `end`. They begin on the next line. */
export function rowsAfter(file: SourceFile, start: number, end: number): CopyRows {
  const { text } = file;
  const [, lineEnd] = lineAround(text, end);
  const [stray] = tokenize(text.slice(end, lineEnd), 1);
  if (stray)
    throw errorAt(
      file,
      end + stray.start,
      'nothing may follow COPY … FROM stdin on its line',
      'Put it after the rows.',
    );
  END_OF_ROWS.lastIndex = lineEnd;
  const marker = END_OF_ROWS.exec(text);
  if (!marker) throw errorAt(file, start, 'the rows of this COPY have no end', ADD_END);
  const rows = text.slice(lineEnd + 1, marker.index);
  if (holdsAnotherCopy(rows))
    throw errorAt(file, start, 'the rows of this COPY have no end before the next COPY', ADD_END);
  return { offset: lineEnd + 1, text: rows, end: marker.index + marker[0].length };
}
