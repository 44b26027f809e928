// Tells the `DROP`s that a partial reload can follow: those that find nothing to drop, and those
// whose effect stays within one table or routine.
import { nameAt, skipping, type Head } from '../../source/head.js';
import { hasPhrase } from '../../source/tokens.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { isName, matches, type Token } from '../../sql/lexer.js';
import { clipped } from '../../sql/names.js';

/** What the statements so far may have made. */
export interface Made {
  readonly hasCreated: boolean;
  /** A table, type, routine or the like of this name. */
  mayHaveObject(name: string): boolean;
  /** A column or constraint of this name, unless PostgreSQL made the name up. */
  mayHavePart(name: string): boolean;
}

const MADE_UP_ENDING = /(_(?:seq|pkey|key|idx|excl|check|fkey|stat|not_null))\d*$/;

/** PostgreSQL may have given an object this name. */
export const looksMadeUp = (name: string): boolean => MADE_UP_ENDING.test(name);

/** Without the number that PostgreSQL adds to a made-up name that is taken. */
export const unnumbered = (name: string): string => name.replace(MADE_UP_ENDING, '$1');

/** From here on, a name that PostgreSQL makes up may hold only a part of its table's name. */
export const isLong = (name: string): boolean => Buffer.byteLength(name) >= 56;

/** The tables for which PostgreSQL may have made up this name. */
export const tablesBehind = (name: string): string[] =>
  looksMadeUp(name) ? [...name.matchAll(/_/g)].map(({ index }) => name.slice(0, index)) : [];

const ON_ONE_TABLE = ['trigger', 'policy', 'rule'];
const ROUTINES = ['function', 'procedure', 'aggregate'];
const RELATIONS_AND_TYPES = [
  'table',
  'view',
  'materialized view',
  'sequence',
  'index',
  'type',
  'domain',
];

/** Such a `DROP` is followed only if it finds nothing, so it needs no other statement. */
export const findsNothing = ({ verb, kind = '' }: Head): boolean =>
  verb === 'drop' && RELATIONS_AND_TYPES.includes(kind);

function namesDroppedBy(tokens: readonly Token[], head: Head): string[] {
  const names = head.subject ? [head.subject.name] : [];
  let at = findOutsideBrackets(tokens, 0, ',');
  for (; at >= 0; at = findOutsideBrackets(tokens, at + 1, ','))
    names.push(nameAt(tokens, at + 1)?.name ?? '');
  return names;
}

function ofDrop(tokens: readonly Token[], head: Head, made: Made): string[] | undefined {
  const { kind = '' } = head;
  if (!made.hasCreated || ON_ONE_TABLE.includes(kind)) return [];
  const names = namesDroppedBy(tokens, head);
  const staysWithin = names.length === 1 && !hasPhrase(tokens, 'cascade');
  const isNew = !names.some((name) => made.mayHaveObject(name));
  if (ROUTINES.includes(kind)) return isNew || staysWithin ? [] : undefined;
  if (!RELATIONS_AND_TYPES.includes(kind) || !isNew) return undefined;
  const madeUp = names.filter(looksMadeUp);
  return madeUp.length === 0 || (staysWithin && !madeUp.some(isLong)) ? madeUp : undefined;
}

function ofAlter(tokens: readonly Token[], head: Head, made: Made): string[] | undefined {
  if (head.kind !== 'table' || hasPhrase(tokens, 'cascade')) return undefined;
  const madeUp: string[] = [];
  let at = findOutsideBrackets(tokens, 0, 'drop');
  for (; at >= 0; at = findOutsideBrackets(tokens, at + 1, 'drop')) {
    if (matches(tokens, at + 1, 'default') || matches(tokens, at + 1, 'not', 'null')) continue;
    // The column's sequence would go too.
    if (matches(tokens, at + 1, 'identity') || matches(tokens, at + 1, 'expression'))
      return undefined;
    const token = tokens[skipping(tokens, at + 1, 'column', 'constraint', 'if exists')];
    if (!isName(token)) return undefined;
    const name = clipped(token.value);
    if (made.mayHavePart(name)) return undefined;
    if (looksMadeUp(name)) madeUp.push(name);
  }
  return madeUp;
}

/**
 * The made-up names that a `DROP` or an `ALTER … DROP` may free. Undefined if it may do more,
 * because then a name has meant two things, or one that the finished schema does not show.
 */
export function namesFreedBy(
  tokens: readonly Token[],
  head: Head,
  made: Made,
): string[] | undefined {
  return head.verb === 'drop' ? ofDrop(tokens, head, made) : ofAlter(tokens, head, made);
}
