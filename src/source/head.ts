// Reads the first words of a statement: what it does, and to which object.
import { findOutsideBrackets } from '../sql/clauses.js';
import { isName, matches, tokenAt, type Token } from '../sql/lexer.js';
import { clipped } from '../sql/names.js';

export interface QualifiedName {
  readonly schema?: string;
  readonly name: string;
  /** The indexes of its first token and of the one after its last. */
  readonly at: number;
  readonly end: number;
}

/** What the first words of a statement say. */
export interface Head {
  readonly verb: string;
  /** Such as `table` or `materialized view`, after `CREATE`, `ALTER`, `DROP` or `COMMENT ON`. */
  readonly kind?: string;
  readonly subject?: QualifiedName;
  /** The table of an index, trigger, policy or rule. */
  readonly table?: QualifiedName;
  /** `IF EXISTS`, `IF NOT EXISTS` or `OR REPLACE`: what it does depends on what has run. */
  readonly isConditional: boolean;
  /** The index of the token after `kind`. */
  readonly afterKind: number;
}

const MODIFIERS = new Set([
  'or',
  'replace',
  'unique',
  'unlogged',
  'temp',
  'temporary',
  'global',
  'local',
  'recursive',
  'trusted',
  'procedural',
]);
const LONG_KINDS = [
  'materialized view',
  'foreign data wrapper',
  'foreign table',
  'event trigger',
  'constraint trigger',
  'default privileges',
  'user mapping',
  'operator class',
  'operator family',
  'large object',
  ...['configuration', 'dictionary', 'parser', 'template'].map((what) => `text search ${what}`),
].map((kind) => kind.split(' '));

export function nameAt(tokens: readonly Token[], at: number): QualifiedName | undefined {
  if (!isName(tokens[at])) return undefined;
  let last = at;
  while (matches(tokens, last + 1, '.') && isName(tokens[last + 2])) last += 2;
  return {
    schema: last > at ? clipped(tokenAt(tokens, last - 2).value) : undefined,
    name: clipped(tokenAt(tokens, last).value),
    at,
    end: last + 1,
  };
}

/** The index after whichever of these phrases stand at `at`, in this order. */
export function skipping(tokens: readonly Token[], at: number, ...phrases: string[]): number {
  let next = at;
  for (const phrase of phrases) {
    if (!phrase.startsWith(tokens[next]?.value ?? ' ')) continue;
    const words = phrase.split(' ');
    if (matches(tokens, next, ...words)) next += words.length;
  }
  return next;
}

const isModifier = (token: Token | undefined): boolean =>
  token?.type === 'word' && MODIFIERS.has(token.value);

/** The index of the word before the table of an index, trigger, policy or rule, or -1. */
function tableKeywordAt(
  tokens: readonly Token[],
  from: number,
  verb: string,
  kind: string,
): number {
  if (!['index', 'trigger', 'policy', 'rule'].includes(kind)) return -1;
  // CREATE RULE name AS ON INSERT TO table.
  const keyword = kind === 'rule' && verb === 'create' ? 'to' : 'on';
  return findOutsideBrackets(tokens, from, keyword);
}

export function headOf(tokens: readonly Token[]): Head {
  const verb = tokens[0]?.type === 'word' ? tokens[0].value : '';
  if (!['create', 'alter', 'drop', 'comment'].includes(verb))
    return { verb, isConditional: false, afterKind: 1 };
  let at = verb === 'comment' ? 2 : 1;
  while (isModifier(tokens[at])) at++;
  if (matches(tokens, at, 'default', 'conversion')) at++;
  const first = tokens[at]?.value ?? '';
  const isHere = (kind: string[]): boolean => kind[0] === first && matches(tokens, at, ...kind);
  const words = LONG_KINDS.find(isHere) ?? [first];
  const kind = words.join(' ').replace('constraint trigger', 'trigger');
  const afterKind = at + words.length;
  const conditionAt = skipping(tokens, afterKind, 'concurrently');
  const nameIndex = skipping(
    tokens,
    conditionAt,
    'if not exists',
    'if exists',
    kind === 'schema' ? 'authorization' : 'only',
  );
  const on = tableKeywordAt(tokens, nameIndex, verb, kind);
  return {
    verb,
    kind,
    subject: on === nameIndex ? undefined : nameAt(tokens, nameIndex),
    table: on < 0 ? undefined : nameAt(tokens, skipping(tokens, on + 1, 'only')),
    isConditional: matches(tokens, conditionAt, 'if') || matches(tokens, 1, 'or'),
    afterKind,
  };
}
