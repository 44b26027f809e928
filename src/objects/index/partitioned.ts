// How an index or key of a partitioned table is put together from those of its partitions.
//
// The partitions' indexes are built first. Then the parent's is made `ON ONLY` the parent and they
// are attached by name, or it is made on the whole family and PostgreSQL finds them. Only the first
// way tells identical indexes apart. Only the second leaves the index valid over a foreign
// partition, or over one that a job has made since the plan, so it is taken wherever not all
// partitions are managed.
import { reachable } from '../../common/collections.js';
import { idAs, isSame, type DbObject } from '../../model/object.js';
import type { Context } from '../context.js';
import { tablesWithRemoteRows } from '../foreign/remote-rows.js';
import { longLock } from '../hazards.js';
import { childrenAttached, constraintsAdded, ready } from '../milestones.js';
import { descendantsOf, keepsItsParents, remainingChildren } from '../partition/tree.js';
import { isForeignPartition, unmanagedBelow } from '../partition/unmanaged.js';
import type { Risks, Step } from '../step.js';
import type { Table } from '../table/shape.js';
import { comesAfterPartitions, identicalOn, isUnfinished, type Indexed } from './identical.js';
import { indexRef, isExclusion } from './steps.js';
import { indexOnPartition, refuseUnfitPartitions } from './unmanaged-partitions.js';

/** The steps that can run while the old index still serves, and the rest. */
export interface Assembly {
  readonly before: Step[];
  readonly after: Step[];
}

export const inTurn = ({ before, after }: Assembly): Step[] => [...before, ...after];

const merged = (parts: readonly Assembly[]): Assembly => ({
  before: parts.flatMap(({ before }) => before),
  after: parts.flatMap(({ after }) => after),
});

const isLeaf = ({ attrs }: Table): boolean => attrs.partitionKey === undefined;

const holdsRows = (table: Table, { current }: Context): boolean =>
  isLeaf(table) && !isForeignPartition(table, current);

function attach(parent: Indexed, child: string, partition?: DbObject): Step {
  const sql = `ALTER INDEX ${indexRef(parent, parent.name)} ATTACH PARTITION ${child}`;
  return {
    sql,
    lock: 'ACCESS SHARE',
    makes: [constraintsAdded(parent.parent)],
    unrehearsed: partition?.outside,
  };
}

const attachCopy = (parent: Indexed, copy: DbObject): Step =>
  attach(parent, indexRef(copy, copy.name));

/** Its desired copies on the managed partitions that are there all through the plan. */
function lastingCopies({ id }: Indexed, context: Context): Indexed[] {
  return context.desired
    .inheritedCopies(id)
    .filter((copy) => !copy.ignored && keepsItsParents(copy.parent, context));
}

/** Builds the indexes of those of these unmanaged tables that store rows. */
function buildOnLeaves(to: Indexed, tables: readonly Table[], context: Context): Assembly {
  const leaves = tables.filter((table) => holdsRows(table, context));
  return merged(leaves.map((leaf) => indexOnPartition(to, leaf, context)));
}

/** Builds and attaches by name the indexes of these unmanaged partitions. */
function attachUnmanaged(to: Indexed, partitions: readonly Table[], context: Context): Assembly {
  const parts: Assembly[] = [];
  for (const partition of partitions) {
    const { ref, before, after } = indexOnPartition(to, partition, context);
    if (after.length > 0)
      parts.push(buildOnLeaves(to, unmanagedBelow(partition.id, context), context));
    parts.push({ before, after: [...after, attach(to, ref, partition)] });
  }
  return merged(parts);
}

/** Whether this unmanaged partition's index can be built without blocking and then attached. */
const canAttach = (to: Indexed, partition: Table, context: Context): boolean =>
  !isForeignPartition(partition, context.current) && context.mayBeOnline(to.id) && !isExclusion(to);

/** Makes it once the partitions have joined, with just the copies that the desired schema has. */
function afterPartitions(
  to: Indexed,
  statement: (only: boolean) => Step,
  context: Context,
): Assembly {
  const copies = context.desired
    .inheritedCopies(to.id)
    .filter(({ ignored }) => context.fromScratch || !ignored);
  const make = statement(true);
  const needs = [
    ...(make.needs ?? []),
    childrenAttached(to.parent),
    ...copies.map(({ id }) => ready(id)),
  ];
  return {
    before: [],
    after: [
      { ...make, needs, foldsInto: undefined },
      ...copies.map((copy) => attachCopy(to, copy)),
    ],
  };
}

