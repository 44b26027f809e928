// Finds what a statement declares, such as a table and its columns, for directives to refer to.
import type { DirectiveTarget } from '../model/directive.js';
import { findOutsideBrackets, listItems, nesting } from '../sql/clauses.js';
import { isName, matches, tokenAt, type Token } from '../sql/lexer.js';
import { unquoted } from '../sql/mentions.js';
import { clipped } from '../sql/names.js';
import { headOf, skipping, type QualifiedName } from './head.js';

/** Something that a statement names for the first time, and the tokens that say what it is. */
export interface Declaration {
  readonly target: DirectiveTarget;
  readonly first: number;
  readonly last: number;
}

const TARGET_KINDS: Readonly<Record<string, DirectiveTarget['kind']>> = {
  schema: 'schema',
  table: 'table',
  view: 'view',
  'materialized view': 'view',
  index: 'index',
  sequence: 'sequence',
  type: 'type',
  domain: 'type',
  function: 'routine',
  procedure: 'routine',
  aggregate: 'routine',
};
const NOT_COLUMNS = ['primary', 'unique', 'check', 'foreign', 'like', 'not'];

type Range = [first: number, last: number];

function partsOfItem(
  tokens: readonly Token[],
  [first, last]: Range,
  owner: QualifiedName,
): Declaration[] {
  const part = (kind: DirectiveTarget['kind'], name: string, from: number): Declaration => ({
    target: { kind, schema: owner.schema, parent: owner.name, name },
    first: from,
    last,
  });
  const token = tokenAt(tokens, first);
  if (token.type === 'string') return [part('label', unquoted(token.value), first)];
  const isConstraint = ['constraint', ...NOT_COLUMNS].some((word) => matches(tokens, first, word));
  const parts = isName(token) && !isConstraint ? [part('column', clipped(token.value), first)] : [];
  for (let at = first; at < last; at++)
    if (matches(tokens, at, 'constraint'))
      parts.push(part('constraint', clipped(tokenAt(tokens, at + 1).value), at));
  return parts;
}

/** The actions of an `ALTER`, each from the name that it adds or changes. */
function alteredItems(tokens: readonly Token[], from: number): Range[] {
  const items: Range[] = [];
  for (let first = from; first < tokens.length;) {
    const comma = findOutsideBrackets(tokens, first, ',');
    const end = comma < 0 ? tokens.length : comma;
    const name = skipping(tokens, first + 1, 'column', 'attribute', 'value', 'if not exists');
    if ((matches(tokens, first, 'add') || matches(tokens, first, 'alter')) && name < end)
      items.push([name, end - 1]);
    first = end + 1;
  }
  return items;
}

/** The `AS name` of each item of a view's select list. */
function aliasItems(tokens: readonly Token[], from: number): Range[] {
  const items: Range[] = [];
  const select = findOutsideBrackets(tokens, from, 'select');
  if (select <= 0) return items;
  let depth = 0;
  for (let at = select; at < tokens.length; at++) {
    depth += nesting(tokens[at]);
    const endsItem =
      at + 1 === tokens.length || matches(tokens, at + 1, ',') || matches(tokens, at + 1, 'from');
    if (depth === 0 && endsItem && isName(tokens[at])) items.push([at, at]);
    if (depth === 0 && matches(tokens, at + 1, 'from') && !matches(tokens, at, 'distinct')) break;
  }
  return items;
}

/** The object that a statement creates, if it is one that can be renamed, and then its parts. */
export function declarationsIn(tokens: readonly Token[]): Declaration[] {
  const { verb, kind = '', subject, table } = headOf(tokens);
  const targetKind = TARGET_KINDS[kind];
  if (!subject || !targetKind || (verb !== 'create' && verb !== 'alter')) return [];
  const parts = (items: Range[]): Declaration[] =>
    items.flatMap((item) => partsOfItem(tokens, item, subject));
  if (verb === 'alter') return parts(alteredItems(tokens, subject.end));

  const whole = {
    target: { kind: targetKind, schema: (table ?? subject).schema, name: subject.name },
    first: 0,
    last: tokens.length - 1,
  };
  const open = skipping(tokens, subject.end, 'as', 'enum');
  if (kind === 'domain') {
    const inDefinition = parts([[subject.end, tokens.length - 1]]);
    return [whole, ...inDefinition.filter(({ target }) => target.kind === 'constraint')];
  }
  if (targetKind === 'view' && !matches(tokens, subject.end, '('))
    return [whole, ...parts(aliasItems(tokens, subject.end))];
  return ['table', 'type', 'view'].includes(targetKind) && matches(tokens, open, '(')
    ? [whole, ...parts(listItems(tokens, open))]
    : [whole];
}
