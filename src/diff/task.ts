// A task is a step with all that it needs and makes: what its kind said, and what follows from
// the object's dependencies.
import type { DbObject } from '../model/object.js';
import type { Milestone } from '../objects/milestones.js';
import type { Step } from '../objects/step.js';
import type { Change } from './changes.js';

export interface Task {
  step: Step;
  readonly change: Change;
  readonly object: DbObject;
  /** It is one of the steps that remove the old object. */
  readonly isTeardown: boolean;
  needs: Milestone[];
  makes: Milestone[];
  readonly prefers: Milestone[];
  readonly runsAfter: Task[];
  readonly commitsWith: Task[];
  /**
   * On the task that makes `ready` or `oldDropped`: the task with which that work starts. It waits
   * for the needs of whatever happens `during` the work.
   */
  entry?: Task;
  /** The parts that its statement makes, which have no tasks. */
  enclosed?: readonly DbObject[];
}

/** Tasks of one object that run one after the other. There is at least one. */
export type Chain = [Task, ...Task[]];

export const lastOf = (chain: Chain): Task => chain.at(-1) ?? chain[0];

/** With no steps there is still a task, without a statement, to make the object's milestones. */
export function chainOf(
  steps: readonly Step[],
  { change, object, isTeardown }: Pick<Task, 'change' | 'object' | 'isTeardown'>,
): Chain {
  const taskOf = (step: Step, runsAfter: Task[]): Task => ({
    step,
    change,
    object,
    isTeardown,
    needs: step.needs?.slice() ?? [],
    makes: step.makes?.slice() ?? [],
    prefers: step.prefers?.slice() ?? [],
    runsAfter,
    commitsWith: [],
    entry: undefined,
    enclosed: undefined,
  });
  const chain: Chain = [taskOf(steps[0] ?? { sql: '' }, [])];
  for (const step of steps.slice(1)) chain.push(taskOf(step, [lastOf(chain)]));
  return chain;
}
