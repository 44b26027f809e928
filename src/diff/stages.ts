// Decides which steps can share a transaction. Stages go round in threes: a transaction, then
// steps outside any, then scans. README.md has a worked example.
import { append, reachable } from '../common/collections.js';
import { defined } from '../common/defined.js';
import type { HazardType } from '../model/hazard.js';
import type { Id } from '../model/object.js';
import { componentNumbers, components } from './components.js';
import { isOwnStep, positionsIn, type Node } from './node.js';

/** The `run` of the steps in each stage of a round. */
const ROUND = [undefined, 'alone', 'scan'] as const;

const AFTER_ALL_STAGES = 2 ** 30;

/** Nodes that must commit together: those that say so, and all that lie between them. */
export interface Bundle {
  readonly number: number;
  readonly members: readonly Node[];
  readonly successors: Bundle[];
  stage: number;
}

export interface Staging {
  bundleOf(node: Node): Bundle;
  /**
   * Slow steps under a lock, and what has to come before them. They go first in their stage, so
   * that no other lock is held meanwhile.
   */
  readonly leading: ReadonlySet<Node>;
  /** Online steps that lie between two steps that must commit together. */
  readonly trapped: readonly Node[];
}

/** The nodes that cannot be in an earlier stage than this one. */
type Edges = (node: Node) => readonly Node[];

const doerOf = (node: Node): Node => node.foldedInto ?? node;

const placeInRound = (node: Node): number =>
  isOwnStep(node) ? ROUND.indexOf(node.task.step.run) : 0;

const hasHazard = ({ task }: Node, wanted: HazardType): boolean =>
  task?.step.hazards?.some(({ type }) => type === wanted) === true;

const dropsData = (node: Node): boolean =>
  node.task?.change.operation === 'drop' && hasHazard(node, 'data-loss');

/** `commitsWith` goes both ways, so nodes that must commit together lie on a cycle of these. */
function edgesOf(order: readonly Node[], keepsSoft: (from: Node, to: Node) => boolean): Edges {
  const position = positionsIn(order);
  const edges = order.map((): Node[] => []);
  for (const node of order) {
    const isKept = (next: Node): boolean =>
      !node.foldedInto &&
      !next.foldedInto &&
      position.get(node) < position.get(next) &&
      keepsSoft(node, next);
    for (const next of [...node.after, ...node.commitsWith, ...node.softlyAfter.filter(isKept)])
      edges[doerOf(node).index]?.push(doerOf(next));
  }
  return (node) => edges[node.index] ?? [];
}

function trappedIn(cycles: readonly Node[][]): Node[] {
  return cycles
    .filter((members) => members.length > 1)
    .flatMap((members) => members.filter((node) => placeInRound(node) > 0));
}

/** Soft edges count too, unless they trap an online step: no preference is worth a lock. */
function findCycles(
  nodes: readonly Node[],
  order: readonly Node[],
): { edges: Edges; cycles: Node[][] } {
  const allEdges = edgesOf(order, () => true);
  const cycles = components(nodes, allEdges);
  const trapped = trappedIn(cycles);
  if (trapped.length === 0) return { edges: allEdges, cycles };

  const cycleOf = componentNumbers(cycles, nodes.length);
  const trapping = new Set(trapped.map((node) => cycleOf.get(node)));
  const edges = edgesOf(
    order,
    (from, to) => cycleOf.get(from) !== cycleOf.get(to) || !trapping.has(cycleOf.get(from)),
  );
  return { edges, cycles: components(nodes, edges) };
}

/** Gives each bundle the earliest stage that follows its predecessors and fits how it runs. */
function placeEarly(bundles: readonly Bundle[]): void {
  for (const bundle of bundles) {
    const { members, successors } = bundle;
    const first = members[0];
    if (first && members.some(isOwnStep))
      while (bundle.stage % ROUND.length !== placeInRound(first)) bundle.stage++;
    const mustCommit = members.some(({ task }) => task?.step.commits);
    const earliestNext = mustCommit ? bundle.stage + 1 : bundle.stage;
    for (const next of successors) next.stage = Math.max(next.stage, earliestNext);
  }
}

/**
 * Data is dropped as late as it can be without another transaction, so that it is still there if
 * an earlier step fails.
 */
function postponeDataLoss(bundles: readonly Bundle[]): void {
  const transactions = new Set<number>();
  for (const { stage, members } of bundles)
    if (stage % ROUND.length === 0 && members.some(isOwnStep)) transactions.add(stage);
  const latestFirst = [...transactions].sort((a, b) => b - a);

  for (const bundle of bundles.toReversed()) {
    let latest = AFTER_ALL_STAGES;
    for (const { stage } of bundle.successors) latest = Math.min(latest, stage);
    if (!bundle.members.some(isOwnStep)) bundle.stage = latest;
    else if (bundle.members.every(dropsData))
      bundle.stage = latestFirst.find((stage) => stage <= latest) ?? 0;
  }
}

function leadingNodes(nodes: readonly Node[], edges: Edges, seenSlow?: ReadonlySet<Id>): Set<Node> {
  const slow = nodes.filter(
    (node) => hasHazard(node, 'long-lock') || (node.task && seenSlow?.has(node.task.object.id)),
  );
  if (slow.length === 0) return new Set();
  const predecessors = new Map<Node, Node[]>();
  for (const node of nodes) for (const next of edges(node)) append(predecessors, next, node);
  return reachable(slow.map(doerOf), (node) => predecessors.get(node) ?? []);
}

/** `order` is `nodes`, sorted and folded. `seenSlow` are objects that a rehearsal found slow. */
export function assignStages(
  nodes: readonly Node[],
  order: readonly Node[],
  seenSlow?: ReadonlySet<Id>,
): Staging {
  const { edges, cycles } = findCycles(nodes, order);
  const numbers = componentNumbers(cycles, nodes.length);
  const bundles = cycles.map((members, number): Bundle => ({
    number,
    members,
    successors: [],
    stage: 0,
  }));
  const bundleOf = (node: Node): Bundle => defined(bundles[numbers.get(node)], 'a bundle');
  for (const node of nodes) {
    const bundle = bundleOf(node);
    for (const next of edges(node))
      if (bundleOf(next) !== bundle) bundle.successors.push(bundleOf(next));
  }
  placeEarly(bundles);
  postponeDataLoss(bundles);
  return { bundleOf, leading: leadingNodes(nodes, edges, seenSlow), trapped: trappedIn(cycles) };
}
