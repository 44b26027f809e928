// Recognises a `DO` block that only guards plain statements, such as
// `IF NOT EXISTS (SELECT FROM pg_type WHERE typname = 'mood') THEN CREATE TYPE mood …`.
// Such a block does nothing that its words do not show.
import { headOf, nameAt, skipping, type Head } from '../../source/head.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { isName, isText, matches, tokenize, type Token } from '../../sql/lexer.js';
import { unquoted } from '../../sql/mentions.js';

/** What a condition asks for. */
export interface Guard {
  readonly name: string;
  /** A `part`, such as a constraint, is asked for without its table, so any table may have it. */
  readonly of: 'object' | 'part' | 'role';
}

export interface GuardBlock {
  readonly guards: readonly Guard[];
  /** The tokens of all its conditions. */
  readonly conditions: readonly Token[];
  readonly statements: readonly { readonly head: Head; readonly tokens: readonly Token[] }[];
}

/** The columns that narrow a catalog down to one object or to its parts. */
const OBJECT_COLUMNS = new Map([
  ['pg_type', ['typname']],
  ['pg_enum', ['typname', 'enumtypid']],
  ['pg_class', ['relname']],
  ['pg_proc', ['proname']],
  ['pg_tables', ['tablename']],
  ['pg_views', ['viewname']],
  ['pg_matviews', ['matviewname']],
  ['pg_indexes', ['indexname', 'tablename']],
  ['pg_attribute', ['attrelid']],
  ['pg_constraint', ['conrelid']],
  ['pg_trigger', ['tgrelid']],
  ['pg_policy', ['polrelid']],
  ['pg_policies', ['tablename']],
  ['tables', ['table_name']],
  ['columns', ['table_name']],
  ['table_constraints', ['table_name']],
  ['pg_roles', []],
]);
const PART_COLUMNS = ['conname', 'tgname', 'polname', 'policyname', 'constraint_name'];
/** With these, a condition may hold for other rows than those that it names. */
const WIDENING = new Set(
  `or not case is between select from union except intersect left right full cross natural group
  having offset oid xmin ctid`.split(/\s+/),
);
const VERBS = ['create', 'alter', 'drop', 'comment', 'grant', 'revoke'];

/** `FROM catalog [alias] [JOIN pg_namespace …] WHERE column = 'constant' AND …` */
function guardOfQuery(tokens: readonly Token[]): Guard | undefined {
  const from = findOutsideBrackets(tokens, 0, 'from');
  const where = findOutsideBrackets(tokens, 0, 'where');
  const catalog = nameAt(tokens, from + 1);
  const columns = OBJECT_COLUMNS.get(catalog?.name ?? '');
  const isCatalog = catalog?.name.startsWith('pg_') || catalog?.schema === 'information_schema';
  if (!matches(tokens, 0, 'select') || from > 2 || from < 0 || where < from) return undefined;
  if (!catalog || !columns || !isCatalog) return undefined;
  const joinable = catalog.name === 'pg_enum' ? ['pg_namespace', 'pg_type'] : ['pg_namespace'];
  const compared = new Map<string, string>();
  for (const [at, token] of tokens.entries()) {
    const { type, value } = token;
    if (at <= from) continue;
    const joinsByOid = value === 'oid' && at < where;
    if (isName(token) && WIDENING.has(value) && !joinsByOid) return undefined;
    if (!isName(token) && type !== 'string' && !['=', '.', '::'].includes(value)) return undefined;
    if (value === 'join' && !joinable.includes(nameAt(tokens, at + 1)?.name ?? ''))
      return undefined;
    if (at > where && type === 'string' && matches(tokens, at - 1, '='))
      compared.set(tokens[at - 2]?.value ?? '', unquoted(value));
  }
  const asked = (among: readonly string[], of: Guard['of']): Guard | undefined => {
    const name = among.map((column) => compared.get(column)).find(Boolean);
    return name === undefined ? undefined : { name, of };
  };
  return asked(columns, 'object') ?? asked(PART_COLUMNS, 'part') ?? asked(['rolname'], 'role');
}

function guardOf(tokens: readonly Token[]): Guard | undefined {
  const [lookUp, , argument] = tokens;
  if (tokens.length === 6 && argument && matches(tokens, 3, ')', 'is', 'null')) {
    const name = unquoted(argument.value);
    if (argument.type !== 'string' || !/^to_reg(class|type|role)$/.test(lookUp?.value ?? ''))
      return undefined;
    return { name, of: lookUp?.value === 'to_regrole' ? 'role' : 'object' };
  }
  const start = skipping(tokens, 0, 'not');
  if (!matches(tokens, start, 'exists', '(')) return undefined;
  const guard = guardOfQuery(tokens.slice(start + 2, -1));
  // The plan database makes a role when a statement misses it, so having one says little.
  return guard?.of === 'role' && start === 0 ? undefined : guard;
}

/** Whether `WHEN … THEN` catches only what is there already. */
const catchesDuplicates = (tokens: readonly Token[]): boolean =>
  tokens.every(({ value }) => value === 'or' || value.startsWith('duplicate_'));

const isIdle = (tokens: readonly Token[]): boolean =>
  ['end', 'null'].includes(tokens[0]?.value ?? 'end') ||
  (matches(tokens, 0, 'raise', 'notice') && tokens.slice(2).every(isText));

/** Undefined for any other code. */
export function guardBlockOf(sql: string): GuardBlock | undefined {
  const outer = tokenize(sql);
  const text = outer.find(isText);
  const isPlain = (token: Token): boolean =>
    token === text || ['do', 'language', 'plpgsql'].includes(token.value);
  if (!text || !outer.every(isPlain) || /^e/i.test(text.value)) return undefined;
  const body = tokenize(unquoted(text.value));
  const guards: Guard[] = [];
  const conditions: Token[] = [];
  const statements: GuardBlock['statements'][number][] = [];
  for (let at = 0; at < body.length;) {
    const word = body[at]?.value ?? '';
    const opensBranch = ['if', 'elsif', 'when'].includes(word);
    if (['begin', 'else', 'exception'].includes(word)) {
      at++;
      continue;
    }
    const found = findOutsideBrackets(body, at, opensBranch ? 'then' : ';');
    const end = found < 0 ? body.length : found;
    const tokens = body.slice(opensBranch ? at + 1 : at, end);
    at = end + 1;
    if (word === 'when') {
      if (!catchesDuplicates(tokens)) return undefined;
    } else if (opensBranch) {
      const guard = guardOf(tokens);
      if (!guard) return undefined;
      guards.push(guard);
      conditions.push(...tokens);
    } else if (VERBS.includes(word)) statements.push({ head: headOf(tokens), tokens });
    else if (!isIdle(tokens)) return undefined;
  }
  return { guards, conditions, statements };
}
