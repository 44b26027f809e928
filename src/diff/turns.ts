// Orders the few steps that go before or after all others, such as those of an event trigger.
import { turnTaken } from '../objects/milestones.js';
import type { Task } from './task.js';

/** All of `earlier` run before all of `later`, except where that would close a cycle. */
function order(name: string, earlier: readonly Task[], later: readonly Task[]): void {
  if (earlier.length === 0 || later.length === 0) return;
  const point = turnTaken(name);
  for (const task of earlier) task.makes.push(point);
  for (const task of later) task.prefers.push(point);
}

export function addTurns(tasks: readonly Task[]): void {
  const special = tasks.filter(({ step }) => step.turn);
  if (special.length === 0) return;
  const having = (turn: Task['step']['turn']): Task[] =>
    special.filter(({ step }) => step.turn === turn);
  // The parts of such an object, such as its comment, keep to it.
  const ids = new Set<string>(special.map(({ object }) => object.id));
  const others = tasks.filter(
    ({ object }) => !ids.has(object.id) && !ids.has(object.parent ?? object.id),
  );
  const building = others.filter(({ isTeardown }) => !isTeardown);
  const lastIds = new Set<string>(having('last').map(({ object }) => object.id));
  const beforeLast = tasks.filter(({ object }) => !lastIds.has(object.parent ?? object.id));
  order('first', having('first'), [...having('early'), ...others]);
  order('early', having('early'), building);
  order('last', beforeLast, having('last'));
}
