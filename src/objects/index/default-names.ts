// The names that PostgreSQL gives to indexes and constraints that were given none.
import type { DbObject } from '../../model/object.js';
import { findOutsideBrackets, listItems } from '../../sql/clauses.js';
import { isName, matches, tokenize } from '../../sql/lexer.js';
import { defaultName } from '../../sql/names.js';
import type { Constraint } from '../constraint/shape.js';

const LABELS = {
  'primary key': 'pkey',
  unique: 'key',
  exclude: 'excl',
  'foreign key': 'fkey',
  check: 'check',
} as const;

/** The columns in a definition's first brackets and `INCLUDE`. Undefined for an expression. */
export function listedColumns(definition: string, included = true): string[] | undefined {
  const tokens = tokenize(definition);
  const include = included ? findOutsideBrackets(tokens, 0, 'include') : -1;
  const lists = [findOutsideBrackets(tokens, 0, '('), ...(include < 0 ? [] : [include + 1])];
  const columns: string[] = [];
  for (const [first] of lists.flatMap((open) => listItems(tokens, open))) {
    const isPeriod = matches(tokens, first, 'period') && isName(tokens[first + 1]);
    const at = isPeriod ? first + 1 : first;
    const token = tokens[at];
    if (!isName(token) || matches(tokens, at + 1, '(') || matches(tokens, at + 1, '.'))
      return undefined;
    columns.push(token.value);
  }
  return columns;
}

function columnsInDefaultName({ attrs, facts }: Constraint): readonly string[] | undefined {
  if (attrs.type === 'primary key') return [];
  if (attrs.type === 'check') return facts.columns.length === 1 ? facts.columns : [];
  return listedColumns(attrs.definition);
}

/** The name that PostgreSQL gives such an index or constraint, where we can tell. */
export function defaultNameOf(part: DbObject, table: DbObject): string | undefined {
  if (part.kind === 'index') {
    const columns = listedColumns(part.attrs.keys);
    return columns && defaultName(table.name, columns, 'idx');
  }
  if (part.kind !== 'constraint') return undefined;
  const columns = columnsInDefaultName(part);
  return columns && defaultName(table.name, columns, LABELS[part.attrs.type]);
}

export function hasDefaultName(part: DbObject, table: DbObject): boolean {
  return defaultNameOf(part, table) === part.name;
}
