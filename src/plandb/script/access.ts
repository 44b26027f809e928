// What `--manage foreign-data`, `owners` and `roles` change about loading a statement.
import { isSecretName } from '../../common/secrets.js';
import { manages, type OptIns } from '../../model/opt-ins.js';
import { headOf, type Head } from '../../source/head.js';
import type { Statement } from '../../source/split.js';
import { cut, hasPhrase } from '../../source/tokens.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { isName, matches, tokenize, type Edit, type Token } from '../../sql/lexer.js';
import { statementsIn } from '../../sql/privilege-statements.js';
import { dollarQuote, ident, literal } from '../../sql/quote.js';
import type { Handling } from './handling.js';

const isAboutRole = ({ kind = '' }: Head): boolean => ['role', 'user', 'group'].includes(kind);

/** The roles that the statements create, in `DO` blocks too. */
export function rolesCreatedBy(statements: readonly Statement[], optIns: OptIns): string[] {
  if (!manages(optIns, 'roles')) return [];
  const heads = statements
    .filter(({ sql }) => /\b(role|user|group)\b/i.test(sql))
    .filter(({ sql }) => ['create', 'do'].includes(headOf(tokenize(sql, 1)).verb))
    .flatMap(({ sql }) => statementsIn(sql, ['create']))
    .map(headOf);
  return [...new Set(heads.filter(isAboutRole).flatMap(({ subject }) => subject?.name ?? []))];
}

/** Whether it is about roles, and yet about none that the file creates, or about one database. */
function isAboutOtherRoles(sql: string, created: readonly string[]): boolean {
  if (!/\b(role|user|group|grant|revoke)\b/i.test(sql)) return false;
  const tokens = tokenize(sql);
  const head = headOf(tokens);
  const isMembership =
    ['grant', 'revoke'].includes(head.verb) && findOutsideBrackets(tokens, 0, 'on') < 0;
  if (isMembership || (head.kind === 'group' && head.verb === 'alter'))
    return !tokens.some((token) => isName(token) && created.includes(token.value));
  if (!isAboutRole(head)) return false;
  return !created.includes(head.subject?.name ?? '') || hasPhrase(tokens, 'in', 'database');
}

export function accessHandling(
  { sql }: Statement,
  handling: Handling,
  optIns: OptIns,
  createdRoles: readonly string[],
): Handling {
  if (handling.action !== 'run' || !optIns.manage) return handling;
  if (manages(optIns, 'foreign-data') && matches(tokenize(sql, 2), 0, 'import', 'foreign')) {
    const why = 'IMPORT FOREIGN SCHEMA asks a foreign server, which a schema file may not';
    return { action: 'refuse', why: `${why}. Write a CREATE FOREIGN TABLE for each table` };
  }
  const isLeftOut = manages(optIns, 'roles') && isAboutOtherRoles(sql, createdRoles);
  return isLeftOut ? { action: 'skip', what: 'role' } : handling;
}

const WITH_SECRETS = ['foreign data wrapper', 'server', 'user mapping', 'foreign table'];

/** The plan database has no use for a password, and might log it or quote it in an error. */
export function secretEdits(tokens: readonly Token[], head: Head): Edit[] {
  if (!isAboutRole(head) && !WITH_SECRETS.includes(head.kind ?? '')) return [];
  const edits: Edit[] = [];
  for (const [at, { type }] of tokens.entries()) {
    const name = tokens[at - 1];
    if ((type === 'string' || type === 'dollar') && isName(name) && isSecretName(name.value))
      edits.push(cut(tokens, at, at, "''"));
  }
  return edits;
}

const WITH_OWNERS = [
  ...['table', 'view', 'materialized view', 'sequence', 'foreign table', 'statistics'],
  ...['type', 'domain', 'collation', 'text search dictionary', 'text search configuration'],
  ...['schema', 'server', 'publication'],
];

/** `ALTER` takes no defaults or result type, so the routine is found as the newest of its name. */
function toNewestRoutine(name: string, role: string): string {
  const body = `
    DECLARE made regprocedure := (SELECT max(oid) FROM pg_proc WHERE proname = ${literal(name)});
    BEGIN
      IF made IS NULL THEN RAISE undefined_function USING MESSAGE = ${literal(name)}; END IF;
      EXECUTE format('ALTER ROUTINE %s OWNER TO %I', made, ${literal(role)});
    END `;
  return `DO ${dollarQuote(body)}`;
}

/**
 * The statement that gives a new object the owner that it gets from `AUTHORIZATION`, or from the
 * `role` that the file has set. In the plan database one role creates everything.
 */
export function impliedOwner(
  sql: string,
  tokens: readonly Token[],
  { verb, kind = '', subject, isConditional }: Head,
  role: string | undefined,
): string | undefined {
  if (verb !== 'create' || !subject) return undefined;
  const text = (from: number, to: number): string =>
    sql.slice(tokens[from]?.start, tokens[to]?.end);
  const name = text(subject.at, subject.end - 1);
  const authorization = kind === 'schema' ? findOutsideBrackets(tokens, 0, 'authorization') : -1;
  if (authorization > 0) {
    const owner = text(authorization + 1, authorization + 1);
    const isCurrent = /^(current_user|current_role|session_user)$/i.test(owner);
    if (!isCurrent) return `ALTER SCHEMA ${name} OWNER TO ${owner}`;
    if (owner === name) return undefined;
    return `ALTER SCHEMA ${name} OWNER TO ${role === undefined ? owner : ident(role)}`;
  }
  const isThereAlready = kind === 'schema' && subject.name === 'public' && isConditional;
  if (role === undefined || isThereAlready) return undefined;
  if (['function', 'procedure', 'aggregate'].includes(kind))
    return toNewestRoutine(subject.name, role);
  const hasName = !matches(tokens, subject.at, 'on');
  if (!WITH_OWNERS.includes(kind) || !hasName) return undefined;
  return `ALTER ${kind.toUpperCase()} ${name} OWNER TO ${ident(role)}`;
}
