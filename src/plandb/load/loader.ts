// Runs the statements of a schema in the plan database, in whatever order they need.
import { append } from '../../common/collections.js';
import { sqlStateOf } from '../../common/errors.js';
import { headOf } from '../../source/head.js';
import { applyEdits } from '../../sql/lexer.js';
import { namesIn } from '../../sql/mentions.js';
import type { Sandbox } from '../sandbox.js';
import { lineOf, type Line } from '../script/line.js';
import { isStatementError, SYNTAX_ERROR, type StatementError } from '../statement-error.js';
import { withoutForeignKeys } from './foreign-keys.js';

export interface Failure {
  readonly line: Line;
  readonly error: StatementError;
  /** It names something that another failed statement was to make. */
  readonly isFollowOn: boolean;
}

interface Item {
  readonly line: Line;
  readonly order: number;
  names?: Set<string>;
  error?: StatementError;
  wasPostponed?: boolean;
  hasCaughtUp?: boolean;
}

const LARGEST_BATCH = 64;
const DIVISION_BY_ZERO = '22012';
/** Such as when the unique index that the key refers to is yet to be created. */
const INVALID_FOREIGN_KEY = '42830';

/**
 * PostgreSQL parses all the statements of a message before it runs the first, and stops when that
 * fails.
 */
const onlyParsed = (line: Line): Line => ({
  ...line,
  // With no head, nothing takes it for a statement to edit or to wait for.
  head: headOf([]),
  edits: [{ start: 0, end: 0, text: 'SELECT 1 / 0;' }],
  tolerated: [DIVISION_BY_ZERO],
});

/** The names of what a statement makes or changes. */
const subjectsOf = ({ head }: Line): string[] =>
  head.verb === 'comment' ? [] : [head.subject?.name ?? [], head.table?.name ?? []].flat();
const namesOf = (item: Item): Set<string> => (item.names ??= namesIn(item.line.sql));
const isPrivilege = ({ head }: Line): boolean =>
  head.verb === 'grant' || head.verb === 'revoke' || head.kind === 'default privileges';
const inOrder = (items: Iterable<Item>): Item[] => [...items].sort((a, b) => a.order - b.order);

/** Marks those that fail only because a statement that was to create what they name has failed. */
function failuresOf(failed: readonly Item[]): Failure[] {
  const missing = new Map<string, Item[]>();
  for (const item of failed) {
    const { head, optional } = item.line;
    if (head.verb === 'create' && !optional) append(missing, head.subject?.name ?? '', item);
  }
  const failures: Failure[] = [];
  for (const item of failed) {
    const { line, error } = item;
    if (!error) continue;
    const isCause = (name: string): boolean =>
      missing.get(name)?.some((other) => other !== item) === true && error.message.includes(name);
    failures.push({ line, error, isFollowOn: [...namesOf(item)].some(isCause) });
  }
  return failures;
}

/**
 * Loads statements that may be in any order. They run as they stand, in batches. One that fails is
 * parked until a statement about something that it names has run, so a file that psql can load
 * means just what it means there.
 */
export class Loader {
  /** Whether a statement ran out of its turn. */
  hasReordered = false;
  /** The next to run is the last. */
  #stack: Item[];
  readonly #parked = new Set<Item>();
  /** Not tried yet, because what they do depends on a parked statement having run. */
  readonly #held = new Set<Item>();
  /** By name: the parked or held statements to try again once a statement about it has run. */
  readonly #waiting = new Map<string, Item[]>();
  readonly #failed: Item[] = [];
  /** By name: how many statements about it have not run yet. */
  readonly #toCome = new Map<string, number>();
  /** By name: the parked or held statements that create or drop it. */
  readonly #unsettled = new Map<string, Item[]>();
  #batchSize = 32;
  #successes = 0;
  /** `#successes` when what was postponed was last tried ahead of default privileges. */
  #caughtUpAt = -1;

  constructor(
    private readonly sandbox: Sandbox,
    lines: readonly Line[],
    private readonly reorders = true,
  ) {
    this.#stack = lines
      .map((line, order) => ({ line: line.isOnlyParsed ? onlyParsed(line) : line, order }))
      .reverse();
    for (const name of lines.flatMap(subjectsOf))
      this.#toCome.set(name, (this.#toCome.get(name) ?? 0) + 1);
  }

