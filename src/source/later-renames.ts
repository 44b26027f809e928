// A file may declare a table or column under one name and rename it further down. Its directive
// follows it.
import type { DirectiveTarget } from '../model/directive.js';
import { isName, matches, tokenize } from '../sql/lexer.js';
import { clipped } from '../sql/names.js';
import { headOf, skipping } from './head.js';

const MAY_RENAME = /^alter\b.*\brename\b/is;

function afterStatement(target: DirectiveTarget, sql: string): DirectiveTarget {
  const tokens = MAY_RENAME.test(sql) ? tokenize(sql) : [];
  const { kind, subject } = headOf(tokens);
  const table = target.kind === 'table' ? target.name : target.parent;
  if (kind !== 'table' || !subject || subject.name !== table) return target;
  if (!matches(tokens, subject.end, 'rename')) return target;
  const areBothQualified = subject.schema !== undefined && target.schema !== undefined;
  if (areBothQualified && subject.schema !== target.schema) return target;
  const last = tokens.at(-1);
  if (!isName(last)) return target;
  const name = clipped(last.value);
  if (matches(tokens, subject.end + 1, 'to'))
    return target.kind === 'table' ? { ...target, name } : { ...target, parent: name };
  const part = matches(tokens, subject.end + 1, 'constraint') ? 'constraint' : 'column';
  const old = tokens[skipping(tokens, subject.end + 1, part)];
  return target.kind === part && clipped(old?.value ?? '') === target.name
    ? { ...target, name }
    : target;
}

/** The target under the names that it has after these statements. */
export function afterRenames(
  target: DirectiveTarget,
  later: readonly { readonly sql: string }[],
): DirectiveTarget {
  return later.reduce((named, { sql }) => afterStatement(named, sql), target);
}
