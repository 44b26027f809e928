// Splits the foreign keys off a CREATE TABLE, for tables that refer to one another.
import { headOf } from '../../source/head.js';
import { closing, findOutsideBrackets, listItems, textOf } from '../../sql/clauses.js';
import { applyEdits, matches, tokenize, type Token } from '../../sql/lexer.js';
import { cut } from '../script/rewrite.js';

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

/** A `CREATE TABLE` without its foreign keys, and the statements that add them, so that tables can refer to one another. */
export function withoutForeignKeys(sql: string): { table: string; keys: string[] } | undefined {
  const tokens = tokenize(sql);
  const { verb, kind, subject } = headOf(tokens);
  if (verb !== 'create' || kind !== 'table' || !subject || !matches(tokens, subject.end, '('))
    return undefined;
  const alter = `ALTER TABLE ${textOf(sql, tokens, subject.at, subject.end - 1)} ADD`;
  const keys: string[] = [];
  const items = listItems(tokens, subject.end).flatMap(([first, last]) => {
    if (matches(tokens, first + (matches(tokens, first, 'constraint') ? 2 : 0), 'foreign', 'key')) {
      keys.push(`${alter} ${textOf(sql, tokens, first, last)}`);
      return [];
    }
    const at = findOutsideBrackets(tokens.slice(0, last + 1), first + 1, 'references');
    if (at < 0) return [textOf(sql, tokens, first, last)];
    const [start, end] = [
      matches(tokens, at - 2, 'constraint') ? at - 2 : at,
      endOfReference(tokens, at, last),
    ];
    keys.push(
      `${alter} ${start < at ? textOf(sql, tokens, start, at - 1) : ''} FOREIGN KEY (${textOf(sql, tokens, first, first)}) ${textOf(sql, tokens, at, end)}`,
    );
    return [
      `${textOf(sql, tokens, first, start - 1)} ${end < last ? textOf(sql, tokens, end + 1, last) : ''}`,
    ];
  });
  const table = applyEdits(sql, [
    cut(tokens, subject.end, closing(tokens, subject.end), `(${items.join(', ')})`),
  ]);
  return keys.length > 0 ? { table, keys } : undefined;
}
