import { append, flattened } from '../common/collections.js';
import { helperId } from '../model/helper-object.js';
import type { Model } from '../model/model.js';
import { byId, isSame, type DbObject } from '../model/object.js';
import { evaluable } from '../objects/context.js';
import {
  dataMovedOff,
  dependentsDropped,
  mayRecreate,
  nameFreed,
  oldDropped,
  ready,
} from '../objects/milestones.js';
import { kindOf, KINDS, namesHeldBy, rankOf } from '../objects/registry.js';
import { NOTHING, type Step } from '../objects/step.js';
import { helperName } from '../sql/names.js';
import { subjectOf, type Change } from './changes.js';
import type { DiffContext } from './context.js';

/** A step with all that it needs and makes: what its kind said, and what follows from the object's edges. */
export interface Task {
  readonly step: Step;
  readonly change: Change;
  readonly object: DbObject;
  readonly isTeardown: boolean;
  readonly needs: string[];
  readonly makes: string[];
  readonly prefers: string[];
  /** The tasks that run before it, and those that commit with it. */
  readonly after: Task[];
  readonly tiedTo: Task[];
  /** Of a task that makes `ready` or `oldDropped`: where the needs of the tasks that it does `during` go. */
  entry?: Task;
  /** The parts that its statement makes, which have no tasks. */
  enclosed?: readonly DbObject[];
}

const FOLLOWERS = KINDS.filter((kind) => kind.creation?.follow);

function inTurn(
  steps: readonly Step[],
  change: Change,
  object: DbObject,
  isTeardown: boolean,
): Task[] {
  const tasks: Task[] = [];
  for (const step of steps.length > 0 ? steps : NOTHING) {
    tasks.push({
      step,
      change,
      object,
      isTeardown,
      needs: step.needs?.slice() ?? [],
      makes: step.makes?.slice() ?? [],
      prefers: step.prefers?.slice() ?? [],
      after: tasks.slice(-1),
      tiedTo: [],
      entry: undefined,
      enclosed: undefined,
    });
  }
  return tasks;
}

/** An object that holds data may stay until the data is out, so it lets go of what it uses later than others. */
const lingers = (object: DbObject): boolean =>
  Boolean(kindOf(object).data?.holdsData ?? kindOf(object).data?.setsAside);

/** What an object needs and its empty shell does not. The shell still has columns, and so needs types. */
function beyondStub({ dependsOn }: DbObject, model: Model): string[] {
  return dependsOn.filter(
    (id) => model.has(id) && model.get(id)?.kind !== 'schema' && !lingers(model.require(id)),
  );
}

function teardown(change: Change, from: DbObject, context: DiffContext): Task[] {
  const kind = kindOf(from);
  const helper = helperName(from.name, 'old');
  const partRenames = (context.isSetAside(from) && kind.naming?.renameParts?.(from, helper)) || [];
  const renames = context.isSetAside(from)
    ? [...partRenames, kind.naming?.rename?.(from, helper) as string]
    : [];
  const drops = kind.drop(context.asSetAside(from), context);
  const tasks = inTurn(
    [...renames.map((sql): Step => ({ sql, lock: drops[0]?.lock })), ...drops],
    change,
    from,
    true,
  );
  const [first, entry, last] = [tasks[0], tasks[renames.length], tasks.at(-1)] as [
    Task,
    Task,
    Task,
  ];
  (change.renamedAside ? entry : first).needs.push(dependentsDropped(from.id));
  entry.needs.push(dataMovedOff(from.id));
  (tasks[renames.length - 1] ?? last).makes.push(...namesHeldBy(from).map(nameFreed));
  // These statements name the types that it uses, which may be set aside as well.
  (change.renamedAside ? first : tasks[partRenames.length - 1])?.makes.push(
    ...from.dependsOn.map(dependentsDropped),
  );
  const letGo = lingers(from) || change.renamedAside ? dataMovedOff : dependentsDropped;
  last.makes.push(oldDropped(from.id), ...(from.parent ? [letGo(from.parent)] : []));
  (tasks.find(({ step }) => step.releases) ?? last).makes.push(...from.dependsOn.map(letGo));
  if (!lingers(from) && from.parent)
    last.makes.push(dependentsDropped(context.current.rootOf(from).id));
  if (renames.length > 0) last.tiedTo.push(first);
  last.entry = entry;
  if (!change.stubbed) return tasks;
  const [shell] = inTurn(
    [kind.creation?.createStub?.(from, context) as Step],
    change,
    from,
    true,
  ) as [Task];
  shell.makes.push(...beyondStub(from, context.current).map(dependentsDropped));
  last.makes.splice(
    0,
    Infinity,
    ...last.makes.filter((milestone) => !shell.makes.includes(milestone)),
  );
  first.after.push(shell);
  first.tiedTo.push(shell);
  return [shell, ...tasks];
}

