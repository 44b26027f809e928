import type { Connection, Row } from '../connection/session.js';
import { applyEdits, isName, matches, tokenize, type Edit } from '../sql/lexer.js';
import { unquoted } from '../sql/mentions.js';
import { literal } from '../sql/quote.js';

// A schema on which the role has no USAGE is passed over in the search path, so PostgreSQL prints its name everywhere.
// Taking the name out again gives what any other role would have read.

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

const SHADOWED_TYPE = `EXISTS (SELECT FROM pg_type other WHERE (other.typname, other.typnamespace) = (own.typname, 11))`;
const SHADOWED_ROUTINE = `EXISTS (SELECT FROM pg_proc other WHERE (other.proname, other.proargtypes, other.pronamespace) = (own.proname, own.proargtypes, 11))`;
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
  const edits = tokens.flatMap((token, at): Edit[] => {
    const [next, after] = [tokens[at + 2], tokens[at + 3]];
    if (token.type === 'string' && matches(tokens, at + 1, '::') && next?.value.startsWith('reg')) {
      return [{ ...token, text: literal(withoutSchema(unquoted(token.value), schema, names)) }];
    }
    if (!isName(token) || token.value !== schema || !matches(tokens, at + 1, '.') || !next)
      return [];
    if (matches(tokens, at - 2, 'operator', '(') && after)
      return [{ start: tokens[at - 2]?.start ?? 0, end: after.end, text: next.value }];
    return names.has(next.value) ? [{ start: token.start, end: next.start, text: '' }] : [];
  });
  return applyEdits(sql, edits);
}

export async function unqualifier(
  session: Connection,
  namespace: number,
  schema: string,
): Promise<(row: Row) => Row> {
  const selects = [
    `SELECT typname AS name, ${SHADOWED_TYPE} AS shadowed, oid FROM pg_type own WHERE typnamespace = ${namespace}`,
    `SELECT proname, ${SHADOWED_ROUTINE}, oid FROM pg_proc own WHERE pronamespace = ${namespace}`,
    ...Object.entries(OTHER_NAMES).map(
      ([catalog, prefix]) =>
        `SELECT ${prefix}name, false, oid FROM ${catalog} WHERE ${prefix}namespace = ${namespace}`,
    ),
  ];
  const members = await session.query(selects.join(' UNION ALL '));
  const shadowed = new Set(members.flatMap((member) => (member.shadowed ? [member.oid] : [])));
  const names = new Set(members.flatMap((member) => (member.shadowed ? [] : [member.name])));
  const clean = (value: unknown): unknown => {
    if (typeof value === 'string')
      return value.includes('.') ? withoutSchema(value, schema, names) : value;
    if (typeof value !== 'object' || value === null) return value;
    return Array.isArray(value)
      ? value.map(clean)
      : Object.fromEntries(
          Object.entries(value).map(([key, field]) => [
            key,
            VERBATIM.has(key) ? field : clean(field),
          ]),
        );
  };
  return (row) => ({ ...(clean(row) as Row), visible: !shadowed.has(row.oid) });
}
