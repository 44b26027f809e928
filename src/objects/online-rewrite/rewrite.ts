// The online rewrite of a plan: the steps that copy its tables, and their place among the others.
// The diff replaces these tables, so its one rebuild rule brings back all that uses them.
import { reachable } from '../../common/collections.js';
import type { Hazard } from '../../model/hazard.js';
import { isKind, type DbObject, type Id } from '../../model/object.js';
import type { RewritePart } from '../../model/online-rewrite.js';
import { dollarQuote } from '../../sql/quote.js';
import { hasIndex, referencedId } from '../constraint/shape.js';
import { evaluable, type Context } from '../context.js';
import { copyStep, oldDropped, type Milestone } from '../milestones.js';
import { NOTHING, type Ordering, type Step } from '../step.js';
import type { Table } from '../table/shape.js';
import type { Candidate } from './candidates.js';
import { copyRef, isRewriteHelper } from './helpers.js';
import { createLog, createTriggers, dropLog, startSyncing, stopLogging } from './logging.js';
import {
  attachCopy,
  createCopy,
  createType,
  indexCopy,
  isBuiltBeside,
  isBuiltOnCopy,
  isBuiltWithType,
  withFinalTypeNames,
} from './new-table.js';
import { usersOf } from './obstacles.js';
import { insertSql, replaySql } from './replay-sql.js';
import { sourceRowsOf, type SourceRows } from './source-rows.js';
import { renameType, stepsAtSwap, SWAP } from './swap.js';
import { tablesUnder } from './tree.js';

/** A step, and the desired table that it is shown under. */
export interface RewriteStep {
  readonly table: Table;
  readonly step: Step;
}

type Copying = Candidate & SourceRows;

const PREPARE: RewritePart = { phase: 'prepare' };
const CAUGHT_UP = copyStep('caught up');
const LOCKED = copyStep('locked');

const roomFor = ({ ref }: Table): Hazard => ({
  type: 'table-rewrite',
  message:
    `Every row of ${ref} is copied while writers go on. Make sure that there is room ` +
    'for a second copy of the table and its indexes, and for as much write-ahead log.',
});

export class OnlineRewrite {
  readonly #copies: Copying[];
  /** The tables with their partitions, old and new. */
  readonly #old: Table[];
  readonly #ids: ReadonlySet<Id>;
  /** The replaced types that the copies use, each after those that it is made of. */
  readonly #types: DbObject[];
  readonly #users: ReadonlySet<DbObject>;

  constructor(
    candidates: readonly Candidate[],
    private readonly context: Context,
  ) {
    this.#copies = candidates.map((one) => ({ ...one, ...sourceRowsOf(one.root, context) }));
    this.#old = candidates.flatMap(({ root }) => tablesUnder(root.id, context.current));
    const wanted = candidates.flatMap(({ tables }) => [...tables.keys()]);
    this.#ids = new Set([...this.#old, ...wanted].map(({ id }) => id));
    const typesUnder = (ids: readonly Id[]): DbObject[] =>
      context.desired
        .getAll(ids)
        .filter((type) => isBuiltBeside(type, context))
        .flatMap((type) => [...typesUnder(type.dependsOn), type]);
    this.#types = [...new Set(typesUnder(this.#usedByCopies()))];
    this.#users = new Set(usersOf(this.#old, context.current));
  }

  /** What the copies and their values are made of, besides their own parts. */
  #usedByCopies(): Id[] {
    const { context } = this;
    const { current, desired } = context;
    const tables = desired.getAll(this.#ids);
    const parts = tables.flatMap((table) => [table, ...desired.descendants(table.id)]);
    const used = parts.flatMap((part) => {
      const using = isKind(part, 'column') ? context.directive('using', part) : undefined;
      const fillsRows = part.kind === 'default' && !current.has(part.parent);
      const named = context.namedIn(using, desired.rootOf(part).id);
      return isBuiltOnCopy(part) || fillsRows ? [...part.dependsOn, ...named] : [];
    });
    return used.filter((id) => {
      const object = desired.get(id);
      return object !== undefined && !this.#ids.has(desired.rootOf(object).id);
    });
  }