function build(steps: readonly Step[], change: Change, to: DbObject, context: DiffContext): Task[] {
  const tasks = inTurn(steps, change, to, false);
  const first = tasks[0] as Task;
  const completing = tasks.find(({ step }) => step.completes) ?? (tasks.at(-1) as Task);
  if (to.parent) first.needs.push(ready(to.parent));
  if (to.parent && !context.fromScratch) first.prefers.push(mayRecreate(to.id));
  for (const id of to.dependsOn) first.needs.push(ready(id));
  first.needs.push(...context.growingEnumsIn(to).map(ready));
  completing.makes.push(ready(to.id));
  completing.entry = first;
  const isRenamed = change.from && !isSame(namesHeldBy(change.from), namesHeldBy(to));
  if (!context.fromScratch && (change.operation !== 'alter' || isRenamed))
    (tasks.find(({ step }) => step.claims) ?? first).needs.push(...namesHeldBy(to).map(nameFreed));
  for (const { step, needs, prefers } of tasks) {
    if (step.evaluates)
      prefers.push(...evaluable([...to.dependsOn, ...context.references.of(to)], context));
    // An earlier run may have left one behind.
    if (step.scaffold) needs.push(oldDropped(helperId(step.scaffold)));
  }
  return tasks;
}

/** Others can lean on the shell while what the object itself needs is being made. */
function creation(change: Change, to: DbObject, context: DiffContext): Task[] {
  const kind = kindOf(to);
  if (!change.stubbed) return build(kind.create(to, context), change, to, context);
  const [shell, ...rest] = build(
    [
      { ...(kind.creation?.createStub?.(to, context) as Step), completes: true },
      ...kind.create(to, context),
    ],
    change,
    to,
    context,
  ) as [Task, Task];
  const needs = beyondStub(to, context.desired).map(ready);
  shell.needs.splice(0, Infinity, ...shell.needs.filter((milestone) => !needs.includes(milestone)));
  shell.prefers.push(...needs);
  rest[0].needs.push(...needs);
  rest[0].tiedTo.push(shell);
  return [shell, ...rest];
}

function alteration(change: Change, from: DbObject, to: DbObject, context: DiffContext): Task[] {
  const tasks = build(kindOf(to).alter?.(from, to, context) ?? [], change, to, context);
  if (change.retyped) tasks[0]?.needs.push(dependentsDropped(to.id), dataMovedOff(to.id));
  const givenUp = namesHeldBy(from).filter((claim) => !namesHeldBy(to).includes(claim));
  tasks[0]?.makes.push(...givenUp.map(nameFreed));
  const released = from.dependsOn.filter(
    (id) => context.dropsOld(id) || !to.dependsOn.includes(id),
  );
  tasks
    .find(({ entry }) => entry)
    ?.makes.push(...released.map(lingers(from) ? dataMovedOff : dependentsDropped));
  return tasks;
}

