// A schema on which the role has no USAGE is passed over in the search path, so PostgreSQL prints
// its name everywhere. Taking the name out again gives what any other role would have read.
import type { Connection } from '../connection/session.js';
import { applyEdits, isName, matches, tokenize, type Edit } from '../sql/lexer.js';
import { unquoted } from '../sql/mentions.js';
import { literal } from '../sql/quote.js';

/** Gives a row as a role with USAGE would have got it. */
export type AsPrinted = (row: unknown) => unknown;

/** Fields that hold a name or a user's text, and no SQL. */
const VERBATIM = new Set([
  'name',
  'owner',
  'source',
  'library',
  'labels',
  'config',
  'options',
  'acl',
  'initial',
  'moving_initial',
  'referenced',
  'foreign_keys',
  'roles',
]);

// What has a namesake in pg_catalog, whose oid is 11, is printed with its schema for every role.
const SHADOWED_TYPE = `EXISTS (SELECT FROM pg_type other
  WHERE (other.typname, other.typnamespace) = (own.typname, 11))`;
const SHADOWED_ROUTINE = `EXISTS (SELECT FROM pg_proc other
  WHERE (other.proname, other.proargtypes, other.pronamespace)
    = (own.proname, own.proargtypes, 11))`;
/** The other catalogs whose names can be printed, each with the prefix of its columns. */
const OTHER_NAMES = {
  pg_class: 'rel',
  pg_collation: 'coll',
  pg_opclass: 'opc',
  pg_ts_config: 'cfg',
  pg_ts_dict: 'dict',
  pg_ts_template: 'tmpl',
  pg_ts_parser: 'prs',
};

function withoutSchema(sql: string, schema: string, names: ReadonlySet<unknown>): string {
  const tokens = tokenize(sql);
  const edits: Edit[] = [];
  for (const [at, token] of tokens.entries()) {
    const next = tokens[at + 2];
    if (!next) break;
    // 'app.loans'::regclass
    if (token.type === 'string' && matches(tokens, at + 1, '::') && next.value.startsWith('reg')) {
      edits.push({ ...token, text: literal(withoutSchema(unquoted(token.value), schema, names)) });
      continue;
    }
    if (!isName(token) || token.value !== schema || !matches(tokens, at + 1, '.')) continue;
    const closing = tokens[at + 3];
    if (matches(tokens, at - 2, 'operator', '(') && closing) {
      // OPERATOR(app.===)
      edits.push({ start: tokens[at - 2]?.start ?? 0, end: closing.end, text: next.value });
    } else if (names.has(next.value)) {
      edits.push({ start: token.start, end: next.start, text: '' });
    }
  }
  return applyEdits(sql, edits);
}

export async function unqualifier(
  session: Connection,
  namespace: number,
  schema: string,
): Promise<AsPrinted> {
  const selects = [
    `SELECT typname AS name, ${SHADOWED_TYPE} AS shadowed, oid
      FROM pg_type own WHERE typnamespace = ${namespace}`,
    `SELECT proname, ${SHADOWED_ROUTINE}, oid FROM pg_proc own WHERE pronamespace = ${namespace}`,
    ...Object.entries(OTHER_NAMES).map(
      ([catalog, prefix]) =>
        `SELECT ${prefix}name, false, oid FROM ${catalog} WHERE ${prefix}namespace = ${namespace}`,
    ),
  ];
  const members = await session.query(selects.join(' UNION ALL '));
  const shadowed = new Set(members.filter((member) => member.shadowed).map(({ oid }) => oid));
  const names = new Set(members.filter((member) => !member.shadowed).map(({ name }) => name));

  function cleanFields(fields: object): Record<string, unknown> {
    return Object.fromEntries(
      Object.entries(fields).map(([key, field]) => [key, VERBATIM.has(key) ? field : clean(field)]),
    );
  }
  function clean(value: unknown): unknown {
    if (typeof value === 'string')
      return value.includes('.') ? withoutSchema(value, schema, names) : value;
    if (typeof value !== 'object' || value === null) return value;
    return Array.isArray(value) ? value.map(clean) : cleanFields(value);
  }
  return (row) => {
    const fields = cleanFields(row ?? {});
    return { ...fields, visible: !shadowed.has(fields.oid) };
  };
}
