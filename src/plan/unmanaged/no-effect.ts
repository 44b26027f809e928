// Statements about what the file's model lacks: a built-in object or an extension's member that is
// altered, replaced or commented on, an index or policy on one, a trigger that is not ours.
// Other names with a schema before them are left to the warning about outside schemas.
import type { Finding } from '../../model/finding.js';
import type { Model } from '../../model/model.js';
import { memberNames } from '../../objects/extension.js';
import { isExtension } from '../../objects/questions/left-alone.js';
import type { Line } from '../../plandb/script/line.js';
import { findOutsideBrackets, textOf } from '../../sql/clauses.js';
import { matches, tokenize } from '../../sql/lexer.js';
import { namesIn, unquoted } from '../../sql/mentions.js';
import { qualified } from '../../sql/quote.js';

/** Of other kinds, a model holds nothing to look for, or they are named as objects. */
const KINDS_WITH_NAMES = new Set([
  ...['table', 'column', 'view', 'materialized view', 'sequence', 'index'],
  ...['type', 'domain', 'collation'],
  ...['function', 'procedure', 'routine', 'aggregate', 'trigger', 'policy', 'rule'],
  ...['text search configuration', 'text search dictionary'],
]);

const KINDS_IN_NO_SCHEMA = ['cast', 'language', 'access'];

/** Such as `ALTER FUNCTION digest`. */
function described({ head: { verb, kind = '', subject, table } }: Line): string {
  const names: string[] = [];
  for (const one of [subject, table]) if (one) names.push(qualified(one.schema ?? '', one.name));
  const command = verb === 'comment' ? 'COMMENT ON' : verb.toUpperCase();
  return `${command} ${kind.toUpperCase()} ${names.join(' ON ')}`;
}

function changesMembers({ sql, head: { verb, kind, subject } }: Line): boolean {
  if (verb !== 'alter' || kind !== 'extension' || !subject) return false;
  return ['add', 'drop'].some((word) => matches(tokenize(sql), subject.end, word));
}

/** A file that is a history mentions things that it has since dropped or renamed. */
function formerNames(lines: readonly Line[]): Set<string> {
  const renames = ({ head, sql }: Line): boolean =>
    head.verb === 'alter' && /\brename\b|\bset\s+schema\b/i.test(sql);
  const declares = ({ head }: Line): boolean => head.verb === 'create' || head.verb === 'do';
  // `DROP … IF EXISTS` at the start of a file takes nothing of the file's own.
  const first = lines.findIndex(declares);
  const isHistory = lines.some(
    (line, at) => renames(line) || (line.head.verb === 'drop' && at > first),
  );
  const naming = lines.filter(
    (line) => isHistory && (renames(line) || declares(line) || line.head.verb === 'drop'),
  );
  return namesIn(naming.map(({ sql }) => sql).join(';\n'));
}

/** Such a comment is in the model only if its object is a managed cast. */
function commentsOnBuiltIns(lines: readonly Line[], file: Model): Finding[] {
  return lines.flatMap(({ sql, head: { verb, kind = '' } }): Finding[] => {
    if (verb !== 'comment' || !KINDS_IN_NO_SCHEMA.includes(kind)) return [];
    const tokens = tokenize(sql);
    const is = findOutsideBrackets(tokens, 0, 'is');
    const text = unquoted(tokens[is + 1]?.value ?? '');
    const isManaged = file
      .ofKind('comment')
      .some(({ attrs, parent }) => attrs.text === text && parent.startsWith(`${kind}:`));
    return isManaged ? [] : [{ category: 'comments', subject: textOf(sql, tokens, 0, is - 1) }];
  });
}

export function statementsWithNoEffect(lines: readonly Line[], file: Model): Finding[] {
  const members = new Set(file.ofKind('extension').flatMap(memberNames));
  const suspects = lines.flatMap((line) => {
    const { verb, kind = '', subject, table, isConditional } = line.head;
    // A column is written `table.column`, and here its table's schema is not known.
    const holder =
      kind === 'column' ? { name: subject?.schema ?? '', schema: undefined } : (table ?? subject);
    if (!holder || !KINDS_WITH_NAMES.has(kind) || verb === 'drop') return [];
    if (kind === 'trigger') return [{ line, name: subject?.name ?? '' }];
    const isSuspect =
      members.has(holder.name) || (verb !== 'create' && !holder.schema && !isConditional);
    return isSuspect ? [{ line, name: holder.name }] : [];
  });
  const unknown = new Set(suspects.map(({ name }) => name));
  // An extension often has the name of its type.
  if (unknown.size > 0)
    for (const object of file.objects) if (!isExtension(object)) unknown.delete(object.name);
  for (const { attrs } of file.ofKind('range')) unknown.delete(attrs.multirange);
  if (unknown.size > 0) {
    const namedElsewhere = [...formerNames(lines), ...namesIn(file.data.unmanaged.join(' '))];
    for (const name of namedElsewhere) if (!members.has(name)) unknown.delete(name);
  }
  const findings = commentsOnBuiltIns(lines, file);
  for (const line of lines.filter(changesMembers))
    findings.push({ category: 'other', subject: `the members set by ${described(line)}` });
  const onUnknown = suspects.filter(({ name }) => unknown.has(name)).map(({ line }) => line);
  for (const line of onUnknown) {
    const category = line.head.verb === 'comment' ? 'comments' : 'other';
    findings.push({ category, subject: described(line) });
  }
  return findings;
}
