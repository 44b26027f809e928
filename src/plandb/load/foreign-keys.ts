// Splits the foreign keys off a CREATE TABLE, for tables that refer to one another.
import { headOf } from '../../source/head.js';
import { cut } from '../../source/tokens.js';
import { closing, findOutsideBrackets, listItems, textOf } from '../../sql/clauses.js';
import { applyEdits, matches, tokenize, type Token } from '../../sql/lexer.js';

const STARTS_ANOTHER_CONSTRAINT = [
  'constraint',
  'null',
  'default',
  'check',
  'unique',
  'primary',
  'generated',
  'collate',
  'references',
];

/** The last token of the column constraint whose `REFERENCES` is at `at`. */
function endOfReference(tokens: readonly Token[], at: number, last: number): number {
  let end = at + 1;
  for (; end < last; end++) {
    const isNext =
      STARTS_ANOTHER_CONSTRAINT.some((word) => matches(tokens, end + 1, word)) &&
      !matches(tokens, end, 'set') &&
      !matches(tokens, end, '.');
    if (isNext || matches(tokens, end + 1, 'not', 'null')) break;
    if (matches(tokens, end + 1, '(')) end = closing(tokens, end + 1) - 1;
  }
  return end;
}

/**
 * A `CREATE TABLE` without its foreign keys, and the statements that add them, so that tables can
 * refer to one another.
 */
export function withoutForeignKeys(sql: string): { table: string; keys: string[] } | undefined {
  const tokens = tokenize(sql);
  const { verb, kind, subject } = headOf(tokens);
  if (verb !== 'create' || kind !== 'table' || !subject || !matches(tokens, subject.end, '('))
    return undefined;
  const alter = `ALTER TABLE ${textOf(sql, tokens, subject.at, subject.end - 1)} ADD`;
  const keys: string[] = [];
  const text = (first: number, last: number): string => textOf(sql, tokens, first, last);
  const items: string[] = [];
  for (const [first, last] of listItems(tokens, subject.end)) {
    const afterName = matches(tokens, first, 'constraint') ? first + 2 : first;
    if (matches(tokens, afterName, 'foreign', 'key')) {
      keys.push(`${alter} ${text(first, last)}`);
      continue;
    }
    const at = findOutsideBrackets(tokens.slice(0, last + 1), first + 1, 'references');
    if (at < 0) {
      items.push(text(first, last));
      continue;
    }
    // A column with `[CONSTRAINT name] REFERENCES …` somewhere among its constraints.
    const start = matches(tokens, at - 2, 'constraint') ? at - 2 : at;
    const end = endOfReference(tokens, at, last);
    const name = start < at ? text(start, at - 1) : '';
    keys.push(`${alter} ${name} FOREIGN KEY (${text(first, first)}) ${text(at, end)}`);
    const rest = end < last ? text(end + 1, last) : '';
    items.push(`${text(first, start - 1)} ${rest}`);
  }
  const table = applyEdits(sql, [
    cut(tokens, subject.end, closing(tokens, subject.end), `(${items.join(', ')})`),
  ]);
  return keys.length > 0 ? { table, keys } : undefined;
}
