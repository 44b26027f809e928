// Puts names and messages into Markdown so that they stay plain text.
import { oneLine, printable } from './text.js';

function longestBacktickRun(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
}

export function code(text: string): string {
  const ticks = '`'.repeat(longestBacktickRun(text) + 1);
  const padding = ticks.length > 1 ? ' ' : '';
  return ticks + padding + oneLine(text) + padding + ticks;
}

export function fenced(language: string, text: string): string {
  const fence = '`'.repeat(Math.max(3, longestBacktickRun(text) + 1));
  return `${fence}${language}\n${printable(text)}\n${fence}`;
}

const PLAIN_WORD = /^[("']*[\p{L}\p{N}]+(?:[',-][\p{L}\p{N}]+)*[)"']*$/u;

/** A message names a directive in double quotes, or ends with the one to write. */
const DIRECTIVE = /"(-- pgschema:[\w-]+)"|(-- pgschema:.*$)/s;

/** A sentence that may hold names. A directive is one piece of code, so that it can be copied. */
export function prose(text: string): string {
  const found = DIRECTIVE.exec(text);
  if (!found) return guardedWords(text);
  const [whole, named, written = ''] = found;
  const before = guardedWords(text.slice(0, found.index));
  const after = prose(text.slice(found.index + whole.length));
  return [before, code(named ?? written), after].filter(Boolean).join(' ');
}

/**
 * Whatever is not a plain word becomes code, because a backslash does not keep GitHub from making
 * mentions, links and emoji.
 */
function guardedWords(text: string): string {
  const words = text.split(/\s+/).filter(Boolean);
  return words
    .map((word) => {
      const stem = word.replace(/(?<=.)[.,;:]$/, '');
      return PLAIN_WORD.test(stem) ? word : code(stem) + word.slice(stem.length);
    })
    .join(' ');
}

/** The items, from the first, that fit in `bytes` with a blank line after each. */
export function fitting(items: readonly string[], bytes: number): readonly string[] {
  let left = bytes;
  const firstOver = items.findIndex((item) => (left -= Buffer.byteLength(item) + 2) < 0);
  return firstOver < 0 ? items : items.slice(0, firstOver);
}
