// A schema's statements as the plan database is to run them, and what they say besides.
import { append } from '../../common/collections.js';
import type { Location } from '../../common/errors.js';
import { errorAt, locationAt } from '../../common/text-file.js';
import type { PossibleOmission } from '../../model/omission.js';
import { manages, type ManageList, type OptIns } from '../../model/opt-ins.js';
import { headOf } from '../../source/head.js';
import type { Source } from '../../source/read.js';
import type { Statement } from '../../source/split.js';
import { hasPhrase } from '../../source/tokens.js';
import { tokenize } from '../../sql/lexer.js';
import { accessHandling, impliedOwner, rolesCreatedBy, secretEdits } from './access.js';
import { classify, type ClassifyOptions } from './classify.js';
import { codeReadsClock, mentionsClock } from './clock.js';
import { Code, runsCode } from './code.js';
import { FileSession } from './file-session.js';
import { DATA, type Handling } from './handling.js';
import { Inventory } from './inventory.js';
import { lineOf, type LeftOut, type Line } from './line.js';
import { neededData } from './needed-data.js';
import { Repeats } from './repeats.js';
import { loadingEdits, sessionEdits } from './rewrite.js';
import { MADE_ALREADY, withCleaningTolerated } from './tolerance.js';

export interface ScriptOptions extends ClassifyOptions {
  /** A migration script runs on a schema that exists, and may also change rows. */
  readonly isMigration?: boolean;
}

/** With these lists of `--manage` they are in the model, and so in every copy. */
const SUPPORTING_UNLESS = new Map<string, ManageList>([
  ['cast', 'casts'],
  ['operator class', 'operator-classes'],
  ['operator family', 'operator-classes'],
]);

const SUPPORTING_KINDS = [
  ...SUPPORTING_UNLESS.keys(),
  'text search parser',
  'text search template',
  'access',
  'language',
];

/** What is kept track of while the statements are gone through in their order. */
interface Pass {
  readonly lines: Line[];
  readonly session: FileSession;
  readonly repeats: Repeats;
  /** The statements that run code, and whether each stands in a transaction. */
  readonly running: Map<Statement | undefined, boolean>;
  hasDeclared: boolean;
}

type HandlingOf<Action> = Extract<Handling, { action: Action }>;

/** The statements of a schema that the plan database runs, and what they say besides. */
export class Script extends Inventory {
  lines: readonly Line[] = [];
  readonly leftOut: LeftOut[] = [];
  readonly omissions: PossibleOmission[];

  /** How many statements were left out, by what they are about, and where the first stands. */
  readonly skipped = new Map<string, number>();
  firstSkipped?: Location;
  #counted: { what: string; origin: Statement }[] = [];

  static async of(source: Source, options: ScriptOptions = {}): Promise<Script> {
    const handlingOf = await classify(source.statements, options);
    return new Script(source, handlingOf, options.isMigration ?? false, options.optIns ?? {});
  }

  private constructor(
    source: Source,
    handlingOf: (statement: Statement) => Handling,
    isMigration: boolean,
    readonly optIns: OptIns,
  ) {
    super();
    this.omissions = [...source.omissions];
    const pass: Pass = {
      lines: [],
      session: new FileSession(),
      repeats: new Repeats(),
      running: new Map(),
      hasDeclared: false,
    };
    const roles = (this.stated.roles = rolesCreatedBy(source.statements, optIns));
    // A `when-created` statement belongs to a plan, and not to the schema.
    const moves = new Set(
      source.directives.flatMap(({ type, value }) => (type === 'when-created' ? value : [])),
    );
    for (const origin of source.statements) {
      const handling = accessHandling(origin, handlingOf(origin), optIns, roles);
      if (handling.action !== 'skip' || !moves.has(origin.sql)) this.#add(origin, handling, pass);
    }
    const { lines, session, running } = pass;
    // An unclosed quote hides the COMMIT, and is the better thing to report.
    if (!source.statements.some(({ isUnfinished }) => isUnfinished))
      this.omissions.push(...session.end());
    const code = new Code(lines);
    const guarded = lines.map((line) => {
      const isInTransaction = running.get(line.origin);
      if (isInTransaction === undefined) return line;
      return { ...line, edits: [...line.edits, ...code.pathGuard(line.sql, isInTransaction)] };
    });
    if (running.size > 0 && mentionsClock(this.vocabulary) && codeReadsClock(lines, code))
      this.isRepeatable = false;
    const all = this.#withNeededData(guarded, code, isMigration);
    this.lines = isMigration ? all : withCleaningTolerated(all);
    const run = isMigration ? all.filter(({ isOnlyParsed }) => !isOnlyParsed) : [];
    const applied = new Set(run.map(({ origin }) => origin));
    for (const { what, origin } of this.leftOut)
      if (!applied.has(origin)) this.#count(what, origin);
  }

