// Asks each kind for the steps of its changes, and adds the milestones that follow from the
// objects' dependencies and names.
import { append, flattened } from '../common/collections.js';
import { defined } from '../common/defined.js';
import { helperId } from '../model/helper-object.js';
import { byId, isSame, type DbObject } from '../model/object.js';
import { evaluable } from '../objects/context.js';
import { dependenciesBeyondStub, mayHoldData } from '../objects/questions/dependencies.js';
import {
  dataMovedOff,
  dependentsDropped,
  mayRecreate,
  nameFreed,
  oldDropped,
  ready,
} from '../objects/milestones.js';
import { kindOf, KINDS, namesHeldBy, rankOf } from '../objects/registry.js';
import type { Step } from '../objects/step.js';
import { subjectOf, type Change } from './changes.js';
import type { DiffContext } from './context.js';
import { orderAroundRows } from './row-order.js';
import { chainOf, lastOf, type Chain, type Task } from './task.js';
import { stubOf, teardown } from './teardown.js';
import { addTurns } from './turns.js';

const KINDS_WITH_FOLLOW_UPS = KINDS.filter((kind) => kind.creation?.follow);

/** The tasks for steps that arrive at the desired object, by creating or by altering it. */
function build(steps: readonly Step[], change: Change, to: DbObject, context: DiffContext): Chain {
  const tasks = chainOf(steps, { change, object: to, isTeardown: false });
  const first = tasks[0];
  if (to.parent) first.needs.push(ready(to.parent));
  if (to.parent && !context.fromScratch) first.prefers.push(mayRecreate(to.id));
  for (const id of to.dependsOn) first.needs.push(ready(id));
  first.needs.push(...context.implicitNeedsOf(to).map(ready));

  const completing = tasks.find(({ step }) => step.completes) ?? lastOf(tasks);
  completing.makes.push(ready(to.id));
  completing.entry = first;

  const isRenamed = change.from && !isSame(namesHeldBy(change.from), namesHeldBy(to));
  if (!context.fromScratch && (change.operation !== 'alter' || isRenamed)) {
    const claiming = tasks.find(({ step }) => step.claims) ?? first;
    claiming.needs.push(...namesHeldBy(to).map(nameFreed));
  }
  for (const { step, needs, prefers } of tasks) {
    if (step.evaluates)
      prefers.push(...evaluable([...to.dependsOn, ...context.references.of(to)], context));
    // An earlier run may have left this helper object behind.
    if (step.scaffold) needs.push(oldDropped(helperId(step.scaffold)));
  }
  return tasks;
}

/** Others can use the stub while what the real definition needs is being created. */
function creationFromStub(change: Change, to: DbObject, context: DiffContext): Chain {
  const stubStep = { ...stubOf(to, context), completes: true };
  const tasks = build([stubStep, ...kindOf(to).create(to, context)], change, to, context);
  const stub = tasks[0];
  const definition = defined(tasks[1], `the step that creates ${to.ref}`);
  const laterNeeds = dependenciesBeyondStub(to, context.desired).map(ready);
  stub.needs = stub.needs.filter((milestone) => !laterNeeds.includes(milestone));
  stub.prefers.push(...laterNeeds);
  definition.needs.push(...laterNeeds);
  definition.commitsWith.push(stub);
  return tasks;
}

function creation(change: Change, to: DbObject, context: DiffContext): Chain {
  if (change.stubbed) return creationFromStub(change, to, context);
  return build(
    context.rewrite?.creationOf(to) ?? kindOf(to).create(to, context),
    change,
    to,
    context,
  );
}

function alteration(change: Change, from: DbObject, to: DbObject, context: DiffContext): Chain {
  const tasks = build(kindOf(to).alter?.(from, to, context) ?? [], change, to, context);
  const first = tasks[0];
  if (change.retyped) first.needs.push(dependentsDropped(to.id), dataMovedOff(to.id));
  const namesGivenUp = namesHeldBy(from).filter((name) => !namesHeldBy(to).includes(name));
  first.makes.push(...namesGivenUp.map(nameFreed));
  const released = from.dependsOn.filter(
    (id) => context.dropsOld(id) || !to.dependsOn.includes(id),
  );
  const completing = tasks.find(({ entry }) => entry);
  completing?.makes.push(...released.map(mayHoldData(from) ? dataMovedOff : dependentsDropped));
  return tasks;
}

