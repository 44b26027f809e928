// Finds the cycles of a graph as its strongly connected components, by Tarjan's algorithm.
// It uses no recursion, because a chain of dependencies can be thousands of nodes long.
import { NodeNumbers, type Node } from './node.js';

/** A node on the path of the depth-first search. */
interface Visit {
  readonly node: Node;
  readonly successors: readonly Node[];
  /** How many of them have been followed. */
  followed: number;
  /** The earliest visit that it leads back to. */
  lowest: number;
}

/** Each component comes before those that it leads to. A node on no cycle is one by itself. */
export function components(
  nodes: readonly Node[],
  successorsOf: (node: Node) => readonly Node[],
): Node[][] {
  const found: Node[][] = [];
  const visitedAt = new NodeNumbers(nodes.length);
  const isAssigned = new Uint8Array(nodes.length);
  const unassigned: Node[] = [];
  const path: Visit[] = [];
  let clock = 0;

  const enter = (node: Node): void => {
    clock++;
    visitedAt.set(node, clock);
    unassigned.push(node);
    path.push({ node, successors: successorsOf(node), followed: 0, lowest: clock });
  };
  const leave = ({ node, lowest }: Visit): void => {
    path.pop();
    const caller = path.at(-1);
    if (caller) caller.lowest = Math.min(caller.lowest, lowest);
    if (lowest !== visitedAt.get(node)) return;
    const members = unassigned.splice(unassigned.lastIndexOf(node));
    for (const member of members) isAssigned[member.index] = 1;
    found.push(members);
  };

  for (const start of nodes.toReversed()) {
    if (visitedAt.get(start) === 0) enter(start);
    for (let visit = path.at(-1); visit; visit = path.at(-1)) {
      const next = visit.successors[visit.followed++];
      if (!next) leave(visit);
      else if (visitedAt.get(next) === 0) enter(next);
      else if (!isAssigned[next.index]) visit.lowest = Math.min(visit.lowest, visitedAt.get(next));
    }
  }
  return found.reverse();
}

/** For each node, the number of its component. */
export function componentNumbers(found: readonly Node[][], nodeCount: number): NodeNumbers {
  const numbers = new NodeNumbers(nodeCount);
  found.forEach((members, number) => {
    for (const member of members) numbers.set(member, number);
  });
  return numbers;
}
