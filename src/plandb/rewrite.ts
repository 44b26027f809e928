import { skipping, type Head } from '../source/head.js';
import { findOutsideBrackets } from '../sql/clauses.js';
import { applyEdits, isName, matches, tokenize, type Edit, type Token } from '../sql/lexer.js';
import { unquoted } from '../sql/mentions.js';
import { ident, literal } from '../sql/quote.js';

// Small edits that let a statement run in the plan database. None changes what it declares.

export const cut = (tokens: readonly Token[], first: number, last: number, text = ''): Edit => ({
  start: (tokens[first] as Token).start,
  end: (tokens[last] as Token).end,
  text,
});
const insertAfter = (token: Token | undefined, text: string): Edit => ({
  start: token?.end ?? 0,
  end: token?.end ?? 0,
  text: ` ${text}`,
});

export function saysNoData(tokens: readonly Token[]): boolean {
  return matches(tokens, tokens.length - 3, 'with', 'no', 'data');
}

/** Takes out what needs rows, another session, a role or a disk that the plan database does not have. */
export function loadingEdits(tokens: readonly Token[], { verb, kind, afterKind, isConditional, subject }: Head): Edit[] {
  const edits: Edit[] = [];
  if (kind === 'index' && matches(tokens, afterKind, 'concurrently')) edits.push(cut(tokens, afterKind, afterKind));
  if (verb === 'create' && kind === 'materialized view' && !saysNoData(tokens)) {
    const last = tokens.length - 1;
    edits.push(
      matches(tokens, last - 1, 'with', 'data') ? cut(tokens, last, last, 'NO DATA') : insertAfter(tokens[last], 'WITH NO DATA'),
    );
  }
  const hasElements = kind === 'schema' && tokens.some((_token, at) => at > 0 && matches(tokens, at, 'create'));
  if (verb === 'create' && (kind === 'schema' || kind === 'extension') && !isConditional && !hasElements)
    edits.push(insertAfter(tokens[afterKind - 1], 'IF NOT EXISTS'));
  if (verb === 'create' && kind === 'schema' && subject) {
    if (matches(tokens, subject.at, 'authorization')) edits.push(cut(tokens, subject.at, subject.at));
    else if (matches(tokens, subject.end, 'authorization')) edits.push(cut(tokens, subject.end, subject.end + 1));
  }
  const tablespace =
    verb === 'create' && (kind === 'table' || kind === 'index') && subject
      ? findOutsideBrackets(tokens, subject.end, 'tablespace')
      : -1;
  if (tablespace > 0 && isName(tokens[tablespace + 1])) edits.push(cut(tokens, tablespace, tablespace + 1));
  if ((verb === 'grant' || verb === 'revoke') && matches(tokens, tokens.length - 3, 'granted', 'by'))
    edits.push(cut(tokens, tokens.length - 3, tokens.length - 1));
  return edits;
}

/** One schema that the plan database knows by another name. */
export interface Relocation {
  readonly from: readonly string[];
  readonly to: string;
  /** Whether `from.name` is one of the objects that move, and not something that is really there. */
  moves(name: string): boolean;
}

/** Renames the schema wherever it names an object. Routine bodies and plain strings stay as they are. */
export function relocationEdits(tokens: readonly Token[], head: Head, relocation: Relocation, shift = 0): Edit[] {
  const { from, to, moves } = relocation;
  return tokens.flatMap((token, at): Edit[] => {
    const place = { start: token.start + shift, end: token.end + shift };
    if (isName(token) && from.includes(token.value)) {
      const qualifies = matches(tokens, at + 1, '.') && !matches(tokens, at - 1, '.') && moves(tokens[at + 2]?.value ?? '');
      const isSchema = matches(tokens, at - 1, 'schema') || (head.kind === 'schema' && head.subject?.at === at);
      // Tenants share an extension in public.
      return qualifies || (isSchema && !(head.kind === 'extension' && token.value === 'public'))
        ? [{ ...place, text: ident(to) }]
        : [];
    }
    if (token.type === 'dollar' && head.verb === 'do') {
      return relocationEdits(tokenize(unquoted(token.value)), head, relocation, place.start + token.value.indexOf('$', 1) + 1);
    }
    const namesObject =
      matches(tokens, at - 2, 'nextval', '(') || (matches(tokens, at + 1, '::') && tokens[at + 2]?.value.startsWith('reg'));
    if (token.type !== 'string' || !namesObject) return [];
    const name = unquoted(token.value);
    const edits = relocationEdits(tokenize(name), head, relocation);
    return edits.length > 0 ? [{ ...place, text: literal(applyEdits(name, edits)) }] : [];
  });
}

export interface RoleUse {
  readonly token: Token;
  /** In `ALTER DEFAULT PRIVILEGES FOR ROLE`. */
  readonly isCreator: boolean;
}

export function namesRoles({ verb, kind }: Head): boolean {
  return verb === 'grant' || verb === 'revoke' || kind === 'default privileges' || (kind === 'policy' && verb !== 'comment');
}

export function rolesIn(tokens: readonly Token[]): RoleUse[] {
  const listAfter = (...words: string[]): Token[] => {
    const start = findOutsideBrackets(tokens, 0, ...words);
    const names: Token[] = [];
    if (start < 0 || matches(tokens, start - 1, 'rename')) return names;
    for (let at = start + words.length; isName(tokens[(at = skipping(tokens, at, 'group'))]); at += 2) {
      names.push(tokens[at] as Token);
      if (!matches(tokens, at + 1, ',')) break;
    }
    return names.filter(
      ({ type, value }) => type === 'quoted' || !['public', 'current_user', 'current_role', 'session_user'].includes(value),
    );
  };
  const creators = [...listAfter('for', 'role'), ...listAfter('for', 'user')];
  return [...creators, ...listAfter('to'), ...listAfter('from')].map((token) => ({ token, isCreator: creators.includes(token) }));
}
