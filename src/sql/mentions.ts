// Finds the words of a text that could name an object, in strings and routine bodies too.
import { fold, isName, isText, tokenAt, tokenize, type Token } from './lexer.js';

/** The text between the quotes of a string or a dollar-quoted body. */
export function unquoted(value: string): string {
  if (value.startsWith('$')) {
    const tag = value.indexOf('$', 1) + 1;
    return value.slice(tag, -tag);
  }
  return value.slice(value.indexOf("'") + 1, -1).replaceAll("''", "'");
}

const ESCAPE =
  /\\(?:([0-7]{1,3})|x(\p{AHex}{1,2})|(u\p{AHex}{4}|U\p{AHex}{8})|([^]))|''|'(?:\s|--.*)*'/gu;
const CONTROLS: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

/** As `unquoted`, but an `E'…'` string has its escapes resolved and its parts joined. */
function contentOf(value: string): string {
  if (!/^e/i.test(value)) return unquoted(value);
  // Octal and hexadecimal escapes are bytes, of which several may make one character.
  const asBytes = (text: string): string => Buffer.from(text).toString('latin1');
  const resolve = (whole: string, ...[octal, hex, code, other]: (string | undefined)[]): string => {
    if (octal || hex) return String.fromCharCode(parseInt(octal ?? hex ?? '', octal ? 8 : 16));
    if (code) return asBytes(String.fromCodePoint(parseInt(code.slice(1), 16) % 0x110000));
    if (other) return CONTROLS[other] ?? other;
    return whole === "''" ? "'" : '';
  };
  return Buffer.from(asBytes(value.slice(2, -1)).replace(ESCAPE, resolve), 'latin1').toString();
}

const NAME_PART = /"((?:[^"]|"")+)"|[^\s."][^\s.]*/g;
const DOTTED_NAME = new RegExp(
  String.raw`^\s*(?:${NAME_PART.source})(?:\s*\.\s*(?:${NAME_PART.source})){0,2}\s*$`,
);
const LONGEST_DOTTED_NAME = 1000;

type Visit = (name: string, qualifier: string | undefined) => void;

/** `regclass` and its like take a name such as `my-seq` or `2024_seq` without inner quotes. */
function visitAsObjectName(text: string, visit: Visit): void {
  const [beforeArguments = ''] = text.split('(', 1);
  const elements = /^\{.*\}$/.test(text) ? text.slice(1, -1).split(',') : [];
  for (const candidate of new Set([text, beforeArguments, ...elements])) {
    if (candidate.length > LONGEST_DOTTED_NAME || !DOTTED_NAME.test(candidate)) continue;
    let qualifier: string | undefined;
    for (const [written, quoted] of candidate.matchAll(NAME_PART)) {
      const name = quoted?.replaceAll('""', '"') ?? fold(written);
      visit(name, qualifier);
      qualifier = name;
    }
  }
}

const DEEPEST = 3;

/** As `visitNames`, for the strings and bodies alone. */
export function visitNamesInStrings(tokens: readonly Token[], visit: Visit, depth = 0): void {
  // A string may go on in the next line.
  let text = '';
  for (let at = 0; at < tokens.length && depth < DEEPEST; at++) {
    const token = tokenAt(tokens, at);
    if (!isText(token)) continue;
    text += contentOf(token.value);
    if (token.type === 'string' && tokens[at + 1]?.type === 'string') continue;
    visitNames(text, visit, depth + 1);
    visitAsObjectName(text, visit);
    text = '';
  }
}

/**
 * Calls `visit` for every word that could be a name, with the name before its dot if it has one.
 * It looks inside strings and bodies too, so it finds too much rather than too little.
 */
export function visitNames(sql: string | readonly Token[], visit: Visit, depth = 0): void {
  const tokens = typeof sql === 'string' ? tokenize(sql) : sql;
  let previous: string | undefined;
  let qualifier: string | undefined;
  for (const token of tokens) {
    const { type, value } = token;
    if (type === 'word' || type === 'quoted' || type === 'operator') visit(value, qualifier);
    qualifier = value === '.' ? previous : undefined;
    previous = isName(token) ? value : undefined;
  }
  visitNamesInStrings(tokens, visit, depth);
}

export function namesIn(sql: string): Set<string> {
  const names = new Set<string>();
  visitNames(sql, (name) => names.add(name));
  return names;
}
