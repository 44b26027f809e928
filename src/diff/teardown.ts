// The tasks that remove an old object, and the milestones that they need and make.
import { defined } from '../common/defined.js';
import type { DbObject, Id } from '../model/object.js';
import { dependenciesBeyondStub, mayHoldData } from '../objects/questions/dependencies.js';
import {
  dataMovedOff,
  dependentsDropped,
  nameFreed,
  oldDropped,
  type Milestone,
} from '../objects/milestones.js';
import { isRewriteHelper } from '../objects/online-rewrite/helpers.js';
import { kindOf, namesHeldBy } from '../objects/registry.js';
import type { Step } from '../objects/step.js';
import { helperName } from '../sql/names.js';
import type { Change } from './changes.js';
import type { DiffContext } from './context.js';
import { chainOf, lastOf, type Chain } from './task.js';

export function stubOf(object: DbObject, context: DiffContext): Step {
  return defined(kindOf(object).creation?.createStub?.(object, context), 'a stub');
}

/** The statements that give it another name: first those for its parts, last its own. */
export function renameStatements(object: DbObject, name: string): string[] {
  const { naming } = kindOf(object);
  const ofParts = naming?.renameParts?.(object, name) ?? [];
  return [...ofParts, defined(naming?.rename?.(object, name), `a way to rename ${object.ref}`)];
}

/** The old object is first replaced by a stub, which frees most of what it used. */
function afterStub(tasks: Chain, change: Change, from: DbObject, context: DiffContext): Chain {
  const [stub] = chainOf([stubOf(from, context)], { change, object: from, isTeardown: true });
  stub.makes.push(...dependenciesBeyondStub(from, context.current).map(dependentsDropped));
  const last = lastOf(tasks);
  last.makes = last.makes.filter((milestone) => !stub.makes.includes(milestone));
  tasks[0].runsAfter.push(stub);
  tasks[0].commitsWith.push(stub);
  return [stub, ...tasks];
}

/** Sets the object aside, if its name is needed before it can go, and drops it. */
export function teardown(change: Change, from: DbObject, context: DiffContext): Chain {
  const isSetAside = context.isSetAside(from);
  const renames = isSetAside ? renameStatements(from, helperName(from.name, 'old')) : [];
  const usual = kindOf(from).drop(context.asSetAside(from), context);
  // What a killed online rewrite has left is a copy, which no client uses.
  const isLeftover = isRewriteHelper(from, context.current);
  const drops = isLeftover ? usual.map((step) => ({ ...step, hazards: [] })) : usual;
  const steps = [...renames.map((sql): Step => ({ sql, lock: drops[0]?.lock })), ...drops];
  const tasks = chainOf(steps, { change, object: from, isTeardown: true });
  const first = tasks[0];
  const last = lastOf(tasks);
  const lastPartRename = tasks[renames.length - 2];
  const ownRename = tasks[renames.length - 1];
  const firstDrop = defined(tasks[renames.length], `the step that drops ${from.ref}`);

  // One that is set aside to break a cycle keeps its dependents until it is dropped.
  (change.renamedAside ? firstDrop : first).needs.push(dependentsDropped(from.id));
  firstDrop.needs.push(dataMovedOff(from.id));
  (ownRename ?? last).makes.push(...namesHeldBy(from).map(nameFreed));
  // These statements name the types that it uses, which may be set aside as well.
  const namingTypes = change.renamedAside ? first : lastPartRename;
  namingTypes?.makes.push(...from.dependsOn.map(dependentsDropped));

  const noLongerUsed: (id: Id) => Milestone =
    mayHoldData(from) || change.renamedAside ? dataMovedOff : dependentsDropped;
  last.makes.push(oldDropped(from.id));
  if (from.parent) last.makes.push(noLongerUsed(from.parent));
  const releasing = tasks.find(({ step }) => step.releases) ?? last;
  releasing.makes.push(...from.dependsOn.map(noLongerUsed));
  if (from.parent && !mayHoldData(from))
    last.makes.push(dependentsDropped(context.current.rootOf(from).id));

  // Nobody may see it under its helper name.
  if (isSetAside) last.commitsWith.push(first);
  last.entry = firstDrop;
  return change.stubbed ? afterStub(tasks, change, from, context) : tasks;
}
