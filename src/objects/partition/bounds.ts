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

/** Numbers by value, and all else as text, which is right for dates and times as the catalog prints them. */
function isBelow(a: string, b: string): boolean {
  if (a === b || a === 'MAXVALUE' || b === 'MINVALUE') return false;
  const [first, second] = [a, b].map((value) => Number(value.replaceAll("'", ''))) as [
    number,
    number,
  ];
  return (
    a === 'MINVALUE' || b === 'MAXVALUE' || (Number.isNaN(first + second) ? a < b : first < second)
  );
}

/** Whether a row could belong in both of two partitions of one table, as far as their bounds tell. */
export function mayOverlap(a: string, b: string): boolean {
  const [listed, from, to] = ['in', 'from', 'to'].map((word) => [
    valuesAfter(word, a),
    valuesAfter(word, b),
  ]) as [string[][], string[][], string[][]];
  if (listed.every((values) => values.length > 0))
    return listed[0]?.some((value) => listed[1]?.includes(value)) ?? false;
  if (!from.every((values) => values.length > 0)) return true;
  const startsBeforeEnd = (starts: string[] = [], ends: string[] = []): boolean => {
    const at = starts.findIndex((value, column) => value !== ends[column]);
    return at >= 0 && isBelow(starts[at] as string, ends[at] as string);
  };
  return startsBeforeEnd(from[0], to[1]) && startsBeforeEnd(from[1], to[0]);
}
