// A schema's statements as the plan database is to run them, and what they say besides.
import { append } from '../../common/collections.js';
import type { Location } from '../../common/errors.js';
import { errorAt, locationAt } from '../../common/text-file.js';
import type { Doubt } from '../../model/doubt.js';
import { headOf, nameAt, skipping, type Head, type QualifiedName } from '../../source/head.js';
import type { Source } from '../../source/read.js';
import type { Statement } from '../../source/split.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { matches, tokenize, type Token } from '../../sql/lexer.js';
import { unquoted, visitNames } from '../../sql/mentions.js';
import { classify, type ClassifyOptions } from './classify.js';
import { Code, runsCode } from './code.js';
import { FileSession } from './file-session.js';
import { lineOf, type LeftOut, type Line } from './line.js';
import { neededData } from './needed-data.js';
import { Repeats } from './repeats.js';
import { loadingEdits, saysNoData, sessionEdits } from './rewrite.js';
import { MADE_ALREADY, withCleaningTolerated } from './tolerance.js';
import { DATA, type Handling } from './handling.js';

export interface ScriptOptions extends ClassifyOptions {
  /** A migration script runs on a schema that exists, and may also change rows. */
  readonly isMigration?: boolean;
}

/** Every word of some statements, and for each qualifier the names that follow it. */
export class Vocabulary {
  readonly names = new Set<string>();
  readonly qualified = new Map<string, Set<string>>();

