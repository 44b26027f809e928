// Rewrites a statement for a plan database in which the managed schema has another name.
import type { Head } from '../../source/head.js';
import { applyEdits, isName, matches, tokenize, type Edit, type Token } from '../../sql/lexer.js';
import { unquoted } from '../../sql/mentions.js';
import { ident, literal } from '../../sql/quote.js';

/** One schema that the plan database knows by another name. */
export interface Relocation {
  readonly from: readonly string[];
  readonly to: string;
  /**
   * Whether `from.name` is one of the objects that move, and not something that is really there.
   */
  moves(name: string): boolean;
}

/**
 * Renames the schema wherever it names an object. Routine bodies and plain strings stay as they
 * are.
 */
export function relocationEdits(
  tokens: readonly Token[],
  head: Head,
  relocation: Relocation,
  shift = 0,
): Edit[] {
  const { from, to, moves } = relocation;
  return tokens.flatMap((token, at): Edit[] => {
    const place = { start: token.start + shift, end: token.end + shift };
    if (isName(token) && from.includes(token.value)) {
      const qualifies =
        matches(tokens, at + 1, '.') &&
        !matches(tokens, at - 1, '.') &&
        moves(tokens[at + 2]?.value ?? '');
      const isSchema =
        matches(tokens, at - 1, 'schema') || (head.kind === 'schema' && head.subject?.at === at);
      // Tenants share an extension in public.
      const isShared = head.kind === 'extension' && token.value === 'public';
      return qualifies || (isSchema && !isShared) ? [{ ...place, text: ident(to) }] : [];
    }
    if (token.type === 'dollar' && head.verb === 'do') {
      const bodyStart = place.start + token.value.indexOf('$', 1) + 1;
      return relocationEdits(tokenize(unquoted(token.value)), head, relocation, bodyStart);
    }
    const namesObject =
      matches(tokens, at - 2, 'nextval', '(') ||
      (matches(tokens, at + 1, '::') && tokens[at + 2]?.value.startsWith('reg'));
    if (token.type !== 'string' || !namesObject) return [];
    const name = unquoted(token.value);
    const edits = relocationEdits(tokenize(name), head, relocation);
    return edits.length > 0 ? [{ ...place, text: literal(applyEdits(name, edits)) }] : [];
  });
}
