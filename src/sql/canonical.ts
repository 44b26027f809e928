// PostgreSQL prints a few expressions differently once it has read its own output. Each of them
// gets one spelling here.
import { closing, listItems, textOf } from './clauses.js';
import { applyEdits, isName, matches, tokenAt, tokenize, type Edit, type Token } from './lexer.js';

const TYPE_WORDS = new Set(['varying', 'precision', 'with', 'without', 'time', 'zone']);

/** The name that a cast to these types gives a column. */
const CATALOG_NAMES = new Map(
  Object.entries({
    smallint: 'int2',
    integer: 'int4',
    bigint: 'int8',
    real: 'float4',
    'double precision': 'float8',
    boolean: 'bool',
    character: 'bpchar',
    'character varying': 'varchar',
    'bit varying': 'varbit',
    'timestamp with time zone': 'timestamptz',
    'time with time zone': 'timetz',
  }),
);

/** The index after the type name that starts at `at`. */
function endOfType(tokens: readonly Token[], at: number): number {
  let end = at + 1;
  for (;;) {
    if (matches(tokens, end, '.')) end += 2;
    else if (tokens[end]?.type === 'word' && TYPE_WORDS.has(tokens[end]?.value ?? '')) end++;
    else if (matches(tokens, end, '(') || matches(tokens, end, '[', ']'))
      end = closing(tokens, end) + 1;
    else return end;
  }
}

/** `ARRAY[a::varchar::text]` is what `ARRAY[a::varchar]::text[]` becomes. */
function hoistElementCasts(sql: string): string {
  const tokens = tokenize(sql);
  const edits: Edit[] = [];
  for (let at = 0; at < tokens.length; at++) {
    if (!matches(tokens, at, 'array', '[')) continue;
    const items = listItems(tokens, at + 1);
    const endsInCast = ([, last]: [number, number]): boolean =>
      matches(tokens, last - 4, '::', 'character', 'varying', '::', 'text');
    if (items.length === 0 || !items.every(endsInCast)) continue;
    for (const [, last] of items) {
      edits.push({
        start: tokenAt(tokens, last - 1).start,
        end: tokenAt(tokens, last).end,
        text: '',
      });
    }
    const { end } = tokenAt(tokens, closing(tokens, at + 1));
    edits.push({ start: end, end, text: '::text[]' });
  }
  return applyEdits(sql, edits);
}

/**
 * In a subquery or a later branch of a `UNION`, an unnamed `'a'::text` comes back as `'a'::text AS
 * text`.
 */
function dropImpliedAliases(sql: string): string {
  const tokens = tokenize(sql);
  const edits: Edit[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const isConstant = tokens[at]?.type === 'string' || matches(tokens, at, 'null');
    if (!isConstant || !matches(tokens, at + 1, '::')) continue;
    const end = endOfType(tokens, at + 2);
    const alias = tokens[end + 1];
    const type = tokens[matches(tokens, at + 3, '.') ? at + 4 : at + 2];
    const spelled = tokens
      .slice(at + 2, end)
      .filter((token) => token.type === 'word')
      .map((token) => token.value)
      .join(' ');
    if (
      matches(tokens, end, 'as') &&
      isName(alias) &&
      alias.value === (CATALOG_NAMES.get(spelled) ?? type?.value)
    ) {
      edits.push({ start: tokenAt(tokens, end - 1).end, end: alias.end, text: '' });
    }
  }
  return applyEdits(sql, edits);
}

export function canonicalExpression(sql: string): string {
  const hoisted = sql.includes('varying::text') ? hoistElementCasts(sql) : sql;
  return hoisted.includes('SELECT') && hoisted.includes('::')
    ? dropImpliedAliases(hoisted)
    : hoisted;
}

export function canonicalQuery(sql: string): string {
  return canonicalExpression(sql.trim().replace(/;$/, ''));
}

/**
 * `'out'` for `'out'::character varying`, if that is the whole expression and the type is `type`.
 */
export function withoutRedundantCast(expression: string, type: string): string {
  if (!expression.startsWith("'") || !expression.endsWith(`'::${type}`)) return expression;
  const bare = expression.slice(0, -type.length - 2);
  return tokenize(bare).length === 1 ? bare : expression;
}

/** `state IN ('a', 'b')` for what PostgreSQL turns that into, where it is the whole expression. */
export function withInList(
  expression: string,
  typeOfColumn: (name: string) => string | undefined,
): string {
  if (!expression.includes('= ANY (ARRAY[')) return expression;
  const tokens = tokenize(expression);
  const type = isName(tokens[0]) ? typeOfColumn(tokens[0].value) : undefined;
  const viaText = type === 'character varying';
  const head = [...(viaText ? ['::', 'text'] : []), '=', 'any', '(', 'array', '['];
  const tail = [...(viaText ? ['::', 'text', '[', ']'] : []), ')'];
  if (!type || !matches(tokens, 1, ...head)) return expression;
  const end = closing(tokens, head.length) + 1;
  if (!matches(tokens, end, ...tail) || end + tail.length !== tokens.length) return expression;
  const printed = listItems(tokens, head.length).map(([first, last]) =>
    textOf(expression, tokens, first, last),
  );
  const values = printed.map((value) => withoutRedundantCast(value, type));
  const plain = values.every(
    (value, at) => value !== printed[at] || (type === 'integer' && /^\d+$/.test(value)),
  );
  return plain && values.length > 1
    ? `${textOf(expression, tokens, 0, 0)} IN (${values.join(', ')})`
    : expression;
}

/** The spelling of a built-in type that people use. */
export function shortType(type: string): string {
  if (type.startsWith('character varying'))
    return `varchar${type.slice('character varying'.length)}`;
  return type.startsWith('time')
    ? type.replace(/^(timestamp|time)(\(\d\))? with(out)? time zone/, shortTime)
    : type;
}

function shortTime(_whole: string, name: string, precision = '', without?: string): string {
  return `${name}${without ? '' : 'tz'}${precision}`;
}
