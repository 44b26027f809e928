import { PgSchemaError, type Location } from '../errors.js';
import { headOf, nameAt, skipping, type Head, type QualifiedName } from '../source/head.js';
import type { Statement } from '../source/split.js';
import { locationAt } from '../source/text.js';
import { findOutsideBrackets } from '../sql/clauses.js';
import { matches, tokenize, type Edit, type Token } from '../sql/lexer.js';
import { unquoted, visitNames } from '../sql/mentions.js';
import { ident } from '../sql/quote.js';
import { loadingEdits, saysNoData } from './rewrite.js';
import { DATA, triage } from './triage.js';

/** A statement to load. */
export interface Line {
  readonly sql: string;
  readonly head: Head;
  readonly edits: readonly Edit[];
  /** Where it stands in the user's files, if it does. */
  readonly origin?: Statement;
  /** Undefined for the usual one. */
  readonly searchPath?: readonly string[];
  /** Its failure matters only if something else fails too. */
  readonly optional?: boolean;
}

export function lineOf(sql: string, more: Partial<Line> = {}): Line {
  const tokens = tokenize(sql);
  const head = headOf(tokens);
  return {
    sql,
    head,
    edits: loadingEdits(matches(tokens, tokens.length - 1, ';') ? tokens.slice(0, -1) : tokens, head),
    ...more,
  };
}

/** Every word of some statements, and for each qualifier the names that follow it. */
export class Vocabulary {
  readonly names = new Set<string>();
  readonly qualified = new Map<string, Set<string>>();

  add(sql: string): this {
    visitNames(sql, (name, qualifier) => {
      if (qualifier === undefined) this.names.add(name);
      else this.qualified.set(qualifier, (this.qualified.get(qualifier) ?? new Set<string>()).add(name));
    });
    return this;
  }
}

export interface Declared {
  /** Undefined for the schema that unqualified names mean. */
  readonly schema?: string;
  readonly name: string;
  readonly kind: string;
  readonly origin: Statement;
}

const SUPPORTING_KINDS = [
  'cast',
  'operator class',
  'operator family',
  'text search parser',
  'text search template',
  'access',
  'language',
];
const CLOCK_WORDS = [
  'now',
  'today',
  'tomorrow',
  'yesterday',
  'current_date',
  'current_timestamp',
  'localtimestamp',
  'clock_timestamp',
  'random',
  'gen_random_uuid',
];

function grantedOn(tokens: readonly Token[]): QualifiedName | undefined {
  return nameAt(
    tokens,
    skipping(
      tokens,
      findOutsideBrackets(tokens, 0, 'on') + 1,
      'table',
      'sequence',
      'function',
      'procedure',
      'routine',
      'type',
      'domain',
    ),
  );
}

/** The statements of a schema that the plan database runs, and what they say besides. */
export class Script {
  readonly lines: Line[] = [];
  readonly vocabulary = new Vocabulary();
  readonly declared: Declared[] = [];
  /** What it alters, comments on or grants on under a schema's name. */
  readonly changed: Declared[] = [];
  /** How many statements were left out, by what they are about, and where the first stands. */
  readonly skipped = new Map<string, number>();
  firstSkipped?: Location;
  readonly stated = {
    schemaGrants: false,
    schemaComments: false,
    extensions: [] as string[],
    versioned: [] as string[],
    placed: [] as string[],
  };
  /** Materialized views that it leaves empty. */
  readonly unpopulated = new Set<string>();
  #runsCode = false;
  #readsClock = false;

