// The one topological sort. README.md has a worked example.
import type { Id } from '../model/object.js';
import { componentNumbers, components } from './components.js';
import { Heap } from './heap.js';
import { hasStatement, NodeNumbers, type Node } from './node.js';

/** The nodes that can run, and the choice among them. */
class Candidates {
  /** These cost nothing, and may let other nodes run. */
  readonly #withoutStatement: Node[] = [];
  readonly #all = new Heap<Node>();
  readonly #byRoot = new Map<Id | undefined, Heap<Node>>();
  /** These can run only by giving up a soft edge. */
  readonly #lastResort = new Heap<Node>();

  add(node: Node): void {
    if (!hasStatement(node)) {
      this.#withoutStatement.push(node);
      return;
    }
    this.#all.push(node);
    if (!this.#byRoot.has(node.root)) this.#byRoot.set(node.root, new Heap());
    this.#byRoot.get(node.root)?.push(node);
  }

  addAsLastResort(node: Node): void {
    this.#lastResort.push(node);
  }

  /** A node can be in several heaps, so `isOpen` tells which have not been taken yet. */
  take(preferredRoot: Id | undefined, isOpen: (node: Node) => boolean): Node | undefined {
    return (
      this.#withoutStatement.pop() ??
      this.#byRoot.get(preferredRoot)?.popWhere(isOpen) ??
      this.#all.popWhere(isOpen) ??
      this.#lastResort.popWhere(isOpen)
    );
  }
}

/**
 * Of the nodes that can run it takes the first, but stays with one table or view for as long as
 * it can. A soft edge is given up only if it lies on a cycle and nothing else can run. Nodes on a
 * cycle of hard edges, and those that wait for them, are left out.
 */
export function sort(nodes: readonly Node[]): Node[] {
  // Few graphs have a cycle, so they are looked for only if one is in the way.
  const order = sortWith(nodes, () => false);
  if (order.length === nodes.length) return order;
  const cycles = components(nodes, (node) => node.after.concat(node.softlyAfter));
  const cycleOf = componentNumbers(cycles, nodes.length);
  return sortWith(nodes, (from, to) => cycleOf.get(from) === cycleOf.get(to));
}

function sortWith(nodes: readonly Node[], mayGiveUp: (from: Node, to: Node) => boolean): Node[] {
  // For each node, how many edges it still waits for: those that must be kept, and the others.
  const required = new NodeNumbers(nodes.length);
  const optional = new NodeNumbers(nodes.length);
  const countOfSoftEdge = (from: Node, to: Node): NodeNumbers =>
    mayGiveUp(from, to) ? optional : required;
  const candidates = new Candidates();
  const offer = (node: Node): void => {
    if (required.get(node) > 0) return;
    if (optional.get(node) > 0) candidates.addAsLastResort(node);
    else candidates.add(node);
  };
  const release = (node: Node, count: NodeNumbers): void => {
    count.add(node, -1);
    offer(node);
  };
  for (const node of nodes) {
    required.set(node, node.before.length);
    for (const earlier of node.softlyBefore) countOfSoftEdge(earlier, node).add(node, 1);
    offer(node);
  }

  const order: Node[] = [];
  const taken = new Uint8Array(nodes.length);
  const isOpen = (node: Node): boolean => !taken[node.index];
  let root: Id | undefined;
  for (;;) {
    const node = candidates.take(root, isOpen);
    if (!node) return order;
    if (!isOpen(node)) continue;
    taken[node.index] = 1;
    order.push(node);
    if (hasStatement(node)) root = node.root;
    for (const next of node.after) release(next, required);
    for (const next of node.softlyAfter) release(next, countOfSoftEdge(node, next));
  }
}

/** The nodes that wait for one another, cycle by cycle. */
export function hardCycles(nodes: readonly Node[]): Node[][] {
  return components(nodes, (node) => node.after).filter((members) => members.length > 1);
}