  async load(): Promise<Failure[]> {
    await this.#drain(true);
    while (this.#parked.size + this.#held.size > 0) {
      const before = this.#successes;
      await this.#retry(this.#parked, () => true, true);
      if (this.#successes === before && this.#splitForeignKeyCycles()) await this.#drain(true);
      if (this.#successes === before)
        await this.#retry(this.#held, (item) => !isPrivilege(item.line), false);
      if (this.#successes === before) await this.#retry(this.#held, () => true, false);
      if (this.#successes === before) break;
    }
    return failuresOf(inOrder([...this.#failed, ...this.#parked]));
  }

  async #retry(from: Set<Item>, takes: (item: Item) => boolean, mayHold: boolean): Promise<void> {
    this.#stack = inOrder(from).filter(takes).reverse();
    for (const item of this.#stack) from.delete(item);
    await this.#drain(mayHold);
  }

  #mustWait(item: Item): boolean {
    if (this.#parked.size + this.#held.size === 0 || item.error) return false;
    const { verb, isConditional, subject } = item.line.head;
    if (isPrivilege(item.line) || verb === 'do')
      return [...this.#parked].some(({ line }) => !line.optional) || this.#held.size > 0;
    const isEarlier = (other: Item): boolean =>
      other.order < item.order && (this.#parked.has(other) || this.#held.has(other));
    return (
      (verb === 'drop' || verb === 'create' || isConditional) &&
      (this.#unsettled.get(subject?.name ?? '') ?? []).some(isEarlier)
    );
  }

  /**
   * Default privileges that are held miss all that is created meanwhile. So what they wait for
   * is first tried again.
   */
  #mustCatchUp(item: Item): boolean {
    if (item.line.head.kind !== 'default privileges' || item.hasCaughtUp) return false;
    return this.#successes > this.#caughtUpAt && this.#mustWait(item);
  }

  #catchUp(): void {
    const next = this.#stack.at(-1);
    if (next) next.hasCaughtUp = true;
    this.#caughtUpAt = this.#successes;
    this.#stack.push(...inOrder([...this.#parked, ...this.#held]).reverse());
    this.#parked.clear();
    this.#held.clear();
  }

  #nextBatch(mayHold: boolean): Item[] {
    const batch: Item[] = [];
    while (batch.length < this.#batchSize) {
      const item = this.#stack.at(-1);
      if (!item) break;
      // These are bound to fail, or likely to, and would take the batch with them.
      const runsAlone = item.line.tolerated !== undefined;
      if (runsAlone && batch.length > 0) break;
      if (mayHold && this.#mustCatchUp(item)) {
        if (batch.length > 0) break;
        this.#catchUp();
        continue;
      }
      this.#stack.pop();
      if (mayHold && this.#mustWait(item)) this.#postpone(item, this.#held);
      else batch.push(item);
      if (runsAlone) break;
    }
    return batch;
  }

  /** Runs all that is on the stack. A batch that fails is run again, one statement at a time. */
  async #drain(mayHold: boolean): Promise<void> {
    while (this.#stack.length > 0) {
      const batch = this.#nextBatch(mayHold);
      const [first] = batch;
      const error = first && (await this.#attempt(batch));
      this.#batchSize = error ? 1 : Math.min(this.#batchSize * 2, LARGEST_BATCH);
      if (!error) this.#wakeAfter(batch);
      else if (batch.length > 1 || (await this.sandbox.provideFor(error)))
        this.#stack.push(...batch.reverse());
      else this.#giveUpOrPark(first, error);
    }
  }

  async #attempt(batch: readonly Item[]): Promise<Error | undefined> {
    try {
      await this.sandbox.run(batch.map(({ line }) => line));
      return undefined;
    } catch (error) {
      if (!isStatementError(error)) throw error;
      const isTolerated = batch[0]?.line.tolerated?.includes(sqlStateOf(error) ?? '');
      return isTolerated ? undefined : error;
    }
  }

  #giveUpOrPark(item: Item, error: Error): void {
    item.error = error;
    const { head, isOnlyParsed } = item.line;
    const isFinal = !this.reorders || isOnlyParsed || sqlStateOf(error) === SYNTAX_ERROR;
    // Run later, a DROP would take away what the file has made since.
    if (isFinal || head.verb === 'drop') this.#failed.push(item);
    else this.#postpone(item, this.#parked);
  }

  #postpone(item: Item, place: Set<Item>): void {
    place.add(item);
    item.wasPostponed = true;
    const { verb, subject } = item.line.head;
    if (subject && (verb === 'create' || verb === 'drop'))
      append(this.#unsettled, subject.name, item);
    if (!isPrivilege(item.line))
      for (const name of namesOf(item))
        if (this.#toCome.get(name)) append(this.#waiting, name, item);
  }

  #wakeAfter(batch: readonly Item[]): void {
    this.#successes += batch.length;
    this.hasReordered ||= batch.some(({ wasPostponed }) => wasPostponed);
    const woken = new Set<Item>();
    for (const name of batch.flatMap(({ line }) => subjectsOf(line))) {
      this.#toCome.set(name, (this.#toCome.get(name) ?? 1) - 1);
      for (const item of this.#waiting.get(name) ?? [])
        if (this.#parked.delete(item) || this.#held.delete(item)) woken.add(item);
      this.#waiting.delete(name);
    }
    for (const item of inOrder(woken).reverse()) this.#stack.push(item);
  }

  /** Tables that refer to one another are made first and get their foreign keys afterwards. */
  #splitForeignKeyCycles(): boolean {
    const unmade = new Set([...this.#parked].map(({ line }) => line.head.subject?.name));
    const pieces: Item[] = [];
    for (const item of inOrder(this.#parked)) {
      const { line, order, error } = item;
      const isAwaited = (name: string): boolean =>
        unmade.has(name) &&
        name !== line.head.subject?.name &&
        error?.message.includes(name) === true;
      const waitsForTable = [...namesOf(item)].some(isAwaited);
      if (!waitsForTable && sqlStateOf(error) !== INVALID_FOREIGN_KEY) continue;
      const parts = withoutForeignKeys(applyEdits(line.sql, line.edits));
      if (!parts) continue;
      this.#parked.delete(item);
      const { origin, searchPath, settings, optional } = line;
      for (const sql of [parts.table, ...parts.keys]) {
        const piece = lineOf(sql, { origin, searchPath, settings, optional });
        pieces.push({ line: piece, order, wasPostponed: true });
      }
    }
    this.#stack = [
      ...pieces.filter(({ line }) => line.head.verb === 'create'),
      ...pieces.filter(({ line }) => line.head.verb !== 'create'),
    ].reverse();
    return pieces.length > 0;
  }
}

/** Loads all that can be loaded, and gives what could not. */
export function loadLines(
  sandbox: Sandbox,
  lines: readonly Line[],
  reorders = true,
): Promise<Failure[]> {
  return new Loader(sandbox, lines, reorders).load();
}