  /** A migration script may also change rows. */
  constructor(statements: readonly Statement[], keepsData = false) {
    let [searchPath, role]: [(readonly string[])?, string?] = [];
    for (const origin of statements) {
      const tokens = tokenize(origin.sql);
      const head = headOf(tokens);
      const verdict = triage(tokens, head);
      if (verdict.action === 'refuse')
        throw new PgSchemaError('source', verdict.why, { location: locationAt(origin.file, origin.offset) });
      if (verdict.action === 'search-path') searchPath = verdict.schemas;
      else if (verdict.action === 'role') role = verdict.role;
      else if (
        verdict.action === 'run' ||
        (verdict.action === 'skip' && verdict.what === DATA && keepsData && head.verb !== 'copy')
      ) {
        const edits = loadingEdits(tokens, head);
        const end = tokens[2]?.end ?? 0;
        if (role && head.kind === 'default privileges' && !matches(tokens, 3, 'for'))
          edits.push({ start: end, end, text: ` FOR ROLE ${ident(role)}` });
        this.lines.push({ sql: origin.sql, head, edits, origin, searchPath });
        this.vocabulary.add(origin.sql);
        this.#take(tokens, head, origin, searchPath?.[0]);
      } else if (verdict.action === 'skip') {
        this.skipped.set(verdict.what, (this.skipped.get(verdict.what) ?? 0) + 1);
        this.firstSkipped ??= locationAt(origin.file, origin.offset);
      }
    }
  }

  /** The statements that make what is not managed, but that views and indexes may need. */
  get supporting(): Line[] {
    return this.lines.filter(
      ({ head }) => head.verb !== 'drop' && head.verb !== 'comment' && SUPPORTING_KINDS.includes(head.kind ?? ''),
    );
  }

  /** Whether loading it tomorrow gives the same schema as today. */
  get isRepeatable(): boolean {
    return !this.#readsClock && !(this.#runsCode && CLOCK_WORDS.some((word) => this.vocabulary.names.has(word)));
  }

  #take(tokens: readonly Token[], head: Head, origin: Statement, defaultSchema: string | undefined): void {
    const { verb, kind = '', subject, table } = head;
    const has = (...words: string[]): boolean => findOutsideBrackets(tokens, 0, ...words) >= 0;
    this.#runsCode ||= ['do', 'select', 'call', 'with'].includes(verb);
    const isClock = ({ type, value }: Token): boolean =>
      type === 'string' ? CLOCK_WORDS.includes(unquoted(value).toLowerCase()) : false;
    this.#readsClock ||=
      tokens.some(isClock) || (has('for', 'values') && tokens.some(({ value }) => CLOCK_WORDS.includes(value)));
    if ((verb === 'grant' || verb === 'revoke') && has('on', 'schema')) this.stated.schemaGrants = true;
    if (verb === 'comment' && kind === 'schema') this.stated.schemaComments = true;
    if (verb === 'do') this.#takeBlock(tokens, origin, defaultSchema);
    const changed =
      verb === 'grant' || verb === 'revoke' ? grantedOn(tokens) : verb === 'create' ? undefined : (table ?? subject);
    if (changed?.schema && verb !== 'drop' && kind !== 'column' && kind !== 'trigger')
      this.changed.push({ ...changed, kind: `${verb === 'alter' ? 'a change to' : `a ${verb} on`}`, origin });
    if (!subject) return;
    if (kind === 'extension' && verb !== 'drop') {
      this.stated.extensions.push(subject.name);
      if (has('version') || has('update')) this.stated.versioned.push(subject.name);
      if (has('schema')) this.stated.placed.push(subject.name);
    }
    if (verb !== 'create') return;
    if (kind === 'materialized view' && saysNoData(tokens)) this.unpopulated.add(subject.name);
    this.declared.push({ schema: (table ?? subject).schema ?? defaultSchema, name: subject.name, kind, origin });
  }

  /** The `CREATE` statements inside a `DO` block. */
  #takeBlock(tokens: readonly Token[], origin: Statement, defaultSchema: string | undefined): void {
    const body = tokenize(unquoted(tokens.find(({ type }) => type === 'dollar' || type === 'string')?.value ?? "''"));
    for (let at = 0; at < body.length; at++) {
      // What `EXECUTE` runs is in a string.
      if (body[at]?.type === 'dollar' || body[at]?.type === 'string')
        this.#takeBlock(body.slice(at, at + 1), origin, defaultSchema);
      if (!['create', 'grant', 'revoke', 'comment'].some((verb) => matches(body, at, verb))) continue;
      const end = findOutsideBrackets(body, at, ';');
      const inner = body.slice(at, end < 0 ? undefined : end);
      this.#take(inner, headOf(inner), origin, defaultSchema);
      at += inner.length;
    }
  }
}
