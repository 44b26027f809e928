// What one statement can change and what it can see, judged by its words. If unsure, both are taken
// too wide.
import { createHash } from 'node:crypto';
import { manages } from '../../model/opt-ins.js';
import { nameAt } from '../../source/head.js';
import { hasPhrase } from '../../source/tokens.js';
import { isName, matches, tokenAt, tokenize, type Token } from '../../sql/lexer.js';
import { visitNames } from '../../sql/mentions.js';
import { clipped } from '../../sql/names.js';
import type { FilesInScope } from '../load/request.js';
import { isInScope } from '../outside/declared.js';
import { meaningOf, type Line } from '../script/line.js';

/** What the cache keeps of a statement. */
export interface Trace {
  readonly digest: string;
  /**
   * Words among which are the names of all that it makes or changes. None when it may bear on
   * anything.
   */
  readonly subjects: readonly string[];
}

export interface Footprint extends Trace {
  readonly line: Line;
  readonly mentions: ReadonlySet<string>;
  /** The tables that it names in a foreign key. */
  readonly references: readonly string[];
}

const NAMED_KINDS = [
  'table',
  'view',
  'materialized view',
  'sequence',
  'type',
  'domain',
  'function',
  'procedure',
  'aggregate',
  'index',
];
const ADDING_VERBS = ['create', 'alter', 'comment', 'grant', 'revoke', 'set', 'reset'];
/** After these, a name has meant two things, or one that the finished schema does not show. */
const UNDOING = [['drop'], ['rename'], ['detach'], ['set', 'schema'], ['no', 'inherit']];
/** These bind objects together, so that a change to one is a change to the others. */
const BINDING = [['partition', 'of'], ['inherits'], ['inherit'], ['attach'], ['owned']];

const hasAny = (tokens: readonly Token[], phrases: readonly string[][]): boolean =>
  phrases.some((words) => hasPhrase(tokens, ...words));

function onlyAdds({ sql, head }: Line, tokens: readonly Token[]): boolean {
  const hasEscapedName = /u&["']/i.test(sql);
  return (
    ADDING_VERBS.includes(head.verb) &&
    !hasEscapedName &&
    !(head.verb === 'alter' && hasAny(tokens, UNDOING))
  );
}

function subjectsOf(
  { head, searchPath }: Line,
  tokens: readonly Token[],
  request: FilesInScope,
): string[] {
  const { verb, kind = '', subject, table } = head;
  const everyWord = (): string[] => tokens.filter(isName).map(({ value }) => clipped(value));
  if (verb === 'grant' || verb === 'revoke')
    return hasAny(tokens, [['schema'], ['foreign']]) ? [] : everyWord();
  if (verb === 'comment' && kind === 'column') return subject?.schema ? [subject.schema] : [];
  if (kind === 'statistics' || (verb === 'comment' && kind === 'constraint')) return everyWord();
  const owner = table ?? (NAMED_KINDS.includes(kind) ? subject : undefined);
  if (!owner || !isInScope(owner.schema ?? searchPath?.[0], request)) return [];
  // A range or a base type brings names that no statement shows.
  if (verb === 'create' && kind === 'type') {
    const isBaseType = !matches(tokens, owner.end, 'as');
    if (isBaseType || matches(tokens, owner.end + 1, 'range')) return [];
  }
  if (hasAny(tokens, BINDING)) return everyWord();
  return kind === 'index' && subject ? [owner.name, subject.name] : [owner.name];
}

function namesSeen(
  { head }: Line,
  tokens: readonly Token[],
): Pick<Footprint, 'mentions' | 'references'> {
  const mentions = new Set<string>();
  const references: string[] = [];
  // The plan database has no rows, so no trigger ever runs.
  const ignoresStrings =
    head.verb === 'comment' ||
    (head.kind === 'function' && hasAny(tokens, [['returns', 'trigger']]));
  for (let at = 0; at < tokens.length; at++) {
    const { type, value } = tokenAt(tokens, at);
    const startsReference = head.kind === 'table' && type === 'word' && value === 'references';
    const referenced = startsReference ? nameAt(tokens, at + 1) : undefined;
    if (referenced) {
      references.push(referenced.name);
      at = referenced.end - 1;
    } else if (type === 'word' || type === 'quoted') mentions.add(clipped(value));
    else if ((type === 'string' || type === 'dollar') && !ignoresStrings)
      visitNames(value, (name) => mentions.add(clipped(name)));
  }
  return { mentions, references };
}

/**
 * Undefined for a script that does more than add, because there any statement may bear on any
 * other.
 */
export function footprintsOf(request: FilesInScope): Footprint[] | undefined {
  // A statement's words do not show all that it does to these.
  const lists = ['foreign-data', 'owners', 'roles'] as const;
  if (lists.some((list) => manages(request.scope, list))) return undefined;
  const footprints: Footprint[] = [];
  for (const line of request.script.lines) {
    const tokens = tokenize(line.sql);
    if (!onlyAdds(line, tokens)) return undefined;
    const digest = createHash('sha256')
      .update(JSON.stringify(meaningOf(line)))
      .digest('base64');
    footprints.push({
      line,
      digest,
      subjects: subjectsOf(line, tokens, request),
      ...namesSeen(line, tokens),
    });
  }
  return footprints;
}