function replacement(change: Change, from: DbObject, to: DbObject, context: DiffContext): Task[] {
  const swap =
    change.forced || !context.mayBeOnline(to.id)
      ? undefined
      : kindOf(to).creation?.swap?.(from, to, context);
  const down = teardown(change, from, context);
  const up = swap
    ? build([...swap.before, ...swap.after], change, to, context)
    : creation(change, to, context);
  const [first, successor] = [down[0], up[swap?.before.length ?? 0]] as [Task, Task];
  if (swap) first.after.push(up[swap.before.length - 1] as Task);
  const outlasts =
    context.isSetAside(from) || (lingers(from) && context.isSetAside(context.current.rootOf(from)));
  if (!outlasts) successor.needs.push(oldDropped(from.id));
  up[0]?.needs.push(mayRecreate(to.id));
  // Nobody may see the object missing.
  if (!successor.step.mayLag && (first.step.sql || first.step.during)) successor.tiedTo.push(first);
  return [...down, ...up];
}

/** Steps for a new object that are not its kind's business: grants that it must not have. */
function followUps(change: Change, to: DbObject, made: Task, context: DiffContext): Task[] {
  const steps = flattened(FOLLOWERS, (kind) => kind.creation?.follow?.(to, context) ?? []);
  if (steps.length === 0) return [];
  const tasks = inTurn(steps, change, to, false);
  tasks[0]?.needs.push(ready(to.id));
  for (const task of tasks) if (task.step.sql) task.tiedTo.push(made);
  return tasks;
}

function tasksOf(change: Change, context: DiffContext): Task[] {
  const { from, to, operation } = change;
  if (!to) return teardown(change, from as DbObject, context);
  if (from && operation === 'alter') return alteration(change, from, to, context);
  const tasks = from ? replacement(change, from, to, context) : creation(change, to, context);
  const followers = followUps(change, to, tasks.findLast(({ entry }) => entry) as Task, context);
  return followers.length > 0 ? [...tasks, ...followers] : tasks;
}

const inReadingOrder = (a: DbObject, b: DbObject): number =>
  rankOf(a) - rankOf(b) ||
  (kindOf(a).position?.(a) ?? 0) - (kindOf(b).position?.(b) ?? 0) ||
  byId(a, b);

/** The tasks of the changes to one table, view, type or routine and its parts. */
function tasksOfRoot(root: DbObject, changes: readonly Change[], context: DiffContext): Task[] {
  const encloses =
    context.changes.get(root.id)?.to === root
      ? kindOf(root).creation?.encloses?.(root, context)
      : undefined;
  const hasNoFollowUps = (part: DbObject): boolean =>
    FOLLOWERS.every((kind) => kind.creation?.follow?.(part, context).length === 0);
  const enclosed: DbObject[] = [];
  const separate: Change[] = [];
  for (const change of changes) {
    if (change.to && encloses?.(change.to) && hasNoFollowUps(change.to)) enclosed.push(change.to);
    else separate.push(change);
  }
  separate.sort((a, b) => inReadingOrder(subjectOf(a), subjectOf(b)));
  const tasks = flattened(separate, (change) => tasksOf(change, context));
  const host = tasks[0] as Task;
  host.enclosed = enclosed;
  for (const part of enclosed) {
    host.makes.push(ready(part.id));
    if (!context.fromScratch) host.needs.push(...namesHeldBy(part).map(nameFreed));
  }
  return tasks;
}

/** By kind and name, each object's followed by those of its parts. This is the order wherever the edges leave a choice. */
export function tasksFor(context: DiffContext): Task[] {
  const byRoot = new Map<DbObject, Change[]>();
  for (const change of context.changes.values())
    append(
      byRoot,
      (change.to ? context.desired : context.current).rootOf(subjectOf(change)),
      change,
    );
  return flattened([...byRoot.keys()].sort(inReadingOrder), (root) =>
    tasksOfRoot(root, byRoot.get(root) as Change[], context),
  );
}
