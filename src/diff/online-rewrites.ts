// Plans again with the tables that the blocking form rewrites copied beforehand, as many of them
// as there is an order of steps for.
import { defined } from '../common/defined.js';
import { PgSchemaError } from '../common/errors.js';
import type { Id } from '../model/object.js';
import type { Context } from '../objects/context.js';
import {
  candidatesIn,
  type Candidate,
  type OnlineRewrites,
} from '../objects/online-rewrite/candidates.js';
import type { DiffContext } from './context.js';
import { chainOf, type Task } from './task.js';

interface Found {
  readonly diff: { readonly actions: readonly { readonly task: Task }[] };
  readonly context: Context;
  readonly tasks: readonly Task[];
}

const NO_ORDER = 'what its copy needs cannot be made while the old table is in use';

/** `diffWith` throws if those tables cannot be copied. The notes name each table that is not. */
export function withOnlineRewrites<Diff extends Found>(
  blocking: Diff,
  options: OnlineRewrites,
  diffWith: (copied: readonly Candidate[]) => Diff,
): { found: Diff; notes: string[] } {
  const inOrder = new Set([...blocking.diff.actions.map(({ task }) => task), ...blocking.tasks]);
  const building = [...inOrder].filter(({ isTeardown }) => !isTeardown);
  const candidates = candidatesIn(building, options, blocking.context);
  const reasons = new Map(candidates.map((one) => [one, one.obstacle]));
  const possible = candidates.filter(({ obstacle }) => obstacle === undefined);
  const attempt = (copied: readonly Candidate[]): Diff | string => {
    try {
      return copied.length > 0 ? diffWith(copied) : blocking;
    } catch (error) {
      if (!(error instanceof PgSchemaError) || error.code !== 'refused') throw error;
      return error.message.includes('wait for one another')
        ? NO_ORDER
        : (error.details[0] ?? error.message);
    }
  };

  let found = attempt(possible);
  if (typeof found === 'string') {
    found = blocking;
    const chosen: Candidate[] = [];
    for (const candidate of possible) {
      const next = attempt([...chosen, candidate]);
      if (typeof next === 'string') {
        reasons.set(candidate, next);
      } else {
        found = next;
        chosen.push(candidate);
      }
    }
  }
  const notes = [...reasons].flatMap(([{ root }, reason]) =>
    reason === undefined ? [] : [`The table ${root.ref} cannot be rewritten online: ${reason}.`],
  );
  return { found, notes };
}

export function replacedFor(copied: readonly Candidate[]): Id[] {
  return copied.flatMap(({ tables }) => [...tables.keys()].map(({ id }) => id));
}

/** Adds the tasks that copy the tables, and has those that touch the old ones wait for them. */
export function withRewriteTasks(tasks: Task[], { rewrite, changes }: DiffContext): Task[] {
  if (!rewrite) return tasks;
  for (const { change, isTeardown, step, needs, prefers } of tasks) {
    if (!change.from || !step.sql || !(isTeardown || change.operation === 'alter')) continue;
    const order = rewrite.orderOf(change.from);
    needs.push(...(order.needs ?? []));
    prefers.push(...(order.prefers ?? []));
  }
  const copying: Task[] = [];
  for (const { table, step } of rewrite.steps()) {
    const change = defined(changes.get(table.id), `the change of ${table.ref}`);
    const [task] = chainOf([step], { change, object: table, isTeardown: false });
    task.runsAfter.push(...copying.slice(-1));
    copying.push(task);
  }
  return [...copying, ...tasks];
}
