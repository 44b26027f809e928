import { append } from '../common/collections.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { isNameFreed } from '../objects/milestones.js';
import type { Task } from './tasks.js';

/** One statement, or a point with no statement where edges meet. */
export interface Node {
  readonly index: number;
  readonly task?: Task;
  /** The id of the table, view, type or routine that it works on. */
  readonly root?: string;
  /** The tasks whose work its statement does too. */
  readonly absorbed: Task[];
  readonly before: Node[];
  readonly after: Node[];
  /** Edges that may be given up. */
  readonly softlyBefore: Node[];
  readonly softlyAfter: Node[];
  readonly ties: Node[];
  /** The statement that could do its work, and whether it does. */
  host?: Node;
  isFolded?: boolean;
}

/** A node, and the first task of the run of steps that it stands in for. */
interface End {
  readonly node: Node;
  readonly through?: Task;
}

export function addEdge(from: Node, to: Node, soft: boolean): void {
  if (from === to) return;
  (soft ? from.softlyAfter : from.after).push(to);
  (soft ? to.softlyBefore : to.before).push(from);
}

function addTie(a: Node, b: Node): void {
  if (a === b) return;
  a.ties.push(b);
  b.ties.push(a);
}

const isInside = ({ node }: End, { through }: End): boolean =>
  through !== undefined &&
  node.task?.change === through.change &&
  node.task.isTeardown === through.isTeardown;

function areApart(exits: readonly End[], entries: readonly End[]): boolean {
  const changes = new Set(exits.map(({ node }) => node.task?.change));
  return !entries.some(({ node }) => changes.has(node.task?.change));
}

/** Turns what tasks need and make into edges. Nodes keep the order of the tasks. */
export class StepGraph {
  readonly nodes: Node[] = [];
  readonly #own = new Map<Task, End>();
  readonly #makers = new Map<string, Task[]>();

  constructor(
    tasks: readonly Task[],
    models: { current: Model; desired: Model },
    canHost: (object: DbObject) => boolean,
  ) {
    for (const task of tasks)
      for (const milestone of task.makes) append(this.#makers, milestone, task);
    for (const task of tasks) {
      if (!this.#makerOf(task.step.during))
        this.#own.set(task, {
          node: this.#add(
            task,
            models[task.isTeardown ? 'current' : 'desired'].rootOf(task.object).id,
          ),
        });
    }
    for (const task of tasks) {
      if (!this.#own.has(task)) this.#exit(task).node.absorbed.push(task);
      for (const earlier of task.after) this.#connect([earlier], [task], false);
      for (const other of task.tiedTo) addTie(this.#entry(task).node, this.#entry(other).node);
    }
    this.#connectMilestones(tasks);
    this.#tieByName(tasks);
    for (const { node } of this.#own.values()) this.#findHost(node, canHost);
  }

  #add(task?: Task, root?: string): Node {
    const node = {
      index: this.nodes.length,
      task,
      root,
      absorbed: [],
      before: [],
      after: [],
      softlyBefore: [],
      softlyAfter: [],
      ties: [],
      host: undefined,
      isFolded: false,
    };
    this.nodes.push(node);
    return node;
  }

  #makerOf(milestone: string | undefined): Task | undefined {
    return milestone === undefined ? undefined : this.#makers.get(milestone)?.[0];
  }

  #exit(task: Task): End {
    const own = this.#own.get(task);
    if (own) return own;
    const host = this.#makerOf(task.step.during) as Task;
    const { node, through = host } = this.#exit(host);
    return { node, through };
  }

  #entry(task: Task): End {
    const own = this.#own.get(task);
    if (own) return own;
    const through = this.#exit(task).through as Task;
    return { node: this.#entry(through.entry ?? through).node, through };
  }

  /** Nothing orders a task against the steps that do its work. */
  #connect(makers: readonly Task[], needers: readonly Task[], soft: boolean): void {
    const exits = makers.map((task) => this.#exit(task));
    const entries = needers.map((task) => this.#entry(task));
    // A point in between keeps many makers and many needers from costing their product.
    if (exits.length > 4 && entries.length > 4 && areApart(exits, entries)) {
      const { root } = (exits[0] as End).node;
      const hub = this.#add(
        undefined,
        exits.every(({ node }) => node.root === root) ? root : undefined,
      );
      for (const { node } of exits) addEdge(node, hub, false);
      for (const { node } of entries) addEdge(hub, node, soft);
      return;
    }
    for (const exit of exits) {
      for (const entry of entries)
        if (!isInside(exit, entry) && !isInside(entry, exit)) addEdge(exit.node, entry.node, soft);
    }
  }

  #connectMilestones(tasks: readonly Task[]): void {
    const [needers, preferrers, preceders] = [
      new Map<string, Task[]>(),
      new Map<string, Task[]>(),
      new Map<string, Task[]>(),
    ];
    for (const task of tasks)
      for (const milestone of task.step.precedes ?? []) append(preceders, milestone, task);
    const isMade = (milestone: string): boolean =>
      this.#makers.has(milestone) || preceders.has(milestone);
    for (const task of tasks) {
      for (const milestone of task.needs) if (isMade(milestone)) append(needers, milestone, task);
      for (const milestone of task.prefers)
        if (isMade(milestone)) append(preferrers, milestone, task);
    }
    for (const [waiting, soft] of [
      [needers, false],
      [preferrers, true],
    ] as const) {
      for (const [milestone, waiters] of waiting) {
        const makers = this.#makers.get(milestone);
        const early = preceders.get(milestone);
        if (makers) this.#connect(makers, waiters, soft);
        if (early) this.#connect(early, waiters, true);
        // A name passes from one object to the next within a transaction.
        if (makers && isNameFreed(milestone)) {
          for (const waiter of waiters)
            for (const maker of makers)
              if (maker.change !== waiter.change)
                addTie(this.#exit(maker).node, this.#entry(waiter).node);
        }
      }
    }
  }

  #tieByName(tasks: readonly Task[]): void {
    const first = new Map<string, Node>();
    for (const task of tasks) {
      if (task.step.commitsWith === undefined) continue;
      const { node } = this.#exit(task);
      addTie(node, first.get(task.step.commitsWith) ?? node);
      if (!first.has(task.step.commitsWith)) first.set(task.step.commitsWith, node);
    }
  }

  /** A host would rather wait for what its parts need, or go before what waits for them, so that they can fold. */
  #findHost(node: Node, canHost: (object: DbObject) => boolean): void {
    const { step, isTeardown } = node.task as Task;
    const maker = this.#makerOf(step.foldsInto);
    const host = maker && this.#entry(maker.entry ?? maker).node;
    if (
      !host?.task ||
      !(isTeardown ? canHost(host.task.object) && host.task.step.sql : host.task.step.withFolded)
    )
      return;
    node.host = host;
    for (const other of isTeardown ? node.after : node.before) {
      if (other.root === host.root) continue;
      if (isTeardown) addEdge(host, other, true);
      else addEdge(other, host, true);
    }
  }
}