  #needs(): Milestone[] {
    const { current, desired } = this.context;
    const isBeside = (object: DbObject): boolean => this.#types.includes(desired.rootOf(object));
    const used = reachable(desired.getAll(this.#usedByCopies()), (object) => [
      ...(isBeside(object) ? desired.getAll(object.dependsOn) : []),
      ...(isKind(object, 'domain') ? desired.children(object.id).filter(isBuiltWithType) : []),
    ]);
    const others = [...used].filter((object) => !isBeside(object)).map(({ id }) => id);
    const leftovers = current.objects.filter((object) => isRewriteHelper(object, current));
    return [...evaluable(others, this.context), ...leftovers.map(({ id }) => oldDropped(id))];
  }

  /** A long transaction may keep the triggers from being dropped, so the room is freed first. */
  #cleanUp(): string[] {
    return [
      ...this.#copies.flatMap(({ root }) => stopLogging(root)),
      ...this.#copies.map(({ copied }) => `DROP TABLE IF EXISTS ${copied.copy}`),
      ...this.#copies.flatMap(({ root, copied }) => dropLog(root, copied)),
      ...this.#types.toReversed().map((type) => `DROP TYPE IF EXISTS ${copyRef(type)}`),
    ];
  }

  #create(): Step[] {
    const { context } = this;
    const tables = this.#copies.flatMap((one) => [...one.tables]);
    const statements = [
      ...this.#types.map((type) => createType(type, context)),
      ...tables.flatMap(([table, columns]) => createCopy(table, columns, context)),
      ...tables.flatMap(([table]) => attachCopy(table, context)),
      ...this.#copies.map(({ createView }) => createView),
    ];
    return [
      ...withFinalTypeNames(this.#types, statements, false),
      ...this.#copies.flatMap((one) => [...one.addOldKey, ...createLog(one.root, one.copied)]),
    ].map((sql, at) => ({
      sql,
      commitsWith: 'online copies',
      rewrite: at === 0 ? { phase: 'prepare', cleanUp: this.#cleanUp() } : PREPARE,
      needs: at === 0 ? this.#needs() : [],
    }));
  }

  /** Each table gets its triggers in a transaction of its own, so that writers cannot deadlock. */
  #startLogging({ root, copied }: Copying): Step[] {
    const tables = tablesUnder(root.id, this.context.current);
    const statements = tables.flatMap((table) => createTriggers(root, table, copied));
    return statements.map((sql, at) => ({
      sql,
      lock: 'SHARE ROW EXCLUSIVE',
      rewrite: PREPARE,
      commits: at === statements.length - 1,
    }));
  }

  #fill(one: Copying): Step[] {
    const { root, copied, hazards, probes } = one;
    const tables = [copied];
    const all = this.#copies.map((other) => other.root.ref);
    // Partitions come first, so that a parent finds their indexes.
    const indexes = [...one.tables.keys()].reverse().flatMap((to) => indexCopy(to, this.context));
    const building = withFinalTypeNames(this.#types, indexes, true);
    return [
      {
        sql: insertSql(copied, `${copied.rows} r`),
        run: 'alone',
        lock: 'ACCESS SHARE',
        hazards: [roomFor(root), ...hazards],
        probes,
        rewrite: { phase: 'copy', tables, guarded: one === this.#copies[0] ? all : [] },
      },
      replayStep('replay', [one]),
      ...[...building, ...one.indexOldKey, `ANALYZE ${copied.copy}`].map((sql): Step => ({
        sql,
        run: 'scan',
        rewrite: PREPARE,
      })),
    ];
  }

  #sync({ root, copied, tables }: Copying): Step {
    const deferrable = [...tables.keys()]
      .flatMap(({ id }) => this.context.desired.childrenOfKind(id, 'constraint'))
      .filter((key) => hasIndex(key) && key.attrs.timing !== undefined);
    const sql = startSyncing(root, copied, deferrable.map(copyRef));
    return { sql, run: 'alone', rewrite: PREPARE, makes: [CAUGHT_UP] };
  }

  /** Dropping a foreign key locks both of its tables. */
  #lock(): Step {
    const { current, desired } = this.context;
    const keys = [...current.ofKind('constraint'), ...desired.ofKind('constraint')];
    const ends = keys
      .map((key): Id[] => (key.facts.references ? [referencedId(key), key.parent] : []))
      .filter((pair) => pair.some((id) => this.#ids.has(id)));
    const roots = this.#copies.map(({ root }) => root.id);
    const ids = new Set([...roots, ...ends.flat()]);
    // We may have no right to lock a table that is not managed, other than by its foreign key.
    const locks = current.getAll(ids).flatMap(({ ref, ignored }) => (ignored ? [] : [ref]));
    const views = [...this.#users].filter(({ kind }) => kind === 'view');
    return {
      sql: `LOCK TABLE ${locks.join(', ')} IN ACCESS EXCLUSIVE MODE`,
      lock: 'ACCESS EXCLUSIVE',
      rewrite: { phase: 'swap', tables: this.#copies.map(({ copied }) => copied), locks },
      // A reader locks a view before its tables.
      prefers: views
        .filter((view) => !isRewriteHelper(view, current))
        .map(({ id }) => oldDropped(id)),
      commitsWith: SWAP,
    };
  }

  /** From the first helper object to the start of the swap, in the order in which they run. */
  steps(): RewriteStep[] {
    const under = (one: Copying | undefined, steps: readonly Step[]): RewriteStep[] =>
      steps.map((step) => ({ table: this.context.desired.require(one?.root.id), step }));
    const forEach = (stepsOf: (one: Copying) => Step[]): RewriteStep[] =>
      this.#copies.flatMap((one) => under(one, stepsOf(one)));
    const [first] = this.#copies;
    const dropHelpers = ({ root, copied, dropOldKey }: Copying): Step[] =>
      [...dropLog(root, copied), ...dropOldKey].map((sql) => ({ sql, makes: [LOCKED] }));
    return [
      ...under(first, this.#create()),
      ...forEach((one) => this.#startLogging(one)),
      ...forEach((one) => this.#fill(one)),
      ...under(first, [replayStep('catch-up', this.#copies)]),
      ...forEach((one) => [this.#sync(one)]),
      ...under(first, [this.#lock()]),
      ...forEach(dropHelpers),
    ];
  }

  /** Undefined for an object that is created as usual. */
  creationOf(to: DbObject): readonly Step[] | undefined {
    const root = this.context.desired.rootOf(to);
    if (this.#ids.has(root.id)) return stepsAtSwap(to, this.context);
    if (!this.#types.includes(root)) return undefined;
    if (to === root) return renameType(to);
    return isBuiltWithType(to) ? NOTHING : undefined;
  }

  /** What the steps that drop or alter this object wait for. Until the swap it serves as it is. */
  orderOf(old: DbObject): Pick<Ordering, 'needs' | 'prefers'> {
    const { current } = this.context;
    const root = current.rootOf(old);
    if (isRewriteHelper(old, current)) return {};
    const isOldType = this.#types.some(({ ref }) => ref === root.ref);
    const isLinked = old.kind === 'constraint' && this.#ids.has(referencedId(old));
    if (this.#ids.has(root.id) || isOldType || isLinked) return { needs: [LOCKED] };
    const numbersRows =
      old.kind === 'sequence' && current.dependents(old.id).some((one) => this.#users.has(one));
    if (!this.#users.has(old) && !numbersRows) return {};
    return { prefers: [root.kind === 'view' ? CAUGHT_UP : LOCKED] };
  }
}

function replayStep(phase: 'replay' | 'catch-up', copies: readonly Copying[]): Step {
  const tables = copies.map(({ copied }) => copied);
  const statements = tables.flatMap(replaySql).map((sql) => `${sql};\n`);
  return {
    sql: `DO ${dollarQuote(`\n#variable_conflict use_column\nBEGIN\n${statements.join('')}END\n`)}`,
    run: 'alone',
    lock: 'ACCESS SHARE',
    rewrite: { phase, tables },
  };
}
