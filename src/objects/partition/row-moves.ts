// When bounds change, or a partition is added beside a default one, rows may belong elsewhere.
// They are taken out into a helper table, the partitions are attached, and the rows are put back
// through the parent.
import type { DbObject, Id } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { helperName } from '../../sql/names.js';
import { ident, qualified } from '../../sql/quote.js';
import { columnsIn } from '../column/shape.js';
import { refersTo } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { longLock, mayFail } from '../hazards.js';
import {
  childrenAttached,
  columnsFinal,
  dataMovedOff,
  linksDropped,
  mayRecreate,
  oldDropped,
  rowsCopied,
  rowsTakenOut,
  type Milestone,
} from '../milestones.js';
import type { Step } from '../step.js';
import { futureRows, probe } from '../table/probes.js';
import type { Table } from '../table/shape.js';
import { withoutFiring } from '../trigger/without-firing.js';
import { mayOverlap } from './overlap.js';
import { isCreatedAttached } from './created-attached.js';
import { labelsInBounds } from './links.js';
import type { Partition } from './shape.js';
import { descendantsOf, partitionParent, partitionsOf, relativesOf } from './tree.js';

/** Whether the table stays a partition of the same parent, but has to be attached again. */
export function changesBounds(link: Partition, context: Context): boolean {
  return (
    context.operation(link.id) === 'replace' &&
    context.current.get(link.id)?.attrs.parent === context.desired.get(link.id)?.attrs.parent
  );
}

/** A partition that may hold rows of another. */
interface Source {
  readonly link: Partition;
  /** Holds for the rows that have to leave. */
  readonly leaving: string;
}

const inAnyOf = (partitions: readonly Partition[]): string =>
  partitions.map(({ facts }) => facts.condition).join(' OR ');

function sourcesOf(parent: Id, context: Context): Source[] {
  const links = partitionsOf(parent, context.desired);
  const joining = links.filter(({ id }) => context.isNew(id));
  const sources: Source[] = [];
  for (const link of links) {
    if (changesBounds(link, context))
      sources.push({ link, leaving: `(${link.facts.condition}) IS NOT TRUE` });
    else if (link.attrs.bound === 'DEFAULT' && joining.length > 0 && !joining.includes(link))
      sources.push({ link, leaving: inAnyOf(joining) });
  }
  return [...sources, ...mergedInto(parent, joining, context)];
}

/** Dropped partitions whose bounds others take over. Their rows move, if no column changes. */
function mergedInto(parent: Id, joining: readonly Partition[], context: Context): Source[] {
  const isReshaped = [context.current, context.desired].some((model) =>
    columnsIn(parent, model).some(({ id }) => context.operation(id)),
  );
  if (isReshaped) return [];
  const sources: Source[] = [];
  for (const link of partitionsOf(parent, context.current)) {
    if (context.operation(link.parent) !== 'drop') continue;
    const successors = joining.filter(
      ({ attrs }) => attrs.bound !== 'DEFAULT' && mayOverlap(link.attrs.bound, attrs.bound),
    );
    if (successors.length > 0) sources.push({ link, leaving: inAnyOf(successors) });
  }
  return sources;
}

/**
 * What is dropped while rows move. Triggers, rules and foreign keys must not take a move for a
 * delete and an insert, and row security must not hide rows.
 */
export function disturbedByMoves(link: Partition, context: Context): Id[] {
  const { current } = context;
  const parent = partitionParent(link);
  if (!parent || !current.has(parent) || sourcesOf(parent, context).length === 0) return [];
  const isInTheWay = (part: DbObject): boolean =>
    part.kind === 'trigger' ||
    part.kind === 'rule' ||
    (part.kind === 'row_security' && part.attrs.forced);
  const isKeyTo = (table: Id, user: DbObject): boolean =>
    user.kind === 'outside' ? user.name.startsWith('constraint') : refersTo(user, table);
  const found = new Set<Id>();
  for (const table of [parent, ...relativesOf(parent, current)]) {
    for (const part of current.children(table)) {
      if (isInTheWay(part)) found.add(part.id);
      else
        for (const user of current.dependents(part.id))
          if (isKeyTo(table, user)) found.add(user.id);
    }
  }
  return [...found];
}

/** Whether rows may leave this partition for another. */
export function losesRows(link: Partition, context: Context): boolean {
  const parent = partitionParent(link);
  return parent !== undefined && sourcesOf(parent, context).some((one) => one.link.id === link.id);
}

/** Counts the rows of `table` that no partition of `parent` takes. */
export function rowsWithoutPartition(table: DbObject, parent: Table, context: Context): Probe[] {
  if (parent.attrs.partitionKey === undefined) return [];
  const unmanaged = partitionsOf(parent.id, context.current).filter(({ ignored }) => ignored);
  // What a default partition takes depends on the others, and it takes whatever they leave.
  if (unmanaged.some(({ attrs }) => attrs.bound === 'DEFAULT')) return [];
  const fits = inAnyOf([...partitionsOf(parent.id, context.desired), ...unmanaged]) || 'false';
  if (fits.includes('satisfies_hash_partition')) return [];
  const columns = columnsIn(table.id, context.desired).map(({ name }) => name);
  const rows = `${futureRows(table, columns, context)} WHERE (${fits}) IS NOT TRUE`;
  return [probe(table, '', `fit no partition of ${parent.ref}`, rows)];
}

