import { append } from '../common/collections.js';
import { PgSchemaError } from '../common/errors.js';
import type { DbObject } from '../model/object.js';
import { kindOf, labelOf } from '../objects/registry.js';
import type { Step } from '../objects/kind.js';
import { findChanges, subjectOf, type Change, type Changes } from './changes.js';
import { DiffContext, type DiffRequest } from './context.js';
import { StepGraph, type Node } from './graph.js';
import { fold, hardRings, hasStatement, sort } from './sort.js';
import { assignStages, type Staging } from './stages.js';
import { tasksFor, type Task } from './tasks.js';

/** One statement in its place. */
export interface Action {
  readonly sql: string;
  readonly task: Task;
  /** The tasks whose work it does too. */
  readonly parts: readonly Task[];
  /** The objects besides its own that it changes. */
  readonly objects: readonly DbObject[];
  readonly root: string;
  readonly run: Step['run'];
  /** Actions of one stage may share a transaction, and those of one bundle must. */
  readonly stage: number;
  readonly bundle: number;
}

export interface Diff {
  readonly changes: Changes;
  readonly actions: readonly Action[];
  readonly notes: readonly string[];
}

function actionsOf(
  sorted: readonly Node[],
  { stage, bundle, leading }: Partial<Staging> = {},
): Action[] {
  const order = [
    ...sorted.filter(({ index }) => leading?.has(index)),
    ...sorted.filter(({ index }) => !leading?.has(index)),
  ];
  const folded = new Map<Node, Task[]>();
  for (const node of order.filter(({ isFolded }) => isFolded).sort((a, b) => a.index - b.index)) {
    for (const task of [node.task as Task, ...node.absorbed])
      append(folded, node.host as Node, task);
  }
  const actions = order
    .filter((node) => hasStatement(node) && !node.isFolded)
    .map((node): Action => {
      const task = node.task as Task;
      const parts = [...node.absorbed, ...(folded.get(node) ?? [])];
      const objects = (task.enclosed ?? []).concat(parts.map(({ object }) => object));
      const sql = task.step.withFolded?.(objects) ?? task.step.sql;
      return {
        sql: `${sql};`,
        task,
        parts,
        objects,
        root: node.root as string,
        run: task.step.run,
        stage: stage?.[node.index] ?? 0,
        bundle: bundle?.[node.index] ?? 0,
      };
    });
  return actions.sort((a, b) => a.stage - b.stage);
}

function refuseRing(ring: readonly Node[]): never {
  const objects = new Set(
    ring.flatMap(({ task }) =>
      task
        ? [`${task.isTeardown ? 'the old' : 'the new'} ${labelOf(task.object)} ${task.object.ref}`]
        : [],
    ),
  );
  throw new PgSchemaError(
    'refused',
    'these changes wait for one another, so no order of steps is safe',
    {
      details: [...objects],
      hint: 'Make the change in two applies: first take away one of the things that use the others.',
    },
  );
}

/** What has been learnt from orders that did not work. */
interface Concessions {
  /** Changes that must be made inside a transaction. */
  readonly offline: Set<string>;
  /** Replacements that cannot be built beside the old object. */
  readonly unswapped: Set<string>;
  /** Objects that pass through an empty shell. */
  readonly hollowed: Set<string>;
  /** Old objects that give up their name before they are dropped. */
  readonly yielded: Set<string>;
  /** Objects to rebuild rather than alter. */
  readonly rebuilt: Set<string>;
}

const maySwap = ({ to, fate, forced }: Change): boolean =>
  fate === 'replace' && !forced && kindOf(to as DbObject).swap !== undefined;

/** Makes the mildest concession that some change on the ring allows. */
function breakRing(
  ring: readonly Node[],
  { unswapped, rebuilt, hollowed, yielded }: Concessions,
): void {
  const changes = [...new Set(ring.flatMap((node) => (node.task ? [node.task.change] : [])))];
  const ways: [Set<string>, (change: Change) => unknown][] = [
    [rebuilt, (change) => change.fate === 'alter' && kindOf(subjectOf(change)).restates],
    [unswapped, maySwap],
    [
      hollowed,
      (change) => change.fate !== 'alter' && !change.hollowed && kindOf(subjectOf(change)).hollow,
    ],
    [
      yielded,
      ({ from, fate }) =>
        from && fate !== 'alter' && !yielded.has(from.id) && kindOf(from).yieldsName,
    ],
  ];
  const [concession, allows] = ways.find(([, fits]) => changes.some(fits)) ?? refuseRing(ring);
  for (const change of changes.filter(allows)) concession.add(subjectOf(change).id);
}

/** The statements that take one model to another, in order. */
export function diff(request: DiffRequest): Diff {
  const concessions: Concessions = {
    offline: new Set(),
    unswapped: new Set(),
    rebuilt: new Set(),
    hollowed: new Set(),
    yielded: new Set(),
  };
  for (;;) {
    const context = new DiffContext(request, concessions.offline);
    findChanges(context.changes, context, concessions.rebuilt);
    for (const id of concessions.unswapped)
      Object.assign(context.changes.get(id) ?? {}, { forced: true });
    for (const id of concessions.hollowed)
      Object.assign(context.changes.get(id) ?? {}, { hollowed: true });
    for (const id of concessions.yielded)
      Object.assign(context.changes.get(id) ?? {}, { yielded: true });
    const tasks = tasksFor(context);
    const ordered = [
      ...tasks.filter((task) => task.change.fate === 'drop'),
      ...tasks.filter((task) => task.change.fate !== 'drop'),
    ];
    const { nodes } = new StepGraph(ordered, context, (host) => !context.isSetAside(host));
    const order = sort(nodes);
    if (order.length < nodes.length) {
      for (const ring of hardRings(nodes)) breakRing(ring, concessions);
      continue;
    }
    fold(order);
    const staging = request.fromScratch ? undefined : assignStages(nodes, order, request.slow);
    const trapped = staging?.trapped.map((node) => (node.task as Task).change) ?? [];
    if (trapped.length === 0)
      return {
        changes: context.changes,
        actions: actionsOf(order, staging),
        notes: [...context.notes],
      };
    if (trapped.every((change) => concessions.offline.has(subjectOf(change).id)))
      refuseRing(staging?.trapped ?? []);
    for (const change of trapped)
      (maySwap(change) ? concessions.unswapped : concessions.offline).add(subjectOf(change).id);
  }
}
