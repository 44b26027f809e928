// What one statement can change and what it can see, judged by its words. If unsure, both are taken
// too wide.
import { manages } from '../../model/opt-ins.js';
import { nameAt, type Head } from '../../source/head.js';
import { hasPhrase } from '../../source/tokens.js';
import { isName, matches, tokenAt, tokenize, type Token } from '../../sql/lexer.js';
import { visitNames, visitNamesInStrings } from '../../sql/mentions.js';
import { clipped } from '../../sql/names.js';
import type { FilesInScope } from '../load/request.js';
import { isInScope } from '../outside/declared.js';
import { guardBlockOf, type GuardBlock } from '../script/guard-block.js';
import type { Line } from '../script/line.js';
import {
  findsNothing,
  isLong,
  looksMadeUp,
  namesFreedBy,
  tablesBehind,
  type Made,
} from './drops.js';
import { digestOf, reachesIn, type Footprint, type Reach, type Trace } from './trace.js';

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
const PLAIN_VERBS = ['create', 'alter', 'drop', 'comment', 'grant', 'revoke', 'set', 'reset'];
/** After these, a name has meant two things, or one that the finished schema does not show. */
const UNDOING = [['rename'], ['detach'], ['set', 'schema'], ['no', 'inherit']];
/** These bind objects together, so that a change to one is a change to the others. */
const BINDING = [['partition', 'of'], ['inherits'], ['inherit'], ['attach'], ['owned']];

const hasAny = (tokens: readonly Token[], phrases: readonly string[][]): boolean =>
  phrases.some((words) => hasPhrase(tokens, ...words));