/** Makes a new index or key of a partitioned table. `statement` is the one for the parent. */
export function assemble(
  to: Indexed,
  statement: (only: boolean) => Step,
  context: Context,
): Assembly {
  if (comesAfterPartitions(to, context)) return afterPartitions(to, statement, context);
  refuseUnfitPartitions(to, context);
  const copies = lastingCopies(to, context);
  const unmanaged = unmanagedBelow(to.parent, context);
  const hasRows = unmanaged.some((table) => holdsRows(table, context));
  const isOnline = context.mayBeOnline(to.id) && !isExclusion(to);
  const parentStep = (only: boolean, risks: Risks = {}): Step => {
    const step = statement(only);
    return {
      ...step,
      ...risks,
      claims: true,
      needs: [...(step.needs ?? []), ...copies.map(({ id }) => ready(id))],
    };
  };

  const hasIdentical = copies.some((copy) =>
    [context.current, context.desired].some((model) =>
      identicalOn(copy.parent, copy, model).some(({ id }) => id !== copy.id),
    ),
  );
  const mayGainPartitions =
    unmanaged.length > 0 || (context.ignore.tables ?? context.ignore.partitions) !== undefined;
  const direct = remainingChildren(to.parent, context).filter(({ ignored }) => ignored);
  const together = (steps: Step[]): Step[] =>
    hasRows ? steps.map((step) => ({ ...step, commitsWith: to.id })) : steps;
  const attachCopies = copies.map((copy) => attachCopy(to, copy));
  const hasForeign = [context.current, context.desired].some((model) =>
    tablesWithRemoteRows(model).has(to.parent),
  );
  if (
    (hasIdentical || !mayGainPartitions) &&
    !hasForeign &&
    direct.every((partition) => canAttach(to, partition, context))
  ) {
    const { before, after } = attachUnmanaged(to, direct, context);
    return {
      before,
      after: together([parentStep(copies.length + direct.length > 0), ...attachCopies, ...after]),
    };
  }
  // These do nothing, unless PostgreSQL has taken the wrong index. Then they fail the rehearsal.
  const proofs = hasIdentical ? attachCopies : [];
  if (!isOnline && hasRows) {
    const hazards = [
      ...(statement(false).hazards ?? []),
      longLock(`The partitions' indexes for ${to.ref} are built`),
    ];
    return { before: [], after: [parentStep(false, { hazards }), ...proofs] };
  }
  const { before, after } = buildOnLeaves(to, unmanaged, context);
  return { before, after: together([...after, parentStep(false), ...proofs]) };
}

/** The partitions of a half-built index that have no copy attached to it. */
function lacking(from: Indexed, context: Context): Table[] {
  const covered = new Set(context.current.inheritedCopies(from.id).map(({ parent }) => parent));
  return remainingChildren(from.parent, context).filter(({ id }) => !covered.has(id));
}

/**
 * Whether attaching what it lacks makes a half-built index valid. PostgreSQL looks only when an
 * index is attached to it or below it, and then wants a valid one for every partition.
 */
function canFinish(from: Indexed, context: Context): boolean {
  const { current, desired } = context;
  const family = [current, desired].flatMap((model) => descendantsOf(from.parent, model));
  if (family.some((table) => context.operation(idAs('partition', table)))) return false;
  const unfinished = [
    ...reachable([from], ({ id }) => current.inheritedCopies(id).filter(isUnfinished)),
  ];
  const missing = lacking(from, context);
  const canBuild = (table: Table): boolean => !table.ignored || canAttach(from, table, context);
  return (
    (missing.length > 0 || unfinished.length > 1) &&
    missing.every(canBuild) &&
    !unfinished.some(({ ignored }) => ignored)
  );
}

/** Attaches what a half-built index or key lacks. What has been built already is kept. */
export function finish(from: Indexed, to: Indexed, context: Context): Step[] {
  if (!isUnfinished(from) || isUnfinished(to)) return [];
  refuseUnfitPartitions(to, context);
  const unmanaged = lacking(from, context).filter(({ ignored }) => ignored);
  const { before, after } = attachUnmanaged(to, unmanaged, context);
  const copies = lastingCopies(to, context).filter(
    ({ id }) => context.current.get(id)?.source !== from.id,
  );
  const waiting: Step = { sql: '', needs: lastingCopies(to, context).map(({ id }) => ready(id)) };
  return [...before, waiting, ...copies.map((copy) => attachCopy(to, copy)), ...after];
}

/** Whether it is half built or wrongly attached, which equal attributes do not show. */
export function differsInFamily(from: Indexed, to: Indexed): boolean {
  return (
    (isUnfinished(from) && !isUnfinished(to)) ||
    (from.source !== undefined && from.source !== to.source)
  );
}

/** Whether its place among partitions forbids altering it. An index cannot be detached. */
export function mustReplaceInFamily(from: Indexed, to: Indexed, context: Context): boolean {
  const table = context.desired.get(to.parent);
  if (from.source !== undefined && from.source !== to.source && keepsItsParents(to.parent, context))
    return true;
  const isRepaired = isUnfinished(from) && !isUnfinished(to);
  if (table?.kind !== 'table' || isLeaf(table)) return isRepaired;
  return !isSame(from.attrs.options, to.attrs.options) || (isRepaired && !canFinish(from, context));
}
