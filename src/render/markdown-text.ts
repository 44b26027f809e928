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

/**
 * A sentence that may hold names. Whatever is not a plain word becomes code, because a backslash
 * does not keep GitHub from making mentions, links and emoji.
 */
export function prose(text: string): string {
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
