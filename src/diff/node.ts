// The nodes of the graph that puts steps in order.
import type { Id } from '../model/object.js';
import type { Task } from './task.js';

/** One task, or a junction: a point with no task, where many edges meet. */
export interface Node {
  /** Its place in the list of nodes. Where the edges leave a choice, the lowest goes first. */
  readonly index: number;
  readonly task?: Task;
  /** The table, view, type or routine that it works on. */
  readonly root?: Id;
  /** The tasks that happen `during` its statement, and so have no node. */
  readonly absorbed: Task[];
  /** Hard edges: the nodes that must run before it, and after it. */
  readonly before: Node[];
  readonly after: Node[];
  /** Soft edges, which may be given up. */
  readonly softlyBefore: Node[];
  readonly softlyAfter: Node[];
  /** The nodes that must be in its transaction. */
  readonly commitsWith: Node[];
  /** The statement that could do its work, as `CREATE TABLE` can for a column. */
  host?: Node;
  /** The host, once it is known to do that work. */
  foldedInto?: Node;
}

export interface TaskNode extends Node {
  readonly task: Task;
  readonly root: Id;
}

export const hasStatement = (node: Node): node is TaskNode => Boolean(node.task?.step.sql);

/** Whether the plan gets a step for it. */
export const isOwnStep = (node: Node): node is TaskNode => hasStatement(node) && !node.foldedInto;

/** A whole number for each node, 0 at first. Much quicker than a `Map`. */
export class NodeNumbers {
  readonly #numbers: Int32Array;

  constructor(nodeCount: number) {
    this.#numbers = new Int32Array(nodeCount);
  }

  get(node: Node): number {
    return this.#numbers[node.index] ?? 0;
  }

  set(node: Node, number: number): void {
    this.#numbers[node.index] = number;
  }

  add(node: Node, amount: number): void {
    this.set(node, this.get(node) + amount);
  }
}

/** Each node's place in this order of all the nodes. */
export function positionsIn(order: readonly Node[]): NodeNumbers {
  const positions = new NodeNumbers(order.length);
  order.forEach((node, at) => positions.set(node, at));
  return positions;
}