/** The moves among the partitions of one table. */
interface Move {
  readonly parent: Table;
  readonly sources: readonly Source[];
  /** The helper table that has the rows meanwhile. */
  readonly holding: string;
  /** The columns that can be written, as an SQL list. */
  readonly columns: string;
  readonly disturbed: readonly Id[];
}

/** A writer would not find a row that is on its way. Some sources have left the parent by now. */
function lockTables({ parent, sources, disturbed }: Move, context: Context): Step {
  const refs = [parent.ref, ...sources.map(({ link }) => link.ref)];
  const staying = sources.map(({ link }) => link.parent).filter((id) => context.desired.has(id));
  const shapes = [parent.id, ...staying].flatMap((id) => [columnsFinal(id), linksDropped(id)]);
  const labels = partitionsOf(parent.id, context.desired).flatMap((link) =>
    labelsInBounds(link, context),
  );
  return {
    sql: `LOCK TABLE ${refs.join(', ')} IN ACCESS EXCLUSIVE MODE`,
    lock: 'ACCESS EXCLUSIVE',
    needs: [...shapes, ...disturbed.map(oldDropped), ...new Set(labels)],
  };
}

function createHolding({ parent, holding, columns }: Move): Step {
  return {
    sql: `CREATE UNLOGGED TABLE ${holding} AS SELECT ${columns} FROM ${parent.ref} WITH NO DATA`,
    lock: 'ACCESS SHARE',
  };
}

function takeOut(
  { link, leaving }: Source,
  { parent, holding, columns }: Move,
  context: Context,
): Step {
  const stays = context.desired.has(link.id);
  const rows = `FROM ${link.ref} WHERE ${leaving}`;
  const dropped = [link.parent, ...descendantsOf(link.parent, context.current)].filter(
    (id) => context.operation(id) === 'drop',
  );
  return {
    sql: stays
      ? `WITH moved AS (DELETE ${rows} RETURNING ${columns})\n` +
        `INSERT INTO ${holding} SELECT * FROM moved`
      : `INSERT INTO ${holding} SELECT ${columns} ${rows}`,
    lock: stays ? 'ROW EXCLUSIVE' : 'ACCESS SHARE',
    hazards: [longLock(`Rows of ${link.ref} that belong in another partition are moved`)],
    probes: changesBounds(link, context)
      ? rowsWithoutPartition(context.desired.rootOf(link), parent, context)
      : [],
    makes: [rowsTakenOut(parent.id), ...dropped.map(dataMovedOff)],
  };
}

function putBack({ parent, holding, columns, disturbed }: Move, context: Context): Step {
  const tables = [parent.id, ...descendantsOf(parent.id, context.desired)];
  return {
    sql: `INSERT INTO ${parent.ref} (${columns}) OVERRIDING SYSTEM VALUE SELECT * FROM ${holding}`,
    lock: 'ROW EXCLUSIVE',
    hazards: [mayFail(`a row of ${parent.ref} fits no partition`, 'Add a partition for it.')],
    needs: tables.map(childrenAttached),
    makes: [...disturbed.map(mayRecreate), ...tables.map(rowsCopied)],
  };
}

/** What an `ATTACH` waits for and commits with, and the steps around it. */
export interface RowMoves {
  readonly needs: readonly Milestone[];
  readonly commitsWith: string;
  readonly before: readonly Step[];
  readonly after: readonly Step[];
}

/** Undefined when no rows move. The first of a parent's new partitions carries the steps of all. */
export function rowMoves(link: Partition, context: Context): RowMoves | undefined {
  const parent = context.desired.get(partitionParent(link));
  const sources = parent ? sourcesOf(parent.id, context) : [];
  if (!parent || sources.length === 0) return undefined;
  const commitsWith = `move ${parent.id}`;
  const needs = [rowsTakenOut(parent.id)];
  const first = partitionsOf(parent.id, context.desired).find(
    (other) => context.isNew(other.id) && !isCreatedAttached(other.parent, context),
  );
  if (first !== link) return { needs, commitsWith, before: [], after: [] };

  const written = columnsIn(parent.id, context.desired).filter(({ attrs }) => !attrs.generated);
  const move: Move = {
    parent,
    sources,
    holding: qualified(parent.schema, helperName(`${parent.name}_rows`, 'new')),
    columns: written.map(({ name }) => ident(name)).join(', '),
    disturbed: disturbedByMoves(link, context),
  };
  const takenOut = sources.map((source) => takeOut(source, move, context));
  const together = (...steps: Step[]): Step[] => steps.map((step) => ({ ...step, commitsWith }));
  return {
    needs,
    commitsWith,
    before: together(lockTables(move, context), createHolding(move), ...takenOut),
    after: together(withoutFiring(putBack(move, context), parent.id, context), {
      sql: `DROP TABLE ${move.holding}`,
    }),
  };
}
