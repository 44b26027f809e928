import type { DbObject } from '../../model/object.js';
import { findOutsideBrackets, listItems } from '../../sql/clauses.js';
import { isName, matches, tokenize } from '../../sql/lexer.js';
import { defaultName } from '../../sql/names.js';
import type { Constraint } from '../constraint/shape.js';
import type { Index } from './shape.js';

const LABELS = {
  'primary key': 'pkey',
  unique: 'key',
  exclude: 'excl',
  'foreign key': 'fkey',
  check: 'check',
} as const;

/** The columns in a definition's first brackets and in its `INCLUDE`, or undefined if one is an expression. */
export function listedColumns(definition: string, included = true): string[] | undefined {
  const tokens = tokenize(definition);
  const include = included ? findOutsideBrackets(tokens, 0, 'include') : -1;
  const lists = [findOutsideBrackets(tokens, 0, '('), ...(include < 0 ? [] : [include + 1])];
  const firsts = lists
    .flatMap((open) => listItems(tokens, open))
    .map(
      ([first]) => first + Number(matches(tokens, first, 'period') && isName(tokens[first + 1])),
    );
  const isPlain = firsts.every(
    (at) => isName(tokens[at]) && !matches(tokens, at + 1, '(') && !matches(tokens, at + 1, '.'),
  );
  return isPlain ? firsts.map((at) => tokens[at]?.value as string) : undefined;
}

/** The name that PostgreSQL gives such an index or constraint, where we can tell. */
export function defaultNameOf(part: DbObject, table: DbObject): string | undefined {
  if (part.kind === 'index') {
    const columns = listedColumns((part as Index).attrs.keys);
    return columns && defaultName(table.name, columns, 'idx');
  }
  const { attrs, facts } = part as Constraint;
  const columns =
    attrs.type === 'primary key'
      ? []
      : attrs.type === 'check'
        ? facts.columns.length === 1
          ? facts.columns
          : []
        : listedColumns(attrs.definition);
  return columns && defaultName(table.name, columns, LABELS[attrs.type]);
}

export function hasDefaultName(part: DbObject, table: DbObject): boolean {
  return defaultNameOf(part, table) === part.name;
}
