// Reads the directive `when-created NAME`, which stands on a data statement.
import { lineAround } from '../common/text-file.js';
import type { Directive } from '../model/directive.js';
import { isName, matches, tokenize } from '../sql/lexer.js';
import type { Statement } from './split.js';

const DATA_VERBS = ['insert', 'update', 'delete', 'merge', 'with'];

const MARK_EACH = 'Give each statement a line and a directive of its own. They run in that order.';

const isData = ({ sql }: Statement): boolean =>
  DATA_VERBS.includes(tokenize(sql, 1)[0]?.value ?? '');

/** Whether `next` seems meant for the same directive. Plain rows may be for `--rows`. */
function continues(statement: Statement, next: Statement | undefined): boolean {
  if (!next || !isData(next)) return false;
  const words = tokenize(next.sql).flatMap(({ type, value }) => (type === 'word' ? value : []));
  if (words[0] === 'insert' && !words.includes('from')) return false;
  const { text } = statement.file;
  const end = statement.expandedUntil ?? statement.offset + statement.sql.length;
  const [, lineEnd] = lineAround(text, next.expandedUntil ?? next.offset + next.sql.length);
  const isApart = /\n\s*\n/.test(text.slice(end, next.offset));
  return !isApart && !/pgschema:\s*when-created/i.test(text.slice(end, lineEnd));
}

/** Its `value` is the statement. `onLine` are those of `statements` on the directive's line. */
export function whenCreated(
  text: string,
  onLine: readonly Statement[],
  statements: readonly Statement[],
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
  const [statement, second] = onLine.filter(isData);
  if (!statement) return refuse('must stand above an INSERT, UPDATE, DELETE or MERGE');
  // The other would not run, and what it was to save would be dropped.
  if (second || continues(statement, statements[statements.indexOf(statement) + 1]))
    return refuse('stands above several statements, and runs only one', MARK_EACH);
  const kind = parent === undefined ? 'table' : 'column';
  return { type: 'when-created', target: { kind, schema, parent, name }, value: statement.sql };
}
