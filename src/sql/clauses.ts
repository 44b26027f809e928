// Puts clauses of statements together, and finds brackets and lists among tokens.
import { matches, type Token } from './lexer.js';
import { literal } from './quote.js';

type Piece = string | false | null | undefined;

/** The pieces that are there, with spaces between. */
export function words(...pieces: Piece[]): string {
  let text = '';
  for (const piece of pieces) if (piece) text = text ? `${text} ${piece}` : piece;
  return text;
}

export function present(...pieces: Piece[]): string[] {
  return pieces.filter((piece): piece is string => Boolean(piece));
}

/** In brackets, one to a line. */
export function block(lines: readonly string[]): string {
  return lines.length > 0 ? `(\n    ${lines.join(',\n    ')}\n)` : '()';
}

function splitOption(option: string): [name: string, value: string] {
  const at = option.indexOf('=');
  return [option.slice(0, at), option.slice(at + 1)];
}

/** Storage parameters, which the catalog keeps as `name=value`. */
function optionList(options: readonly string[]): string {
  const pairs = options
    .map(splitOption)
    .map(
      ([name, value]) => `${name}=${/^([a-z]+|[1-9]\d*|0)$/.test(value) ? value : literal(value)}`,
    );
  return `(${pairs.join(', ')})`;
}

export function withOptions(options: readonly string[] | undefined): string {
  return options?.length ? `WITH ${optionList(options)}` : '';
}

/** The `RESET` and `SET` clauses from one set of storage parameters to another. */
export function optionChanges(from: readonly string[] = [], to: readonly string[] = []): string[] {
  const kept = new Set(to.map((option) => splitOption(option)[0]));
  const removed = from.map((option) => splitOption(option)[0]).filter((name) => !kept.has(name));
  // An index prints them in the order in which they were set.
  const remaining = from.filter((option) => kept.has(splitOption(option)[0]));
  const changed = to.join() === remaining.join() ? [] : to;
  return present(
    removed.length > 0 && `RESET (${removed.join(', ')})`,
    changed.length > 0 && `SET ${optionList(changed)}`,
  );
}

/** How a token changes the depth of brackets. */
export function nesting(token: Token | undefined): number {
  if (token?.type !== 'punctuation') return 0;
  if (token.value === '(' || token.value === '[') return 1;
  return token.value === ')' || token.value === ']' ? -1 : 0;
}

/** The index of the bracket that closes the one at `open`. */
export function closing(tokens: readonly Token[], open: number): number {
  let depth = 0;
  for (let at = open; at < tokens.length; at++) {
    depth += nesting(tokens[at]);
    if (depth === 0) return at;
  }
  return tokens.length - 1;
}

/** The first and last index of each item in the brackets that open at `open`. */
export function listItems(tokens: readonly Token[], open: number): [first: number, last: number][] {
  const items: [number, number][] = [];
  const close = closing(tokens, open);
  for (let at = open + 1, first = at; at <= close; at++) {
    if (at < close && nesting(tokens[at]) > 0) at = closing(tokens, at);
    else if (at === close || matches(tokens, at, ',')) {
      if (at > first) items.push([first, at - 1]);
      first = at + 1;
    }
  }
  return items;
}

/** Where these words first stand outside all brackets, or -1. */
export function findOutsideBrackets(
  tokens: readonly Token[],
  from: number,
  ...expected: string[]
): number {
  for (let at = from; at < tokens.length; at++) {
    if (tokens[at]?.value === expected[0] && matches(tokens, at, ...expected)) return at;
    if (nesting(tokens[at]) > 0) at = closing(tokens, at);
  }
  return -1;
}

export function textOf(
  sql: string,
  tokens: readonly Token[],
  first: number,
  last: number = tokens.length - 1,
): string {
  return sql.slice(tokens[first]?.start ?? sql.length, tokens[last]?.end);
}
