// Reads what a GRANT or REVOKE names. The catalog cannot tell that: a statement that changes
// nothing in the plan database leaves no trace there.
import { findOutsideBrackets } from './clauses.js';
import { isName, matches, tokenize, type Token } from './lexer.js';
import { unquoted } from './mentions.js';
import { clipped } from './names.js';

export interface StatedPrivileges {
  readonly verb: 'grant' | 'revoke';
  /** In upper case, such as `SELECT` or `ALL`. Those on single columns are left out. */
  readonly privileges: readonly string[];
  /** The word after `ON`, in the singular: `table`, `function`, `schema`… */
  readonly type: string;
  /** `ON ALL … IN SCHEMA`, for which `objects` are the schemas. */
  readonly isWholeSchema: boolean;
  readonly objects: readonly { readonly schema?: string; readonly name: string }[];
  readonly roles: readonly string[];
}

const TYPES = ['table', 'sequence', 'function', 'procedure', 'routine', 'type', 'domain', 'schema'];

/**
 * The statements with one of these verbs: the given one, or those in a `DO` block and its strings.
 */
export function statementsIn(sql: string, verbs: readonly string[]): Token[][] {
  const tokens = tokenize(sql);
  const found: Token[][] = [];
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at];
    if (token?.type === 'dollar' || token?.type === 'string')
      found.push(...statementsIn(unquoted(token.value), verbs));
    if (token?.type !== 'word' || !verbs.includes(token.value)) continue;
    const semicolon = findOutsideBrackets(tokens, at, ';');
    const end = semicolon < 0 ? tokens.length : semicolon;
    found.push(tokens.slice(at, end));
    at = end;
  }
  return found;
}

/** The items of a list with commas between them. */
function itemsOf(tokens: readonly Token[]): Token[][] {
  const comma = findOutsideBrackets(tokens, 0, ',');
  return comma < 0 ? [[...tokens]] : [tokens.slice(0, comma), ...itemsOf(tokens.slice(comma + 1))];
}

function nameOf(item: readonly Token[]): StatedPrivileges['objects'] {
  const [first, , second] = item;
  if (!first || !isName(first)) return [];
  return second && matches(item, 1, '.')
    ? [{ schema: clipped(first.value), name: clipped(second.value) }]
    : [{ name: clipped(first.value) }];
}

/** Undefined for any other statement, and for the grant of a role. */
export function statedPrivileges(tokens: readonly Token[]): StatedPrivileges | undefined {
  const verb = tokens[0]?.value;
  const on = findOutsideBrackets(tokens, 0, 'on');
  if ((verb !== 'grant' && verb !== 'revoke') || on < 0) return undefined;
  const toward = findOutsideBrackets(tokens, on, verb === 'grant' ? 'to' : 'from');
  // A string in a `DO` block may end before the statement does.
  const end = toward < 0 ? tokens.length : toward;
  const isWholeSchema = matches(tokens, on + 1, 'all');
  const keyword = TYPES.find(
    (type) => matches(tokens, on + 1, type) && on + 2 !== toward && !matches(tokens, on + 2, '.'),
  );
  // The names follow `ON ALL TABLES IN SCHEMA`, `ON TABLE` or a bare `ON`.
  const afterKeyword = keyword ? on + 2 : on + 1;
  const first = isWholeSchema ? on + 5 : afterKeyword;
  const listed = matches(tokens, 1, 'grant', 'option') ? [] : itemsOf(tokens.slice(1, on));
  return {
    verb,
    privileges: listed.flatMap((item) =>
      matches(item, item.length - 1, ')') ? [] : (item[0]?.value.toUpperCase() ?? []),
    ),
    type: isWholeSchema ? (tokens[on + 2]?.value.slice(0, -1) ?? '') : (keyword ?? 'table'),
    isWholeSchema,
    objects: itemsOf(tokens.slice(first, end)).flatMap(nameOf),
    roles: itemsOf(tokens.slice(end + 1)).flatMap(
      (item) => item[matches(item, 0, 'group') ? 1 : 0]?.value ?? [],
    ),
  };
}
