// Small edits that let a statement run in the plan database. None changes what it declares.
import type { Head } from '../../source/head.js';
import { cut, hasPhrase } from '../../source/tokens.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { isName, matches, tokenize, type Edit, type Token } from '../../sql/lexer.js';
import { ident, literal } from '../../sql/quote.js';
import { namesRoles, ownerIn } from './roles.js';
const insertAfter = (token: Token | undefined, text: string): Edit => ({
  start: token?.end ?? 0,
  end: token?.end ?? 0,
  text: ` ${text}`,
});

export function saysNoData(tokens: readonly Token[]): boolean {
  return matches(tokens, tokens.length - 3, 'with', 'no', 'data');
}

/**
 * Takes out what needs rows, another session or a grantor, which the plan database does not have.
 */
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
  const mayExist = verb === 'create' && (kind === 'schema' || kind === 'extension');
  if (mayExist && !isConditional && !hasElements)
    edits.push(insertAfter(tokens[afterKind - 1], 'IF NOT EXISTS'));
  if (
    verb === 'alter' &&
    matches(tokens, last, 'concurrently') &&
    findOutsideBrackets(tokens, 0, 'detach', 'partition') > 0
  )
    edits.push(cut(tokens, last, last));
  if (verb === 'grant' || verb === 'revoke') {
    const hasDropBehaviour = matches(tokens, last, 'cascade') || matches(tokens, last, 'restrict');
    const grantor = hasDropBehaviour ? last - 1 : last;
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
  if (from >= 0 && writtenPath) {
    const path = writtenPath.map(literal).join(', ') || "''";
    edits.push(cut(tokens, from + 1, from + 2, `TO ${path}`));
  }
  if (role === undefined) return edits;
  const owner = ownerIn(tokens, head);
  if (owner?.type === 'word' && CURRENT_ROLE.includes(owner.value))
    edits.push({ start: owner.start, end: owner.end, text: ident(role) });
  if (
    head.kind === 'default privileges' &&
    !hasPhrase(tokens, 'for', 'role') &&
    !hasPhrase(tokens, 'for', 'user')
  )
    edits.push(insertAfter(tokens[2], `FOR ROLE ${ident(role)}`));
  if (!namesRoles(head) && !isSchemaOfCurrentRole(tokens, head)) return edits;
  // In the brackets of a policy, it is the role that runs a query later.
  for (const word of CURRENT_ROLE) {
    let at = findOutsideBrackets(tokens, 0, word);
    while (at >= 0) {
      if (!matches(tokens, at - 1, 'by')) edits.push(cut(tokens, at, at, ident(role)));
      at = findOutsideBrackets(tokens, at + 1, word);
    }
  }
  return edits;
}

interface EditedStatement {
  readonly sql: string;
  readonly head: Head;
  readonly edits: readonly Edit[];
  readonly searchPath?: readonly string[];
}

/** Like `sessionEdits`, for the role and search path that the target's session starts with. */
export function startingSessionEdits(
  { sql, head, edits, searchPath }: EditedStatement,
  user: string | undefined,
  startingPath: readonly string[],
): Edit[] {
  if (head.kind === 'schema' && head.subject && user !== undefined) {
    const tokens = tokenize(sql);
    const named = cut(tokens, head.subject.at, head.subject.at, ident(user));
    const isEdited = edits.some(({ start }) => start === named.start);
    return isSchemaOfCurrentRole(tokens, head) && !isEdited ? [named] : [];
  }
  const isUsualPath = !searchPath && startingPath.every((name) => name === 'public');
  const mayTakePath = isUsualPath && isRoutine(head) && /\bcurrent\b/i.test(sql);
  return mayTakePath ? sessionEdits(tokenize(sql), head, { writtenPath: ['$user', 'public'] }) : [];
}
