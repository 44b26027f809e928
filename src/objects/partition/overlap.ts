// Whether the bounds of two partitions overlap, going by how the catalog prints them.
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

const ORDERED_AS_PRINTED = /^(M(IN|AX)VALUE|'?-?\d+(\.\d+)?'?|'\d{4}-\d\d-\d\d[ \d:.]*(\+00)?')$/;

/** `isOrdered` says that the key's values are numbers or times, and not text that looks so. */
export function surelyOverlap(a: string, b: string, isOrdered: boolean): boolean {
  if (a === b) return true;
  if (a === 'DEFAULT' || b === 'DEFAULT') return false;
  const [hashA, hashB] = [a, b].map((bound) => /WITH \(modulus (\d+), remainder (\d+)/.exec(bound));
  if (hashA && hashB) {
    const modulus = Math.min(Number(hashA[1]), Number(hashB[1]));
    return Number(hashA[2]) % modulus === Number(hashB[2]) % modulus;
  }
  const limits = [a, b].flatMap((bound) => ['from', 'to'].flatMap((at) => valuesAfter(at, bound)));
  const canCompare = isOrdered && limits.every((value) => ORDERED_AS_PRINTED.test(value));
  return (limits.length === 0 || canCompare) && mayOverlap(a, b);
}
