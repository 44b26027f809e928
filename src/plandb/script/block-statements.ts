// The statements inside a DO block or a query, and inside the routines of the file that it calls.
import { append, reachable } from '../../common/collections.js';
import { headOf } from '../../source/head.js';
import { hasPhrase } from '../../source/tokens.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { isText, matches, tokenize, type Token } from '../../sql/lexer.js';
import { namesIn, unquoted } from '../../sql/mentions.js';
import type { Line } from './line.js';

export type BlockStatement = readonly Token[];

const STARTS_STATEMENT = ['begin', 'declare', 'then', 'else', 'loop', 'exception'];
const DDL_VERBS = ['create', 'alter', 'drop', 'grant', 'revoke', 'comment'];
const IN_NO_SCHEMA = ['role', 'user', 'group', 'database', 'system', 'tablespace', 'subscription'];

export const isDdl = ([first]: BlockStatement): boolean => DDL_VERBS.includes(first?.value ?? '');

/** A condition and the head of a loop count as statements of their own. */
function split(body: string): BlockStatement[] {
  const statements: BlockStatement[] = [];
  let open: Token[] = [];
  for (const token of tokenize(body)) {
    const mayHoldKeywords = isDdl(open) || matches(open, 0, 'execute') || matches(open, 0, 'raise');
    const isKeyword = token.type === 'word' && STARTS_STATEMENT.includes(token.value);
    if (token.value === ';' || (isKeyword && !mayHoldKeywords)) {
      statements.push(open);
      open = [];
    } else open.push(token);
  }
  return [...statements, open].filter(({ length }) => length > 0);
}

function statementsOf({ sql, head }: Line): BlockStatement[] {
  const tokens = tokenize(sql);
  if (head.verb !== 'do' && head.verb !== 'create') return [tokens];
  const body = tokens.find(
    (token, at) => isText(token) && (head.verb === 'do' || matches(tokens, at - 1, 'as')),
  );
  // A view, or a body in standard SQL.
  return body ? split(unquoted(body.value)) : [tokens.slice(1)];
}

/** For a line that runs code, gives its statements and those of all that it may call. */
export function blockReader(lines: readonly Line[]): (line: Line) => BlockStatement[] {
  const byName = new Map<string, Line[]>();
  for (const line of lines) {
    const { verb, kind = '', subject } = line.head;
    if (verb === 'create' && subject && ['function', 'procedure', 'view'].includes(kind))
      append(byName, subject.name, line);
  }
  const read = new Map<Line, BlockStatement[]>();
  const statementsIn = (line: Line): BlockStatement[] => {
    const statements = read.get(line) ?? statementsOf(line);
    read.set(line, statements);
    return statements;
  };
  // What a trigger or a policy names is not called by creating it.
  const calledBy = (line: Line): Line[] =>
    statementsIn(line)
      .filter((statement) => !isDdl(statement) && !isDdl(executedBy(statement) ?? []))
      .flatMap((statement) => namesOf(statement).flatMap((name) => byName.get(name) ?? []));
  return (line) => [...reachable([line], calledBy)].flatMap(statementsIn);
}

export const namesOf = (statement: BlockStatement): string[] =>
  statement.flatMap((token) => (isText(token) ? [...namesIn(token.value)] : token.value));

/** The start of what an `EXECUTE` runs. It is empty if that comes from a variable. */
export function executedBy(statement: BlockStatement): BlockStatement | undefined {
  if (!matches(statement, 0, 'execute')) return undefined;
  const text = statement[matches(statement, 1, 'format', '(') ? 3 : 1];
  return text && isText(text) ? tokenize(unquoted(text.value)) : [];
}

/** The statement, or what it executes. It is empty if that may be several statements. */
export function onlyStatementOf(statement: BlockStatement): BlockStatement {
  const tokens = executedBy(statement) ?? statement;
  return tokens.slice(0, -1).some(({ value }) => value === ';') ? [] : tokens;
}

/** An `ALTER TABLE` with only `DROP` actions. */
function onlyDropsParts(statement: BlockStatement): boolean {
  const { verb, kind, subject } = headOf(statement);
  if (verb !== 'alter' || kind !== 'table' || !subject) return false;
  let at = subject.end - 1;
  for (; at >= 0; at = findOutsideBrackets(statement, at + 1, ','))
    if (!matches(statement, at + 1, 'drop')) return false;
  return true;
}

const isTemporary = (statement: BlockStatement): boolean =>
  matches(statement, 0, 'create', 'temp') || matches(statement, 0, 'create', 'temporary');

/** Whether a schema may lack something if this statement does not run. */
export function addsToSchema(statement: BlockStatement): boolean {
  const executed = executedBy(statement);
  if (executed) return executed[0]?.type !== 'word' || addsToSchema(executed);
  if (!isDdl(statement)) return false;
  const only = onlyStatementOf(statement);
  if (onlyDropsParts(only) || isTemporary(only)) return false;
  const { verb, kind = '' } = headOf(statement);
  if (verb === 'grant' || verb === 'revoke')
    return hasPhrase(statement, 'on') && !hasPhrase(statement, 'on', 'database');
  return verb !== 'drop' && !IN_NO_SCHEMA.includes(kind) && !hasPhrase(statement, 'owner', 'to');
}
