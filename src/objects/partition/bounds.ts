// Compares the bounds of two partitions, as the catalog prints them.
import { findOutsideBrackets, listItems, textOf } from '../../sql/clauses.js';
import { matches, tokenize } from '../../sql/lexer.js';

/** The values in the brackets after a word of a partition's bound. */
function valuesAfter(word: string, bound: string): string[] {
  const tokens = tokenize(bound);
  const at = findOutsideBrackets(tokens, 0, word);
  return at < 0 || !matches(tokens, at + 1, '(')
    ? []
    : listItems(tokens, at + 1).map(([first, last]) => textOf(bound, tokens, first, last));
}

/** Numbers compare by value, and all else as text, which is right for printed dates and times. */
function isBelow(a: string, b: string): boolean {
  if (a === b || a === 'MAXVALUE' || b === 'MINVALUE') return false;
  if (a === 'MINVALUE' || b === 'MAXVALUE') return true;
  const first = Number(a.replaceAll("'", ''));
  const second = Number(b.replaceAll("'", ''));
  return Number.isNaN(first + second) ? a < b : first < second;
}

/** Compares by the first column in which the two differ. */
function startsBeforeEnd(starts: readonly string[], ends: readonly string[]): boolean {
  for (const [column, start] of starts.entries()) {
    const end = ends[column];
    if (start !== end) return end !== undefined && isBelow(start, end);
  }
  return false;
}

/** Whether a row could belong in both of these partitions, as far as their bounds tell. */
export function mayOverlap(a: string, b: string): boolean {
  const listA = valuesAfter('in', a);
  const listB = valuesAfter('in', b);
  if (listA.length > 0 && listB.length > 0) return listA.some((value) => listB.includes(value));
  const fromA = valuesAfter('from', a);
  const fromB = valuesAfter('from', b);
  if (fromA.length === 0 || fromB.length === 0) return true;
  return (
    startsBeforeEnd(fromA, valuesAfter('to', b)) && startsBeforeEnd(fromB, valuesAfter('to', a))
  );
}
