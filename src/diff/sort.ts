import { components, numbered } from './components.js';
import type { Node } from './graph.js';
import { Heap } from './heap.js';

const indexes = (nodes: readonly Node[]): number[] => nodes.map(({ index }) => index);

export const hasStatement = (node: Node): boolean => Boolean(node.task?.step.sql);

/**
 * The one topological sort. Of the nodes that may run it takes the first, staying with one table or view for as long as it can.
 * A soft edge is given up only if it lies on a ring and nothing else can run. Nodes on a ring of hard edges are left out.
 */
export function sort(nodes: readonly Node[]): Node[] {
  const ring = numbered(
    components(nodes.length, (at) =>
      indexes((nodes[at] as Node).after.concat((nodes[at] as Node).softlyAfter)),
    ),
    nodes.length,
  );
  const isFirm = (from: Node, to: Node): boolean => ring[from.index] !== ring[to.index];
  const firmLeft = nodes.map(
    (node) => node.before.length + node.softlyBefore.filter((other) => isFirm(other, node)).length,
  );
  const allLeft = nodes.map((node) => node.before.length + node.softlyBefore.length);

  const [runnable, ifNeedBe, byRoot] = [
    new Heap(),
    new Heap(),
    new Map<string | undefined, Heap>(),
  ];
  const silent: number[] = [];
  const taken = new Uint8Array(nodes.length);
  const isOpen = (at: number): boolean => !taken[at];
  const offer = (node: Node): void => {
    if (firmLeft[node.index] !== 0) return;
    if (allLeft[node.index] !== 0) return ifNeedBe.push(node.index);
    if (!hasStatement(node)) return void silent.push(node.index);
    runnable.push(node.index);
    if (!byRoot.has(node.root)) byRoot.set(node.root, new Heap());
    byRoot.get(node.root)?.push(node.index);
  };
  const release = (node: Node, firm: boolean): void => {
    (allLeft[node.index] as number)--;
    if (firm) (firmLeft[node.index] as number)--;
    offer(node);
  };

  nodes.forEach(offer);
  const order: Node[] = [];
  for (let root: string | undefined; ;) {
    const node =
      nodes[
        silent.pop() ??
          byRoot.get(root)?.popWhere(isOpen) ??
          runnable.popWhere(isOpen) ??
          ifNeedBe.popWhere(isOpen) ??
          -1
      ];
    if (!node) return order;
    if (taken[node.index]) continue;
    taken[node.index] = 1;
    order.push(node);
    if (hasStatement(node)) root = node.root;
    for (const next of node.after) release(next, true);
    for (const next of node.softlyAfter) release(next, isFirm(node, next));
  }
}

/** The nodes that wait for one another, ring by ring. */
export function hardCycles(nodes: readonly Node[]): Node[][] {
  const rings = components(nodes.length, (at) => indexes((nodes[at] as Node).after)).filter(
    (members) => members.length > 1,
  );
  return rings.map((members) => members.map((at) => nodes[at] as Node));
}

/** Lets a `CREATE` or `DROP` do the work of its parts, wherever nothing has to come between them. */
export function fold(order: readonly Node[]): void {
  const pass = (nodes: readonly Node[], isTeardown: boolean): void => {
    const position = new Int32Array(order.length);
    nodes.forEach((node, at) => (position[node.index] = at));
    const reached = position.slice();
    for (const node of nodes) {
      const latest = (isTeardown ? node.after : node.before).reduce(
        (most, other) => Math.max(most, reached[other.index] as number),
        -1,
      );
      const host =
        node.task?.isTeardown === isTeardown && node.host
          ? (position[node.host.index] as number)
          : undefined;
      if (host !== undefined && latest <= host && !node.host?.isFolded) {
        node.isFolded = true;
        reached[node.index] = host;
      } else if (!hasStatement(node)) reached[node.index] = latest;
    }
  };
  pass(order, false);
  if (order.some(({ task }) => task?.isTeardown)) pass(order.toReversed(), true);
}