  add(sql: string | readonly Token[]): this {
    visitNames(sql, (name, qualifier) => {
      if (qualifier === undefined) this.names.add(name);
      else
        this.qualified.set(
          qualifier,
          (this.qualified.get(qualifier) ?? new Set<string>()).add(name),
        );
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
  lines: readonly Line[] = [];
  readonly leftOut: LeftOut[] = [];
  readonly doubts: Doubt[];
  readonly vocabulary = new Vocabulary();
  readonly declared: Declared[] = [];
  /** What it alters, comments on or grants on under a schema's name. */
  readonly changed: Declared[] = [];
  /** How many statements were left out, by what they are about, and where the first stands. */
  readonly skipped = new Map<string, number>();
  firstSkipped?: Location;
  readonly stated = {
    extensions: [] as string[],
    versioned: [] as string[],
    placed: [] as string[],
  };
  /** Materialized views that it leaves empty. */
  readonly unpopulated = new Set<string>();
  #runsCode = false;
  #readsClock = false;

  static async of(source: Source, options: ScriptOptions = {}): Promise<Script> {
    return new Script(
      source,
      await classify(source.statements, options),
      options.isMigration ?? false,
    );
  }

  private constructor(
    source: Source,
    handlingOf: (statement: Statement) => Handling,
    isMigration: boolean,
  ) {
    this.doubts = [...source.doubts];
    const lines: Line[] = [];
    const [session, repeats] = [new FileSession(), new Repeats()];
    /** The statements that run code, and whether each stands in a transaction. */
    const running = new Map<Statement | undefined, boolean>();
    let hasDeclared = false;
    for (const origin of source.statements) {
      const { sql, file, offset } = origin;
      const handling = handlingOf(origin);
      if (handling.action === 'refuse') throw errorAt(file, offset, handling.why);
      session.checkReading(origin, handling.action === 'run');
      session.follow(origin, handling, hasDeclared);
      const { searchPath, settings } = session;
      const lineWith = (more: Partial<Line> = {}): Line =>
        lineOf(sql, { origin, searchPath, settings, ...more });
      if (handling.action === 'run') {
        const tokens = tokenize(sql);
        const head = headOf(tokens);
        const repetition = repeats.note(origin, head, searchPath);
        if (repetition === 'idle') continue;
        const readsSettings =
          runsCode(head) || findOutsideBrackets(tokens, 0, 'from', 'current') >= 0;
        lines.push({
          sql,
          head,
          edits: [
            ...loadingEdits(tokens, head),
            ...(handling.edits ?? []),
            ...sessionEdits(tokens, head, session),
          ],
          origin,
          searchPath,
          settings: readsSettings ? session.settingsFor(sql) : settings,
          role: session.role,
          tolerated: repetition === 'again' ? MADE_ALREADY : undefined,
        });
        hasDeclared ||= head.verb === 'create';
        if (runsCode(head)) running.set(origin, session.isInTransaction);
        for (const what of handling.leavesOut ?? []) this.#count(what, origin);
        this.vocabulary.add(tokens);
        this.#take(tokens, head, origin, searchPath?.[0]);
      } else if (handling.action === 'skip' || handling.action === 'ask') {
        const table = handling.action === 'skip' ? handling.table : undefined;
        if (handling.action === 'ask') lines.push(lineWith({ edits: [], isOnlyParsed: true }));
        this.leftOut.push({
          origin,
          what: handling.what,
          table,
          searchPath,
          settings,
          position: lines.length,
        });
      } else if (handling.action === 'set') {
        // So that a bad value is reported where it stands.
        if (handling.changes.every(({ name }) => settings?.[name])) lines.push(lineWith());
        if (
          handling.changes.some(
            ({ name, value }) => name === 'default_tablespace' && value?.items[0],
          )
        )
          this.#count('tablespace', origin);
      } else if (handling.action === 'refresh') {
        if (handling.isEmptied) this.unpopulated.add(handling.view);
        else this.unpopulated.delete(handling.view);
      }
    }
    // An unclosed quote hides the COMMIT, and is the better thing to report.
    if (!source.statements.some(({ isUnfinished }) => isUnfinished)) session.end();
    const code = new Code(lines);
    const guarded = lines.map((line) =>
      running.has(line.origin)
        ? {
            ...line,
            edits: [...line.edits, ...code.pathGuard(line.sql, running.get(line.origin) === true)],
          }
        : line,
    );
    const all = this.#withNeededData(guarded, code, isMigration);
    this.lines = isMigration ? all : withCleaningTolerated(all);
    const applied = new Set(
      isMigration ? all.flatMap(({ origin, isOnlyParsed }) => (isOnlyParsed ? [] : [origin])) : [],
    );
    for (const { what, origin } of this.leftOut)
      if (!applied.has(origin)) this.#count(what, origin);
  }

  #count(what: string, { file, offset }: Statement): void {
    this.skipped.set(what, (this.skipped.get(what) ?? 0) + 1);
    this.firstSkipped ??= locationAt(file, offset);
  }

  /** Puts back the data statements that the schema needs, or all those of a migration. */
  #withNeededData(lines: readonly Line[], code: Code, isMigration: boolean): readonly Line[] {
    const data = this.leftOut.filter(
      ({ what, position }) => what === DATA && !lines[position - 1]?.isOnlyParsed,
    );
    if (data.length === 0) return lines;
    const needed = neededData(data, lines, code);
    const lastNeeded = isMigration ? data.length - 1 : data.findLastIndex((one) => needed.has(one));
    const before = new Map<number, Line[]>();
    for (const one of data.slice(0, lastNeeded + 1)) {
      const { origin, searchPath, settings, position } = one;
      // The others run for the foreign keys of those that are needed.
      const line = lineOf(origin.sql, {
        origin,
        searchPath,
        settings,
        optional: !isMigration && !needed.has(one),
      });
      if (line.head.verb !== 'copy') {
        if (line.optional && one.table === undefined) continue;
        append(before, position, line);
        this.vocabulary.add(origin.sql);
      } else if (needed.has(one))
        this.doubts.push({
          problem:
            'the rows of this COPY are not loaded, and code in the file may make objects from them',
          location: locationAt(origin.file, origin.offset),
          hint: 'Write the rows as INSERT statements, or take them out of the file.',
        });
    }
    this.#runsCode ||= needed.size > 0;
    return [
      ...lines.flatMap((line, at) => [...(before.get(at) ?? []), line]),
      ...(before.get(lines.length) ?? []),
    ];
  }

  /** The statements that make what is not managed, but that views and indexes may need. */
  get supporting(): Line[] {
    return this.lines.filter(
      ({ head }) =>
        head.verb !== 'drop' &&
        head.verb !== 'comment' &&
        SUPPORTING_KINDS.includes(head.kind ?? ''),
    );
  }

  /** Whether loading it tomorrow gives the same schema as today. */
  get isRepeatable(): boolean {
    return (
      !this.#readsClock &&
      !(this.#runsCode && CLOCK_WORDS.some((word) => this.vocabulary.names.has(word)))
    );
  }

  #take(
    tokens: readonly Token[],
    head: Head,
    origin: Statement,
    defaultSchema: string | undefined,
  ): void {
    const { verb, kind = '', subject, table } = head;
    const has = (...words: string[]): boolean => findOutsideBrackets(tokens, 0, ...words) >= 0;
    this.#runsCode ||= runsCode(head);
    const isClock = ({ type, value }: Token): boolean =>
      type === 'string' ? CLOCK_WORDS.includes(unquoted(value).toLowerCase()) : false;
    this.#readsClock ||=
      tokens.some(isClock) ||
      (has('for', 'values') && tokens.some(({ value }) => CLOCK_WORDS.includes(value)));
    if (verb === 'do') this.#takeBlock(tokens, origin, defaultSchema);
    const changed =
      verb === 'grant' || verb === 'revoke'
        ? grantedOn(tokens)
        : verb === 'create'
          ? undefined
          : (table ?? subject);
    if (changed?.schema && verb !== 'drop' && kind !== 'column' && kind !== 'trigger')
      this.changed.push({
        ...changed,
        kind: `${verb === 'alter' ? 'a change to' : `a ${verb} on`}`,
        origin,
      });
    if (!subject) return;
    if (kind === 'extension' && verb !== 'drop') {
      this.stated.extensions.push(subject.name);
      if (has('version') || has('update')) this.stated.versioned.push(subject.name);
      if (has('schema')) this.stated.placed.push(subject.name);
    }
    if (verb !== 'create') return;
    if (kind === 'materialized view' && saysNoData(tokens)) this.unpopulated.add(subject.name);
    this.declared.push({
      schema: (table ?? subject).schema ?? defaultSchema,
      name: subject.name,
      kind,
      origin,
    });
  }

  /** The `CREATE` statements inside a `DO` block. */
  #takeBlock(tokens: readonly Token[], origin: Statement, defaultSchema: string | undefined): void {
    const body = tokenize(
      unquoted(tokens.find(({ type }) => type === 'dollar' || type === 'string')?.value ?? "''"),
    );
    for (let at = 0; at < body.length; at++) {
      // What `EXECUTE` runs is in a string.
      if (body[at]?.type === 'dollar' || body[at]?.type === 'string')
        this.#takeBlock(body.slice(at, at + 1), origin, defaultSchema);
      if (!['create', 'grant', 'revoke', 'comment'].some((verb) => matches(body, at, verb)))
        continue;
      const end = findOutsideBrackets(body, at, ';');
      const inner = body.slice(at, end < 0 ? undefined : end);
      this.#take(inner, headOf(inner), origin, defaultSchema);
      at += inner.length;
    }
  }
}
