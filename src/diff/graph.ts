// Turns tasks into nodes, and the milestones that they need and make into edges.
import { append } from '../common/collections.js';
import { defined } from '../common/defined.js';
import type { Id } from '../model/object.js';
import { isNameFreed, type Milestone } from '../objects/milestones.js';
import type { DiffContext } from './context.js';
import type { Node } from './node.js';
import type { Task } from './task.js';

type Strength = 'hard' | 'soft';

/** With more tasks than this on both sides of a milestone, their edges meet in a junction. */
const MOST_WITHOUT_JUNCTION = 4;

/** The node at which a task's edges start or end. */
interface End {
  readonly node: Node;
  /** For a task with no node of its own, the task `during` which its work is done. */
  readonly through?: Task;
}

function addEdge(from: Node, to: Node, strength: Strength): void {
  if (from === to) return;
  if (strength === 'hard') {
    from.after.push(to);
    to.before.push(from);
  } else {
    from.softlyAfter.push(to);
    to.softlyBefore.push(from);
  }
}

function commitTogether(a: Node, b: Node): void {
  if (a === b) return;
  a.commitsWith.push(b);
  b.commitsWith.push(a);
}

/** Whether the first is one of the steps that do the work of the second. */
const doesWorkOf = ({ node }: End, { through }: End): boolean =>
  through !== undefined &&
  node.task?.change === through.change &&
  node.task.isTeardown === through.isTeardown;

function shareNoChange(exits: readonly End[], entries: readonly End[]): boolean {
  const changes = new Set(exits.map(({ node }) => node.task?.change));
  return !entries.some(({ node }) => changes.has(node.task?.change));
}

class GraphBuilder {
  readonly nodes: Node[] = [];
  readonly #ownNodes = new Map<Task, End>();
  readonly #makers = new Map<Milestone, Task[]>();

  constructor(
    private readonly tasks: readonly Task[],
    private readonly context: DiffContext,
  ) {}