function subjectsOf(
  head: Head,
  tokens: readonly Token[],
  { searchPath }: Line,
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

/** A model does not hold the names of `NOT NULL`s, yet they are in the way of made-up ones. */
function notNullNamesIn(tokens: readonly Token[]): string[] {
  const isNamed = ({ value }: Token, at: number): boolean =>
    tokens[at - 1]?.value === 'constraint' &&
    matches(tokens, at + 1, 'not', 'null') &&
    looksMadeUp(value);
  return tokens.filter(isNamed).map(({ value }) => clipped(value));
}

function namesSeen(
  head: Head | undefined,
  tokens: readonly Token[],
): Pick<Reach, 'mentions' | 'references'> {
  const mentions = new Set<string>();
  const references: string[] = [];
  // The plan database has no rows, so no trigger ever runs.
  const ignoresStrings =
    head?.verb === 'comment' ||
    (head?.kind === 'function' && hasAny(tokens, [['returns', 'trigger']]));
  for (let at = 0; at < tokens.length; at++) {
    const { type, value } = tokenAt(tokens, at);
    const startsReference = head?.kind === 'table' && type === 'word' && value === 'references';
    const referenced = startsReference ? nameAt(tokens, at + 1) : undefined;
    if (referenced) {
      references.push(referenced.name);
      at = referenced.end - 1;
    } else if (type === 'word' || type === 'quoted') mentions.add(clipped(value));
  }
  if (!ignoresStrings) visitNamesInStrings(tokens, (name) => mentions.add(clipped(name)));
  return { mentions: [...mentions], references };
}

/** Goes through the statements in their order. Each method gives undefined if it cannot tell. */
class Tracer implements Made {
  hasCreated = false;
  readonly #objects = new Set<string>();
  readonly #words = new Set<string>();
  /** Few files ask for `#words`, so they are gathered only then. */
  readonly #ungathered: (readonly string[])[] = [];

  constructor(
    private readonly request: FilesInScope,
    setup: readonly Line[],
  ) {
    for (const { sql } of setup) visitNames(sql, (name) => this.#objects.add(name));
  }

  mayHaveObject(name: string): boolean {
    return this.#objects.has(name);
  }

  mayHavePart(name: string): boolean {
    for (const words of this.#ungathered.splice(0)) for (const word of words) this.#words.add(word);
    return this.#words.has(name);
  }

  ofLine(line: Line): Reach | undefined {
    if (/u&["']/i.test(line.sql)) return undefined;
    if (line.head.verb !== 'do') return this.#ofStatement(line.head, tokenize(line.sql), line);
    const block = guardBlockOf(line.sql);
    return block && this.#ofBlock(block, line);
  }

  #ofStatement(head: Head, tokens: readonly Token[], line: Line): Reach | undefined {
    const { verb, subject } = head;
    if (!PLAIN_VERBS.includes(verb) || (verb === 'alter' && hasAny(tokens, UNDOING)))
      return undefined;
    const drops = verb === 'drop' || (verb === 'alter' && hasPhrase(tokens, 'drop'));
    const freed = drops ? namesFreedBy(tokens, head, this) : undefined;
    if (drops && !freed) return undefined;
    const taken = notNullNamesIn(tokens);
    const contested = taken.length > 0 ? [...(freed ?? []), ...taken] : freed;
    const subjects = subjectsOf(head, tokens, line, this.request);
    if (verb === 'drop' && subjects.length > 0)
      subjects.push(...(contested ?? []).flatMap(tablesBehind));
    const isIdle = contested?.length === 0 && findsNothing(head);
    const { mentions, references } = namesSeen(head, isIdle ? [] : tokens);
    const created = verb === 'create' ? subject?.name : undefined;
    const creates = created !== undefined && subjects.includes(created) ? [created] : [];
    const reach = { subjects, contested, creates, mentions, references };
    return drops && !hasPhrase(tokens, 'add') ? reach : this.noted(head, reach);
  }

  /** Remembers what a statement may have made. */
  noted({ verb, subject }: Head, reach: Reach): Reach {
    this.#ungathered.push(reach.mentions);
    if (verb !== 'create') return reach;
    this.hasCreated = true;
    if (subject) this.#objects.add(subject.name);
    // Such as `CREATE SCHEMA s CREATE TABLE t ()`.
    if (reach.subjects.length === 0) for (const name of reach.mentions) this.#objects.add(name);
    return reach;
  }

  #ofBlock({ guards, conditions, statements }: GuardBlock, line: Line): Reach | undefined {
    const asked = guards.filter(({ of }) => of !== 'object').map(({ name }) => name);
    if (asked.some((name) => this.mayHavePart(name) || (looksMadeUp(name) && isLong(name))))
      return undefined;
    // A role outlasts the load that made it, so nothing else may depend on whether it is there.
    const makesRole = ({ head }: { head: Head }): boolean =>
      head.verb === 'create' && ['role', 'user'].includes(head.kind ?? '');
    if (guards.some(({ of }) => of === 'role') && !statements.every(makesRole)) return undefined;
    if (statements.some(makesRole) && !/\b(rolname|to_regrole|duplicate_object)\b/i.test(line.sql))
      return undefined;
    const parts: Reach[] = [];
    for (const { head, tokens } of statements) {
      const part = this.#ofStatement(head, tokens, line);
      if (!part) return undefined;
      parts.push(part);
    }
    const isOwned = parts.every(({ subjects }) => subjects.length > 0);
    return {
      subjects: isOwned ? parts.flatMap(({ subjects }) => subjects) : [],
      contested: [...asked.filter(looksMadeUp), ...parts.flatMap((part) => part.contested ?? [])],
      creates: isOwned ? parts.flatMap(({ creates }) => creates) : [],
      mentions: [
        ...guards.map(({ name }) => clipped(name)),
        ...asked.flatMap(tablesBehind),
        ...namesSeen(undefined, conditions).mentions,
        ...parts.flatMap(({ mentions }) => mentions),
      ],
      references: parts.flatMap(({ references }) => references),
    };
  }
}

/**
 * Undefined for a script in which any statement may bear on any other. `earlier` are the traces of
 * another version of it, in the same setting, which spare reading the same statements again.
 */
export function footprintsOf(
  request: FilesInScope,
  setup: readonly Line[],
  earlier: readonly Trace[] = [],
): Footprint[] | undefined {
  // A statement's words do not show all that it does to these.
  const lists = ['foreign-data', 'owners', 'roles'] as const;
  if (request.scope.rows || lists.some((list) => manages(request.scope, list))) return undefined;
  const tracer = new Tracer(request, setup);
  const known = reachesIn(earlier);
  const footprints: Footprint[] = [];
  for (const line of request.script.lines) {
    const digest = digestOf(line);
    const same = known.get(digest);
    const reach = same ? tracer.noted(line.head, same) : tracer.ofLine(line);
    if (!reach) return undefined;
    const { subjects, contested, creates, mentions, references } = reach;
    footprints.push({ line, digest, subjects, contested, creates, mentions, references });
  }
  return footprints;
}