  #add(origin: Statement, handling: Handling, pass: Pass): void {
    const { session, lines } = pass;
    if (handling.action === 'refuse') throw errorAt(origin.file, origin.offset, handling.why);
    session.checkReading(origin, handling.action === 'run');
    session.follow(origin, handling, pass.hasDeclared);
    const place = { origin, searchPath: session.searchPath, settings: session.settings };
    switch (handling.action) {
      case 'run':
        return this.#addToRun(origin, handling, pass);
      case 'skip':
        this.leftOut.push({
          ...place,
          what: handling.what,
          table: handling.table,
          position: lines.length,
        });
        return;
      case 'ask':
        lines.push(lineOf(origin.sql, { ...place, edits: [], isOnlyParsed: true }));
        this.leftOut.push({ ...place, what: handling.what, position: lines.length });
        return;
      case 'set': {
        const { changes } = handling;
        // It is run so that a bad value is reported where it stands.
        if (changes.every(({ name }) => place.settings?.[name]))
          lines.push(lineOf(origin.sql, place));
        if (changes.some(({ name, value }) => name === 'default_tablespace' && value?.items[0]))
          this.#count('tablespace', origin);
        return;
      }
      case 'refresh':
        if (handling.isEmptied) this.unpopulated.add(handling.view);
        else this.unpopulated.delete(handling.view);
    }
  }

  #addToRun(origin: Statement, handling: HandlingOf<'run'>, pass: Pass): void {
    const { sql } = origin;
    const { session } = pass;
    const { searchPath } = session;
    const tokens = tokenize(sql);
    const head = headOf(tokens);
    const repetition = pass.repeats.note(origin, head, searchPath);
    if (repetition === 'idle') return;
    const readsSettings = runsCode(head) || hasPhrase(tokens, 'from', 'current');
    pass.lines.push({
      sql,
      head,
      edits: [
        ...loadingEdits(tokens, head),
        ...(handling.edits ?? []),
        ...sessionEdits(tokens, head, session),
        ...secretEdits(tokens, head),
      ],
      origin,
      searchPath,
      settings: readsSettings ? session.settingsFor(sql) : session.settings,
      role: session.role,
      tolerated: repetition === 'again' ? MADE_ALREADY : undefined,
    });
    const owner = manages(this.optIns, 'owners') && impliedOwner(sql, tokens, head, session.role);
    if (owner) pass.lines.push(lineOf(owner, { origin, searchPath, settings: session.settings }));
    pass.hasDeclared ||= head.verb === 'create';
    if (runsCode(head)) pass.running.set(origin, session.isInTransaction);
    for (const what of handling.leavesOut ?? []) this.#count(what, origin);
    this.vocabulary.add(tokens);
    this.note(tokens, head, origin, searchPath?.[0]);
  }

  /** These data statements say which rows a managed table holds, so they are not left out. */
  haveRun(statements: readonly LeftOut[]): void {
    const run = new Set(statements.map(({ origin }) => origin));
    const others = this.#counted.filter(({ origin }) => !run.has(origin));
    this.#counted = [];
    this.skipped.clear();
    this.firstSkipped = undefined;
    for (const { what, origin } of others) this.#count(what, origin);
  }

  #count(what: string, origin: Statement): void {
    const { file, offset } = origin;
    this.#counted.push({ what, origin });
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
        this.omissions.push({
          problem:
            'the rows of this COPY are not loaded, and code in the file may make objects from them',
          location: locationAt(origin.file, origin.offset),
          hint: 'Write the rows as INSERT statements, or take them out of the file.',
        });
    }
    if (needed.size > 0 && mentionsClock(this.vocabulary)) this.isRepeatable = false;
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
        SUPPORTING_KINDS.includes(head.kind ?? '') &&
        !manages(this.optIns, SUPPORTING_UNLESS.get(head.kind ?? '')),
    );
  }
}