/** Drops the old object and creates the new one, or builds the new one first and swaps them. */
function replacement(change: Change, from: DbObject, to: DbObject, context: DiffContext): Task[] {
  const maySwap = !change.mustDropFirst && context.mayBeOnline(to.id);
  const swap = maySwap ? kindOf(to).creation?.swap?.(from, to, context) : undefined;
  const dropping = teardown(change, from, context);
  const building = swap
    ? build([...swap.before, ...swap.after], change, to, context)
    : creation(change, to, context);
  const firstDrop = dropping[0];
  const stepsBeforeDrop = swap?.before.length ?? 0;
  const lastBeforeDrop = building[stepsBeforeDrop - 1];
  const takingOver = defined(building[stepsBeforeDrop], `the step that replaces ${to.ref}`);
  if (lastBeforeDrop) firstDrop.runsAfter.push(lastBeforeDrop);

  const oldOneStays =
    context.isSetAside(from) ||
    (mayHoldData(from) && context.isSetAside(context.current.rootOf(from)));
  if (!oldOneStays) takingOver.needs.push(oldDropped(from.id));
  building[0].needs.push(mayRecreate(to.id));
  // Nobody may see the object missing.
  if (!takingOver.step.mayLag && (firstDrop.step.sql || firstDrop.step.during))
    takingOver.commitsWith.push(firstDrop);
  return [...dropping, ...building];
}

function followUpSteps(created: DbObject, context: DiffContext): Step[] {
  return flattened(
    KINDS_WITH_FOLLOW_UPS,
    (kind) => kind.creation?.follow?.(created, context) ?? [],
  );
}

/** Adds what other kinds do for a new object, such as revoking grants that it must not have. */
function withFollowUps(tasks: Task[], change: Change, to: DbObject, context: DiffContext): Task[] {
  const steps = followUpSteps(to, context);
  if (steps.length === 0) return tasks;
  const completing = tasks.findLast(({ entry }) => entry);
  const followUps = chainOf(steps, { change, object: to, isTeardown: false });
  followUps[0].needs.push(ready(to.id));
  for (const task of followUps) if (completing && task.step.sql) task.commitsWith.push(completing);
  return [...tasks, ...followUps];
}

function tasksOfChange(change: Change, context: DiffContext): Task[] {
  if (!change.to) return teardown(change, change.from, context);
  const { from, to } = change;
  if (from && change.operation === 'alter') return alteration(change, from, to, context);
  const tasks = from ? replacement(change, from, to, context) : creation(change, to, context);
  return withFollowUps(tasks, change, to, context);
}

const inReadingOrder = (a: DbObject, b: DbObject): number =>
  rankOf(a) - rankOf(b) ||
  (kindOf(a).position?.(a) ?? 0) - (kindOf(b).position?.(b) ?? 0) ||
  byId(a, b);

/** The tasks of the changes to one table, view, type or routine and its parts. */
function tasksOfRoot(root: DbObject, changes: readonly Change[], context: DiffContext): Task[] {
  const isBuilt = context.changes.get(root.id)?.to === root;
  const encloses = isBuilt ? kindOf(root).creation?.encloses?.(root, context) : undefined;
  const enclosed: DbObject[] = [];
  const separate: Change[] = [];
  for (const change of changes) {
    const { to } = change;
    if (to && encloses?.(to) && followUpSteps(to, context).length === 0) enclosed.push(to);
    else separate.push(change);
  }
  separate.sort((a, b) => inReadingOrder(subjectOf(a), subjectOf(b)));
  const tasks = flattened(separate, (change) => tasksOfChange(change, context));
  const host = defined(tasks[0], 'the first task of a root');
  host.enclosed = enclosed;
  for (const part of enclosed) {
    host.makes.push(ready(part.id));
    if (!context.fromScratch) host.needs.push(...namesHeldBy(part).map(nameFreed));
  }
  return tasks;
}

/**
 * All tasks, in the order that holds wherever the edges leave a choice: drops first, then by kind
 * and name, with each object followed by its parts.
 */
export function tasksFor(context: DiffContext): Task[] {
  const byRoot = new Map<DbObject, Change[]>();
  for (const change of context.changes.values()) {
    const model = change.to ? context.desired : context.current;
    append(byRoot, model.rootOf(subjectOf(change)), change);
  }
  const roots = [...byRoot.keys()].sort(inReadingOrder);
  const tasks = flattened(roots, (root) => tasksOfRoot(root, byRoot.get(root) ?? [], context));
  addTurns(tasks);
  orderAroundRows(tasks);
  const drops = tasks.filter(({ change }) => change.operation === 'drop');
  return drops.concat(tasks.filter(({ change }) => change.operation !== 'drop'));
}
