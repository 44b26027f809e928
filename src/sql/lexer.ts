// Cuts SQL into tokens where PostgreSQL's own lexer does, with standard_conforming_strings on.
export type TokenType =
  'word' | 'quoted' | 'string' | 'dollar' | 'number' | 'operator' | 'punctuation' | 'comment';

export interface Token {
  readonly type: TokenType;
  /** Offsets in UTF-16 units; `end` is exclusive. */
  readonly start: number;
  readonly end: number;
  /** A word folded to lower case, a quoted name without its quotes, anything else as written. */
  readonly value: string;
}

const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y;
const NUMBER = /\d[\w]*(?:\.\d*)?(?:[eE][+-]?\d+)?/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const OPERATOR = /(?:[+*<>=~!@#%^&|`?]|-(?!-)|\/(?!\*))+/y;
const LINE_COMMENT = /--[^\n\r]*/y;
/** Between two parts of one string: white space and line comments, with at least one line end. */
const STRING_GAP = /[ \t\f\v]*(?:--[^\n\r]*)?[\n\r](?:[ \t\f\v\n\r]|--[^\n\r]*[\n\r])*(?=')/y;

function endOfMatch(pattern: RegExp, sql: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(sql) ? pattern.lastIndex : -1;
}

function endOfQuote(sql: string, open: number, backslashEscapes: boolean): number {
  const quote = sql[open];
  for (let at = open + 1; at < sql.length; at++) {
    if (backslashEscapes && sql[at] === '\\') at++;
    else if (sql[at] === quote && sql[++at] !== quote) return at;
  }
  return sql.length;
}

/** A part on the next line has no `E` of its own, yet its backslashes escape too. */
function endOfEscapeString(sql: string, open: number): number {
  let end = open;
  for (let part = open; part >= 0; part = endOfMatch(STRING_GAP, sql, end))
    end = endOfQuote(sql, part, true);
  return end;
}

function endOfBlockComment(sql: string, open: number): number {
  for (let at = open, depth = 0; at < sql.length; at++) {
    if (sql.startsWith('/*', at)) depth++;
    else if (sql.startsWith('*/', at)) depth--;
    else continue;
    at++;
    if (depth === 0) return at + 1;
  }
  return sql.length;
}

function endOfText(sql: string, text: string, from: number): number {
  const at = sql.indexOf(text, from);
  return at < 0 ? sql.length : at + text.length;
}

/** PostgreSQL folds only ASCII letters. */
export function fold(word: string): string {
  return word.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

function asWritten(sql: string, start: number, type: TokenType, end: number): Token {
  return { type, start, end, value: sql.slice(start, end) };
}

const isSmallLetter = (code: number): boolean => (code >= 97 && code <= 122) || code === 95;
const isCapital = (code: number): boolean => code >= 65 && code <= 90;

/** Most tokens are words of ASCII letters, for which a loop is quicker than a pattern. */
function wordAt(sql: string, start: number): Token | undefined {
  let end = start;
  let hasCapitals = false;
  for (; end < sql.length; end++) {
    const code = sql.charCodeAt(end);
    if (isSmallLetter(code)) continue;
    if (isCapital(code)) hasCapitals = true;
    else if (code >= 128) {
      end = endOfMatch(WORD, sql, start);
      return { type: 'word', start, end, value: fold(sql.slice(start, end)) };
    } else if (end === start || !((code >= 48 && code <= 57) || code === 36)) break;
  }
  if (end === start) return undefined;
  const word = sql.slice(start, end);
  return { type: 'word', start, end, value: hasCapitals ? word.toLowerCase() : word };
}

/**
 * The token at or after `from`. An unclosed quote or comment runs to the end, for the server to
 * report.
 */
export function nextToken(sql: string, from: number): Token | undefined {
  let start = from;
  while (start < sql.length && sql.charCodeAt(start) <= 32) start++;
  if (start >= sql.length) return undefined;
  const char = sql[start];
  const next = sql[start + 1];

  if ((char === 'E' || char === 'e') && next === "'")
    return asWritten(sql, start, 'string', endOfEscapeString(sql, start + 1));
  if (char === ',' || char === '(' || char === ')' || char === '.' || char === ';')
    return asWritten(sql, start, 'punctuation', start + 1);
  const word = wordAt(sql, start);
  if (word) return word;
  let end: number;
  if (char === "'") return asWritten(sql, start, 'string', endOfQuote(sql, start, false));
  if (char === '"') {
    end = endOfQuote(sql, start, false);
    return {
      type: 'quoted',
      start,
      end,
      value: sql.slice(start + 1, end - 1).replaceAll('""', '"'),
    };
  }
  if (char === '-' && next === '-')
    return asWritten(sql, start, 'comment', endOfMatch(LINE_COMMENT, sql, start));
  if (char === '/' && next === '*')
    return asWritten(sql, start, 'comment', endOfBlockComment(sql, start));
  if (char === ':' && next === ':') return asWritten(sql, start, 'punctuation', start + 2);
  if (char === '$' && (end = endOfMatch(DOLLAR_TAG, sql, start)) > 0) {
    return asWritten(sql, start, 'dollar', endOfText(sql, sql.slice(start, end), end));
  }
  if ((end = endOfMatch(NUMBER, sql, start)) > 0) return asWritten(sql, start, 'number', end);
  if ((end = endOfMatch(OPERATOR, sql, start)) > 0) return asWritten(sql, start, 'operator', end);
  return asWritten(sql, start, 'punctuation', start + 1);
}

/** Whether a token is a quote or a comment that would take in whatever came after it. */
export function isUnclosed(sql: string, { start, end }: Token): boolean {
  return end === sql.length && nextToken(`${sql.slice(start)}\n;`, 0)?.end !== end - start;
}

/** All tokens but comments, or only the first few. */
export function tokenize(sql: string, most = Infinity): Token[] {
  const tokens: Token[] = [];
  for (
    let token = nextToken(sql, 0);
    token && tokens.length < most;
    token = nextToken(sql, token.end)
  ) {
    if (token.type !== 'comment') tokens.push(token);
  }
  return tokens;
}

/** For an index that the caller has found a token at. */
export function tokenAt(tokens: readonly Token[], index: number): Token {
  const token = tokens[index];
  if (!token) throw new TypeError(`there is no token ${index}`);
  return token;
}

export function isName(token: Token | undefined): token is Token & { type: 'word' | 'quoted' } {
  return token?.type === 'word' || token?.type === 'quoted';
}

/** A string, in single quotes or in dollar quotes. */
export function isText(token: Token | undefined): boolean {
  return token?.type === 'string' || token?.type === 'dollar';
}

/** Whether these keywords or signs, in lower case, stand at `index`. */
export function matches(tokens: readonly Token[], index: number, ...expected: string[]): boolean {
  for (let offset = 0; offset < expected.length; offset++) {
    const token = tokens[index + offset];
    if (token === undefined || token.value !== expected[offset] || token.type === 'quoted')
      return false;
  }
  return true;
}

export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Applies edits that do not overlap. */
export function applyEdits(sql: string, edits: readonly Edit[]): string {
  let result = '';
  let at = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    result += sql.slice(at, edit.start) + edit.text;
    at = edit.end;
  }
  return result + sql.slice(at);
}
