// Two models in, ordered statements out. README.md explains the way from one to the other.
import { append } from '../common/collections.js';
import type { DbObject, Id } from '../model/object.js';
import type { Candidate } from '../objects/online-rewrite/candidates.js';
import { OnlineRewrite } from '../objects/online-rewrite/rewrite.js';
import type { Step } from '../objects/step.js';
import { compareModels, type Changes } from './changes.js';
import { DiffContext, type DiffRequest } from './context.js';
import { Fallbacks } from './fallbacks.js';
import { fold } from './fold.js';
import { buildGraph } from './graph.js';
import { isOwnStep, type Node } from './node.js';
import { replacedFor, withOnlineRewrites, withRewriteTasks } from './online-rewrites.js';
import { addRebuilds } from './rebuilds.js';
import { hardCycles, sort } from './sort.js';
import { assignStages, type Staging } from './stages.js';
import type { Task } from './task.js';
import { tasksFor } from './tasks.js';

/** One statement in its place. */
export interface Action {
  readonly sql: string;
  readonly task: Task;
  /** The tasks whose work it does too. */
  readonly parts: readonly Task[];
  /** The objects besides its own that it changes. */
  readonly objects: readonly DbObject[];
  readonly root: Id;
  readonly run: Step['run'];
  /** Actions of one stage may share a transaction, and those of one bundle must. */
  readonly stage: number;
  readonly bundle: number;
}

export interface Diff {
  readonly changes: Changes;
  readonly actions: readonly Action[];
  readonly notes: readonly string[];
  /** The same without online rewrites, which replace much that does not change. */
  readonly blocking?: Diff;
}

interface Found {
  readonly diff: Diff;
  readonly context: DiffContext;
  readonly tasks: readonly Task[];
}

function foldedTasksByHost(nodes: readonly Node[]): Map<Node, Task[]> {
  const byHost = new Map<Node, Task[]>();
  for (const { foldedInto, task, absorbed } of nodes) {
    if (!foldedInto || !task) continue;
    for (const part of [task, ...absorbed]) append(byHost, foldedInto, part);
  }
  return byHost;
}

function actionsOf(nodes: readonly Node[], order: readonly Node[], staging?: Staging): Action[] {
  const folded = foldedTasksByHost(nodes);
  const steps = order.filter(isOwnStep);
  const leading = steps.filter((node) => staging?.leading.has(node));
  const others = steps.filter((node) => !staging?.leading.has(node));
  const actions = leading.concat(others).map((node): Action => {
    const { task, root } = node;
    const parts = [...node.absorbed, ...(folded.get(node) ?? [])];
    const objects = (task.enclosed ?? []).concat(parts.map(({ object }) => object));
    const sql = task.step.withFolded?.(objects) ?? task.step.sql;
    const bundle = staging?.bundleOf(node);
    return {
      sql: `${sql};`,
      task,
      parts,
      objects,
      root,
      run: task.step.run,
      stage: bundle?.stage ?? 0,
      bundle: bundle?.number ?? 0,
    };
  });
  return actions.sort((a, b) => a.stage - b.stage);
}

/** Gives nothing if there is no valid order. It has then added to `fallbacks`, or thrown. */
function attempt(
  request: DiffRequest,
  copied: readonly Candidate[],
  fallbacks: Fallbacks,
): Found | undefined {
  const context = new DiffContext(request, fallbacks.offline);
  const { changes } = context;
  compareModels(changes, context);
  addRebuilds(changes, context, fallbacks.rebuilt);
  fallbacks.mark(changes);

  if (copied.length > 0) context.rewrite = new OnlineRewrite(copied, context);
  const tasks = withRewriteTasks(tasksFor(context), context);
  const nodes = buildGraph(tasks, context);
  const order = sort(nodes);
  if (order.length < nodes.length) {
    for (const cycle of hardCycles(nodes)) fallbacks.breakCycle(cycle);
    return undefined;
  }
  fold(order);

  // An empty database has no traffic, so a dump needs no stages.
  const staging = request.fromScratch ? undefined : assignStages(nodes, order, request.slow);
  if (staging && staging.trapped.length > 0) {
    fallbacks.giveUpOnline(staging.trapped);
    return undefined;
  }
  const actions = actionsOf(nodes, order, staging);
  return { diff: { changes, actions, notes: [...context.notes] }, context, tasks };
}

function diffWith(request: DiffRequest, copied: readonly Candidate[]): Found {
  const fallbacks = new Fallbacks();
  for (const id of replacedFor(copied)) fallbacks.rebuilt.add(id);
  for (;;) {
    const found = attempt(request, copied, fallbacks);
    if (found) return found;
  }
}

/** The statements that take one model to another, in order. */
export function diff(request: DiffRequest): Diff {
  const blocking = diffWith(request, []);
  if (!request.onlineRewrites) return blocking.diff;
  const { found, notes } = withOnlineRewrites(blocking, request.onlineRewrites, (copied) =>
    diffWith(request, copied),
  );
  return { ...found.diff, notes: [...found.diff.notes, ...notes], blocking: blocking.diff };
}
