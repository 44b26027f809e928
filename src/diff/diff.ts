import { append } from '../common/collections.js';
import { PgSchemaError } from '../common/errors.js';
import type { DbObject } from '../model/object.js';
import { kindOf, labelOf } from '../objects/registry.js';
import type { Step } from '../objects/step.js';
import { findChanges, subjectOf, type Change, type Changes } from './changes.js';
import { DiffContext, type DiffRequest } from './context.js';
import { StepGraph, type Node } from './graph.js';
import { fold, hardCycles, hasStatement, sort } from './sort.js';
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
interface Fallbacks {
  /** Changes that must be made inside a transaction. */
  readonly offline: Set<string>;
  /** Replacements that cannot be built beside the old object. */
  readonly unswapped: Set<string>;
  /** Objects that pass through an empty shell. */
  readonly stubbed: Set<string>;
  /** Old objects that give up their name before they are dropped. */
  readonly renamedAside: Set<string>;
  /** Objects to rebuild rather than alter. */
  readonly rebuilt: Set<string>;
}

const maySwap = ({ to, operation, forced }: Change): boolean =>
  operation === 'replace' && !forced && kindOf(to as DbObject).creation?.swap !== undefined;

/** Makes the mildest concession that some change on the ring allows. */
function breakRing(
  ring: readonly Node[],
  { unswapped, rebuilt, stubbed, renamedAside }: Fallbacks,
): void {
  const changes = [...new Set(ring.flatMap((node) => (node.task ? [node.task.change] : [])))];
  const ways: [Set<string>, (change: Change) => unknown][] = [
    [
      rebuilt,
      (change) => change.operation === 'alter' && kindOf(subjectOf(change)).rebuild?.restates,
    ],
    [unswapped, maySwap],
    [
      stubbed,
      (change) =>
        change.operation !== 'alter' &&
        !change.stubbed &&
        kindOf(subjectOf(change)).creation?.createStub,
    ],
    [
      renamedAside,
      ({ from, operation }) =>
        from &&
        operation !== 'alter' &&
        !renamedAside.has(from.id) &&
        kindOf(from).naming?.mayRenameOld,
    ],
  ];
  const [concession, allows] = ways.find(([, fits]) => changes.some(fits)) ?? refuseRing(ring);
  for (const change of changes.filter(allows)) concession.add(subjectOf(change).id);
}

/** The statements that take one model to another, in order. */
export function diff(request: DiffRequest): Diff {
  const fallbacks: Fallbacks = {
    offline: new Set(),
    unswapped: new Set(),
    rebuilt: new Set(),
    stubbed: new Set(),
    renamedAside: new Set(),
  };
  for (;;) {
    const context = new DiffContext(request, fallbacks.offline);
    findChanges(context.changes, context, fallbacks.rebuilt);
    for (const id of fallbacks.unswapped)
      Object.assign(context.changes.get(id) ?? {}, { forced: true });
    for (const id of fallbacks.stubbed)
      Object.assign(context.changes.get(id) ?? {}, { stubbed: true });
    for (const id of fallbacks.renamedAside)
      Object.assign(context.changes.get(id) ?? {}, { renamedAside: true });
    const tasks = tasksFor(context);
    const ordered = [
      ...tasks.filter((task) => task.change.operation === 'drop'),
      ...tasks.filter((task) => task.change.operation !== 'drop'),
    ];
    const { nodes } = new StepGraph(ordered, context, (host) => !context.isSetAside(host));
    const order = sort(nodes);
    if (order.length < nodes.length) {
      for (const ring of hardCycles(nodes)) breakRing(ring, fallbacks);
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
    if (trapped.every((change) => fallbacks.offline.has(subjectOf(change).id)))
      refuseRing(staging?.trapped ?? []);
    for (const change of trapped)
      (maySwap(change) ? fallbacks.unswapped : fallbacks.offline).add(subjectOf(change).id);
  }
}
