// Small edits that let a statement run in the plan database. None changes what it declares.
import { skipping, type Head } from '../../source/head.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { applyEdits, isName, matches, tokenize, type Edit, type Token } from '../../sql/lexer.js';
import { unquoted } from '../../sql/mentions.js';
import { ident, literal } from '../../sql/quote.js';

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

/** Takes out what needs rows, another session or a grantor, which the plan database does not have. */
export function loadingEdits(
  tokens: readonly Token[],
  { verb, kind, afterKind, isConditional }: Head,
): Edit[] {
  const edits: Edit[] = [];
  if (kind === 'index' && matches(tokens, afterKind, 'concurrently'))
    edits.push(cut(tokens, afterKind, afterKind));
  const last = tokens.length - 1;
  if (verb === 'create' && kind === 'materialized view' && !saysNoData(tokens)) {
    edits.push(
      matches(tokens, last - 1, 'with', 'data')
        ? cut(tokens, last, last, 'NO DATA')
        : insertAfter(tokens[last], 'WITH NO DATA'),
    );
  }
  const hasElements =
    kind === 'schema' &&
    ['create', 'grant'].some((word) => findOutsideBrackets(tokens, 1, word) > 0);
  if (
    verb === 'create' &&
    (kind === 'schema' || kind === 'extension') &&
    !isConditional &&
    !hasElements
  )
    edits.push(insertAfter(tokens[afterKind - 1], 'IF NOT EXISTS'));
  if (
    verb === 'alter' &&
    matches(tokens, last, 'concurrently') &&
    findOutsideBrackets(tokens, 0, 'detach', 'partition') > 0
  )
    edits.push(cut(tokens, last, last));
  if (verb === 'grant' || verb === 'revoke') {
    const grantor =
      last - Number(matches(tokens, last, 'cascade') || matches(tokens, last, 'restrict'));
    if (matches(tokens, grantor - 2, 'granted', 'by') && isName(tokens[grantor]))
      edits.push(cut(tokens, grantor - 2, grantor));
  }
  return edits;
}

const isRoutine = ({ kind = '' }: Head): boolean =>
  ['function', 'procedure', 'routine'].includes(kind);
const CURRENT_ROLE = ['current_user', 'current_role'];

/** Whether `CREATE SCHEMA AUTHORIZATION CURRENT_USER` takes its name from the role. */
function isSchemaOfCurrentRole(tokens: readonly Token[], { kind, subject }: Head): boolean {
  return (
    kind === 'schema' &&
    [...CURRENT_ROLE, 'session_user'].some((word) => matches(tokens, subject?.at ?? 0, word))
  );
}

/** Writes out what a statement takes from the role and the search path that the file has set. */
export function sessionEdits(
  tokens: readonly Token[],
  head: Head,
  { role, writtenPath }: { readonly role?: string; readonly writtenPath?: readonly string[] },
): Edit[] {
  const edits: Edit[] = [];
  const from = isRoutine(head)
    ? findOutsideBrackets(tokens, 0, 'search_path', 'from', 'current')
    : -1;
  if (from >= 0 && writtenPath)
    edits.push(
      cut(tokens, from + 1, from + 2, `TO ${writtenPath.map(literal).join(', ') || "''"}`),
    );
  if (role === undefined) return edits;
  if (
    head.kind === 'default privileges' &&
    findOutsideBrackets(tokens, 0, 'for', 'role') < 0 &&
    findOutsideBrackets(tokens, 0, 'for', 'user') < 0
  )
    edits.push(insertAfter(tokens[2], `FOR ROLE ${ident(role)}`));
  if (!namesRoles(head) && !isSchemaOfCurrentRole(tokens, head)) return edits;
  // In the brackets of a policy, it is the role that runs a query later.
  for (const word of CURRENT_ROLE)
    for (
      let at = findOutsideBrackets(tokens, 0, word);
      at >= 0;
      at = findOutsideBrackets(tokens, at + 1, word)
    )
      if (!matches(tokens, at - 1, 'by')) edits.push(cut(tokens, at, at, ident(role)));
  return edits;
}

/** The same for the role and the search path that the target's session starts with. */
export function startingSessionEdits(
  {
    sql,
    head,
    edits,
    searchPath,
  }: { sql: string; head: Head; edits: readonly Edit[]; searchPath?: readonly string[] },
  user: string | undefined,
  startingPath: readonly string[],
): Edit[] {
  if (head.kind === 'schema' && head.subject && user !== undefined) {
    const tokens = tokenize(sql);
    const named = cut(tokens, head.subject.at, head.subject.at, ident(user));
    return isSchemaOfCurrentRole(tokens, head) && !edits.some(({ start }) => start === named.start)
      ? [named]
      : [];
  }
  const isUsualPath = !searchPath && startingPath.every((name) => name === 'public');
  const mayTakePath = isUsualPath && isRoutine(head) && /\bcurrent\b/i.test(sql);
  return mayTakePath ? sessionEdits(tokenize(sql), head, { writtenPath: ['$user', 'public'] }) : [];
}

/** One schema that the plan database knows by another name. */
export interface Relocation {
  readonly from: readonly string[];
  readonly to: string;
  /** Whether `from.name` is one of the objects that move, and not something that is really there. */
  moves(name: string): boolean;
}

/** Renames the schema wherever it names an object. Routine bodies and plain strings stay as they are. */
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
      return qualifies || (isSchema && !(head.kind === 'extension' && token.value === 'public'))
        ? [{ ...place, text: ident(to) }]
        : [];
    }
    if (token.type === 'dollar' && head.verb === 'do') {
      return relocationEdits(
        tokenize(unquoted(token.value)),
        head,
        relocation,
        place.start + token.value.indexOf('$', 1) + 1,
      );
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

export interface RoleUse {
  readonly token: Token;
  /** In `ALTER DEFAULT PRIVILEGES FOR ROLE`. */
  readonly isCreator: boolean;
}

export function namesRoles({ verb, kind }: Head): boolean {
  return (
    verb === 'grant' ||
    verb === 'revoke' ||
    kind === 'default privileges' ||
    (kind === 'policy' && verb !== 'comment')
  );
}

export function rolesIn(tokens: readonly Token[]): RoleUse[] {
  const listAfter = (...words: string[]): Token[] => {
    const start = findOutsideBrackets(tokens, 0, ...words);
    const names: Token[] = [];
    if (start < 0 || matches(tokens, start - 1, 'rename')) return names;
    for (
      let at = start + words.length;
      isName(tokens[(at = skipping(tokens, at, 'group'))]);
      at += 2
    ) {
      names.push(tokens[at] as Token);
      if (!matches(tokens, at + 1, ',')) break;
    }
    return names.filter(
      ({ type, value }) =>
        type === 'quoted' ||
        !['public', 'current_user', 'current_role', 'session_user'].includes(value),
    );
  };
  const creators = [...listAfter('for', 'role'), ...listAfter('for', 'user')];
  return [...creators, ...listAfter('to'), ...listAfter('from')].map((token) => ({
    token,
    isCreator: creators.includes(token),
  }));
}
