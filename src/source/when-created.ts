// Reads the directive `when-created NAME`, which stands on a data statement.
import type { Directive } from '../model/directive.js';
import { isName, matches, tokenize } from '../sql/lexer.js';
import type { Statement } from './split.js';

const DATA_VERBS = ['insert', 'update', 'delete', 'merge', 'with'];

/** Its `value` is the statement. */
export function whenCreated(
  text: string,
  statement: Statement | undefined,
  refuse: (problem: string, hint?: string) => never,
): Pick<Directive, 'type' | 'target' | 'value'> {
  const tokens = tokenize(text);
  const isDotted = tokens.every((token, at) => (at % 2 ? matches(tokens, at, '.') : isName(token)));
  const [name, parent, schema, ...more] = tokens
    .filter(isName)
    .map(({ value }) => value)
    .reverse();
  if (name === undefined || !isDotted || tokens.length % 2 === 0 || more.length > 0)
    return refuse('needs one name', 'Write TABLE or TABLE.COLUMN.');
  if (!statement || !DATA_VERBS.includes(tokenize(statement.sql, 1)[0]?.value ?? ''))
    return refuse('must stand above an INSERT, UPDATE, DELETE or MERGE');
  const kind = parent === undefined ? 'table' : 'column';
  return { type: 'when-created', target: { kind, schema, parent, name }, value: statement.sql };
}
