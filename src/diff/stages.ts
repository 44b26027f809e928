import { append, reachable } from '../common/collections.js';
import { components, numbered } from './components.js';
import type { Node } from './graph.js';
import { hasStatement } from './sort.js';

// Stages go round: a transaction, then steps outside any, then scans. Each node takes the earliest stage that fits it.

const MANNERS = [undefined, 'alone', 'scan'] as const;

export interface Staging {
  /** By node. */
  readonly stage: Int32Array;
  /** By node: those with the same number must commit together. */
  readonly bundle: Int32Array;
  /** Slow steps under a lock, and what has to come before them. They go first, so that no other lock is held meanwhile. */
  readonly leading: ReadonlySet<number>;
  /** Online steps that lie between two steps that must commit together. */
  readonly trapped: readonly Node[];
}

const standIn = (node: Node): Node => (node.isFolded ? (node.host as Node) : node);
const losesData = ({ task }: Node): boolean =>
  task?.change.operation === 'drop' &&
  task.step.hazards?.some(({ type }) => type === 'data-loss') === true;

function edgesOf(order: readonly Node[], keepsSoft: (from: Node, to: Node) => boolean): number[][] {
  const position = new Int32Array(order.length);
  order.forEach((node, at) => (position[node.index] = at));
  const edges = order.map((): number[] => []);
  for (const node of order) {
    const isKept = (next: Node): boolean =>
      !node.isFolded &&
      !next.isFolded &&
      (position[node.index] as number) < (position[next.index] as number) &&
      keepsSoft(node, next);
    const own = edges[standIn(node).index] as number[];
    for (const next of [...node.after, ...node.ties, ...node.softlyAfter.filter(isKept)])
      own.push(standIn(next).index);
  }
  return edges;
}

export function assignStages(
  nodes: readonly Node[],
  order: readonly Node[],
  seenSlow?: ReadonlySet<string>,
): Staging {
  const speaks = (at: number): boolean => hasStatement(nodes[at] as Node) && !nodes[at]?.isFolded;
  const mannerOf = (at: number): number =>
    MANNERS.indexOf(speaks(at) ? nodes[at]?.task?.step.run : undefined);
  const trappedIn = (found: number[][]): number[] =>
    found.flatMap((members) =>
      members.length > 1 ? members.filter((at) => mannerOf(at) > 0) : [],
    );

  let edges = edgesOf(order, () => true);
  let bundles = components(nodes.length, (at) => edges[at] as number[]);
  if (trappedIn(bundles).length > 0) {
    // A mere preference is not worth a lock.
    const first = numbered(bundles, nodes.length);
    const troubled = new Set(trappedIn(bundles).map((at) => first[at]));
    edges = edgesOf(
      order,
      (from, to) => first[from.index] !== first[to.index] || !troubled.has(first[from.index]),
    );
    bundles = components(nodes.length, (at) => edges[at] as number[]);
  }

  const bundle = numbered(bundles, nodes.length);
  const stages = new Int32Array(bundles.length);
  const successors = (number: number): number[] =>
    (bundles[number] as number[])
      .flatMap((at) => (edges[at] as number[]).map((next) => bundle[next] as number))
      .filter((next) => next !== number);
  bundles.forEach((members, number) => {
    let stage = stages[number] as number;
    if (members.some(speaks)) stage += (mannerOf(members[0] as number) - (stage % 3) + 3) % 3;
    stages[number] = stage;
    const wait = members.some((at) => nodes[at]?.task?.step.commits) ? 1 : 0;
    for (const next of successors(number))
      stages[next] = Math.max(stages[next] as number, stage + wait);
  });

  // Data goes as late as it can without another transaction, so that it is still there if an earlier step fails.
  const transactions = [
    ...new Set(stages.filter((stage, number) => stage % 3 === 0 && bundles[number]?.some(speaks))),
  ].sort((a, b) => b - a);
  for (let number = bundles.length - 1; number >= 0; number--) {
    const members = bundles[number] as number[];
    const latest = successors(number).reduce(
      (least, next) => Math.min(least, stages[next] as number),
      2 ** 30,
    );
    if (!members.some(speaks)) stages[number] = latest;
    else if (members.every((at) => losesData(nodes[at] as Node)))
      stages[number] = transactions.find((stage) => stage <= latest) as number;
  }
  const earlier = new Map<number, number[]>();
  const slow = nodes.flatMap((node) =>
    node.task?.step.hazards?.some(({ type }) => type === 'long-lock') ||
    seenSlow?.has(node.task?.object.id ?? '')
      ? [standIn(node).index]
      : [],
  );
  if (slow.length > 0)
    edges.forEach((nexts, at) => nexts.forEach((next) => append(earlier, next, at)));
  return {
    leading: reachable(slow, (at) => earlier.get(at) ?? []),
    stage: bundle.map((number) => stages[number] as number),
    bundle,
    trapped: trappedIn(bundles).map((at) => nodes[at] as Node),
  };
}
