import { PgSchemaError } from '../errors.js';
import { nesting } from '../sql/clauses.js';
import { nextToken, type Token } from '../sql/lexer.js';
import { lineAround, locationAt, type SourceFile } from './text.js';

export interface Statement {
  readonly file: SourceFile;
  /** Of its first token in the file. */
  readonly offset: number;
  /** Without its semicolon. A psql command starts with a backslash. */
  readonly sql: string;
}

export interface Split {
  readonly statements: Statement[];
  /** The comments that start with `pgschema:`. */
  readonly directives: Token[];
}

const DIRECTIVE = /^(?:--|\/\*)\s*pgschema:/i;
const END_OF_ROWS = /^\\\.[ \t]*$/gm;

/** PostgreSQL takes these for letters, so one that was pasted in would silently give a column another name. */
const INVISIBLE = /[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/;

function refuseInvisible({ value, start }: Token, file: SourceFile): void {
  const at = value.search(INVISIBLE);
  if (at < 0) return;
  const code = value.charCodeAt(at).toString(16).toUpperCase().padStart(4, '0');
  throw new PgSchemaError('source', `the invisible character U+${code} stands outside quotes`, {
    location: locationAt(file, start + at),
    hint: 'Put an ordinary space in its place.',
  });
}

/** Splits as psql does: at semicolons outside quotes, brackets and `BEGIN ATOMIC … END`. */
export function split(file: SourceFile): Split {
  const { text } = file;
  const hasInvisibles = INVISIBLE.test(text);
  const found: Split = { statements: [], directives: [] };
  let [first, last]: (Token | undefined)[] = [];
  let [brackets, blocks, readsRows] = [0, 0, false];
  const close = (): void => {
    if (first && last) found.statements.push({ file, offset: first.start, sql: text.slice(first.start, last.end) });
    [first, last, brackets, blocks, readsRows] = [undefined, undefined, 0, 0, false];
  };

  for (let at = 0, token = nextToken(text, 0); token; token = nextToken(text, at)) {
    const { type, value, start } = token;
    at = token.end;
    if (type === 'comment') {
      if (DIRECTIVE.test(value)) found.directives.push(token);
      // The server names an unclosed comment only if it gets to see it.
      if (at < text.length || !value.startsWith('/*') || value.endsWith('*/')) continue;
    }
    if (type === 'punctuation' && value === '\\' && !first) {
      at = lineAround(text, start)[1];
      found.statements.push({ file, offset: start, sql: text.slice(start, at).trimEnd() });
    } else if (type === 'punctuation' && value === ';' && brackets <= 0 && blocks === 0) {
      END_OF_ROWS.lastIndex = at;
      if (readsRows) at = END_OF_ROWS.test(text) ? END_OF_ROWS.lastIndex : text.length;
      close();
    } else {
      if (type === 'word' && hasInvisibles) refuseInvisible(token, file);
      first ??= token;
      brackets += nesting(token);
      if (type === 'word' && last?.value !== '.' && last?.value !== 'as') {
        if ((value === 'atomic' && last?.value === 'begin') || (value === 'case' && blocks > 0)) blocks++;
        else if (value === 'end' && blocks > 0) blocks--;
        else if (value === 'stdin' && first.value === 'copy') readsRows = true;
      }
      last = token;
    }
  }
  close();
  return found;
}
