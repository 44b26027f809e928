import type { Head } from '../source/head.js';
import { findOutsideBrackets } from '../sql/clauses.js';
import { isName, matches, tokenize, type Token } from '../sql/lexer.js';
import { unquoted } from '../sql/mentions.js';

/** What becomes of a statement of a schema file. */
export type Verdict =
  | { readonly action: 'run' | 'drop' }
  /** Left out, with a word to the user about `what`. */
  | { readonly action: 'skip'; readonly what: string }
  | { readonly action: 'refuse'; readonly why: string }
  /** An undefined value is the one that the session started with. */
  | { readonly action: 'search-path'; readonly schemas?: readonly string[] }
  | { readonly action: 'role'; readonly role?: string };

export const DATA = 'data statement';

const WITHOUT_EFFECT = [
  'begin',
  'start',
  'commit',
  'end',
  'savepoint',
  'release',
  'vacuum',
  'analyze',
  'analyse',
  'reindex',
  'refresh',
  'checkpoint',
  'lock',
  'notify',
  'listen',
  'show',
  'discard',
];
const CHANGING_ROWS = ['insert', 'update', 'delete', 'merge', 'copy', 'truncate'];
const OUTSIDE_SCHEMAS = [
  'role',
  'user',
  'group',
  'database',
  'tablespace',
  'publication',
  'subscription',
  'event trigger',
  'user mapping',
  'large object',
  'owned',
];
/** Other settings are of the session or the server that the file was written for, and some versions do not know them. */
const SETTINGS_WITH_MEANING = [
  'timezone',
  'time',
  'datestyle',
  'intervalstyle',
  'xmloption',
  'default_text_search_config',
  'default_table_access_method',
];

function schemasIn(tokens: readonly Token[]): string[] {
  return tokens
    .flatMap((token) => (isName(token) ? [token.value] : token.type === 'string' ? [unquoted(token.value)] : []))
    .filter((name) => name !== '' && name !== '$user');
}

function triageSetting(tokens: readonly Token[], verb: string): Verdict {
  const at = ['session', 'local'].some((word) => matches(tokens, 1, word)) && !matches(tokens, 2, 'authorization') ? 2 : 1;
  const name = tokens[at]?.value.toLowerCase() ?? '';
  const values = tokens
    .slice(at + 1)
    .filter((_token, index, rest) => index > 0 || !['to', '=', 'authorization'].some((word) => matches(rest, 0, word)));
  const isReset = verb === 'reset' || matches(values, 0, 'default') || matches(values, 0, 'none');
  if (name === 'search_path' || name === 'schema')
    return { action: 'search-path', schemas: isReset ? undefined : schemasIn(values) };
  if (name === 'role' || name === 'session') return { action: 'role', role: isReset ? undefined : schemasIn(values)[0] };
  return { action: SETTINGS_WITH_MEANING.includes(name) ? 'run' : 'drop' };
}

function triageSelect(tokens: readonly Token[]): Verdict {
  const at = matches(tokens, 1, 'pg_catalog', '.') ? 3 : 1;
  if (matches(tokens, at, 'set_config', '(')) {
    const [name, value] = [tokens[at + 2], tokens[at + 4]].map((token) =>
      token?.type === 'string' ? unquoted(token.value) : undefined,
    );
    return name === 'search_path' && value !== undefined
      ? { action: 'search-path', schemas: schemasIn(tokenize(value)) }
      : { action: 'drop' };
  }
  return /^(setval|lo_\w+|lowrite|pg_restore_\w+_stats)$/.test(tokens[at]?.value ?? '')
    ? { action: 'skip', what: DATA }
    : { action: 'run' };
}

export function triage(tokens: readonly Token[], { verb, kind = '', subject }: Head): Verdict {
  const has = (...words: string[]): boolean => findOutsideBrackets(tokens, 0, ...words) >= 0;
  if (verb === 'alter' && kind === 'system')
    return { action: 'refuse', why: 'ALTER SYSTEM changes the server, which a schema file may not' };
  if (verb === 'copy' && (has('from', 'program') || has('to', 'program')))
    return { action: 'refuse', why: 'COPY … PROGRAM runs a shell command, which a schema file may not' };
  if (verb === 'rollback' || verb === 'abort' || matches(tokens, 0, 'prepare', 'transaction'))
    return { action: 'refuse', why: 'a schema file cannot undo or put off its own statements' };
  if (verb === 'set' || verb === 'reset') return triageSetting(tokens, verb);
  if (verb === 'select') return triageSelect(tokens);
  // A missing semicolon must not hide the next statement behind one that is left out.
  if (
    findOutsideBrackets(tokens, 1, 'create', 'table') > 0 ||
    (verb !== 'grant' && verb !== 'revoke' && verb !== 'alter' && findOutsideBrackets(tokens, 1, 'create') > 0)
  )
    return { action: 'run' };
  if (WITHOUT_EFFECT.includes(verb)) return { action: 'drop' };
  if (CHANGING_ROWS.includes(verb) || (verb === 'with' && CHANGING_ROWS.some((word) => has(word))))
    return { action: 'skip', what: DATA };
  if (OUTSIDE_SCHEMAS.includes(kind)) return { action: 'skip', what: kind === 'user' || kind === 'group' ? 'role' : kind };
  if (verb === 'security') return { action: 'skip', what: 'security label' };
  if (verb === 'reassign' || (verb === 'alter' && matches(tokens, tokens.length - 3, 'owner', 'to') && !has(',')))
    return { action: 'skip', what: 'owner' };
  if (verb === 'alter' && matches(tokens, subject?.end ?? 0, 'set', 'tablespace')) return { action: 'skip', what: 'tablespace' };
  if (verb === 'comment' && kind === 'extension') return { action: 'drop' };
  if (verb !== 'grant' && verb !== 'revoke') return { action: 'run' };
  if (!has('on')) return { action: 'skip', what: 'role' };
  return ['database', 'tablespace', 'parameter', 'language'].some((word) => has('on', word))
    ? { action: 'skip', what: 'database privilege' }
    : { action: 'run' };
}