  build(): Node[] {
    for (const task of this.tasks)
      for (const milestone of task.makes) append(this.#makers, milestone, task);
    for (const task of this.tasks) {
      if (this.#makerOf(task.step.during)) continue;
      const model = task.isTeardown ? this.context.current : this.context.desired;
      this.#ownNodes.set(task, { node: this.#addNode(task, model.rootOf(task.object).id) });
    }
    for (const task of this.tasks) {
      if (!this.#ownNodes.has(task)) this.#exit(task).node.absorbed.push(task);
      for (const earlier of task.runsAfter) this.#connect([earlier], [task], 'hard');
      for (const other of task.commitsWith)
        commitTogether(this.#entry(task).node, this.#entry(other).node);
    }
    this.#connectMilestones();
    this.#joinNamedTransactions();
    for (const [task, { node }] of this.#ownNodes) this.#findHost(task, node);
    return this.nodes;
  }

  #addNode(task?: Task, root?: Id): Node {
    // Every field is set, so that all nodes have one layout in memory.
    const node: Node = {
      index: this.nodes.length,
      task,
      root,
      absorbed: [],
      before: [],
      after: [],
      softlyBefore: [],
      softlyAfter: [],
      commitsWith: [],
      host: undefined,
      foldedInto: undefined,
    };
    this.nodes.push(node);
    return node;
  }

  #makerOf(milestone: Milestone | undefined): Task | undefined {
    return milestone === undefined ? undefined : this.#makers.get(milestone)?.[0];
  }

  /** Where the task's work is done. What waits for the task waits for this node. */
  #exit(task: Task): End {
    const own = this.#ownNodes.get(task);
    if (own) return own;
    const maker = defined(this.#makerOf(task.step.during), 'the step that does this work');
    const { node, through = maker } = this.#exit(maker);
    return { node, through };
  }

  /** Where the task's work starts. This node waits for what the task needs. */
  #entry(task: Task): End {
    const exit = this.#exit(task);
    const { through } = exit;
    return through ? { node: this.#entry(through.entry ?? through).node, through } : exit;
  }

  #connect(makers: readonly Task[], waiters: readonly Task[], strength: Strength): void {
    if (Math.min(makers.length, waiters.length) > MOST_WITHOUT_JUNCTION) {
      const exits = makers.map((task) => this.#exit(task));
      const entries = waiters.map((task) => this.#entry(task));
      if (shareNoChange(exits, entries)) return this.#connectByJunction(exits, entries, strength);
    }
    for (const maker of makers) {
      const exit = this.#exit(maker);
      for (const waiter of waiters) {
        const entry = this.#entry(waiter);
        // Nothing orders a task against the steps that do its work.
        if (doesWorkOf(exit, entry) || doesWorkOf(entry, exit)) continue;
        addEdge(exit.node, entry.node, strength);
      }
    }
  }

  /** 100 makers and 100 waiters then cost 200 edges, and not 10,000. */
  #connectByJunction(exits: readonly End[], entries: readonly End[], strength: Strength): void {
    const root = exits[0]?.node.root;
    const haveOneRoot = exits.every(({ node }) => node.root === root);
    const junction = this.#addNode(undefined, haveOneRoot ? root : undefined);
    for (const { node } of exits) addEdge(node, junction, 'hard');
    for (const { node } of entries) addEdge(junction, node, strength);
  }

  #connectMilestones(): void {
    const preceding = new Map<Milestone, Task[]>();
    for (const task of this.tasks)
      for (const milestone of task.step.precedes ?? []) append(preceding, milestone, task);

    // A milestone that no task makes holds from the start.
    const isMade = (milestone: Milestone): boolean =>
      this.#makers.has(milestone) || preceding.has(milestone);
    const waiting = { hard: new Map<Milestone, Task[]>(), soft: new Map<Milestone, Task[]>() };
    for (const task of this.tasks) {
      for (const point of task.needs) if (isMade(point)) append(waiting.hard, point, task);
      for (const point of task.prefers) if (isMade(point)) append(waiting.soft, point, task);
    }

    for (const strength of ['hard', 'soft'] as const) {
      for (const [milestone, waiters] of waiting[strength]) {
        const makers = this.#makers.get(milestone);
        const early = preceding.get(milestone);
        if (makers) this.#connect(makers, waiters, strength);
        if (early) this.#connect(early, waiters, 'soft');
        if (makers && isNameFreed(milestone)) this.#passNameOn(makers, waiters);
      }
    }
  }

  /** A name passes from one object to the next within a transaction, so it is never missing. */
  #passNameOn(givers: readonly Task[], takers: readonly Task[]): void {
    for (const taker of takers) {
      for (const giver of givers)
        if (giver.change !== taker.change)
          commitTogether(this.#exit(giver).node, this.#entry(taker).node);
    }
  }

  #joinNamedTransactions(): void {
    const firstByName = new Map<string, Node>();
    for (const task of this.tasks) {
      const name = task.step.commitsWith;
      if (name === undefined) continue;
      const { node } = this.#exit(task);
      const first = firstByName.get(name);
      if (first) commitTogether(node, first);
      else firstByName.set(name, node);
    }
  }

  /**
   * So that a part can fold, a CREATE would rather wait for what the part needs, and a DROP would
   * rather go before what waits for the part.
   */
  #findHost({ step, isTeardown }: Task, node: Node): void {
    const maker = this.#makerOf(step.foldsInto);
    const host = maker && this.#entry(maker.entry ?? maker).node;
    if (!host?.task) return;
    const canHost = isTeardown
      ? !this.context.isSetAside(host.task.object) && host.task.step.sql !== ''
      : host.task.step.withFolded !== undefined;
    if (!canHost) return;
    node.host = host;
    for (const other of isTeardown ? node.after : node.before) {
      if (other.root === host.root) continue;
      if (isTeardown) addEdge(host, other, 'soft');
      else addEdge(other, host, 'soft');
    }
  }
}

/** The nodes keep the order of the tasks. */
export function buildGraph(tasks: readonly Task[], context: DiffContext): Node[] {
  return new GraphBuilder(tasks, context).build();
}
