// Turns the renames and the diff's actions into the steps of a plan, in numbered groups.
import type { Action } from '../diff/diff.js';
import type { Task } from '../diff/task.js';
import type { Hazard } from '../model/hazard.js';
import { strongest } from '../model/lock.js';
import type { Model } from '../model/model.js';
import type { Id } from '../model/object.js';
import type { PlanStep } from '../model/plan-step.js';
import { takesLockOfItsOwn } from '../objects/questions/dependencies.js';
import { breaksClients } from '../objects/hazards.js';
import { shownAs, typeAndPathOf } from '../objects/questions/presentation.js';
import { lockOfRename } from '../objects/questions/renaming.js';
import { ROWS_STEP, withoutRows } from '../objects/questions/rows.js';
import type { Rename } from './renames/renamed.js';

/** A step with what only rehearsing needs to know. */
export interface Planned {
  readonly step: PlanStep;
  readonly unrehearsed?: boolean;
  readonly commits?: boolean;
  /** The ids of the objects that it changes. */
  readonly touches: readonly Id[];
}

/** A server with default settings has room for about 6,400 locks, which all sessions share. */
const LOCKS_PER_TRANSACTION = 3000;

/** A table's own, and those on its row type, TOAST table and TOAST index. */
const LOCKS_PER_TABLE = 4;

/** About how many locks it holds until the end of its transaction. */
function locksHeldBy({ task, objects }: Action): number {
  if (task.isTeardown) return LOCKS_PER_TABLE + objects.length;
  return task.step.withFolded ? LOCKS_PER_TABLE + objects.filter(takesLockOfItsOwn).length : 1;
}

/** As few groups as the stages allow, unless a transaction would hold too many locks. */
function inGroups(
  actions: readonly Action[],
  followsRenames: boolean,
): { action: Action; group: number }[] {
  const lastOfBundle = new Map(actions.map(({ bundle }, at) => [bundle, at]));
  let group = followsRenames ? 1 : 0;
  let locks = 0;
  let endOfOpenBundles = -1;
  return actions.map((action, at) => {
    const previous = actions[at - 1];
    const continues = previous
      ? previous.stage === action.stage && action.run !== 'alone'
      : followsRenames && action.stage === 0;
    const maySplit = at > endOfOpenBundles && previous?.root !== action.root;
    if (!continues || (maySplit && locks >= LOCKS_PER_TRANSACTION)) {
      group++;
      locks = 0;
    }
    locks += locksHeldBy(action);
    endOfOpenBundles = Math.max(endOfOpenBundles, lastOfBundle.get(action.bundle) ?? at);
    return { action, group };
  });
}

function operationOf({ object, change, isTeardown }: Task, model: Model): PlanStep['operation'] {
  if (change.operation === 'alter' || shownAs(object, model) !== object) return 'alter';
  return isTeardown ? 'drop' : 'create';
}

/** One statement may change several columns, so a hazard gets the path of its own object. */
function placedHazards({ step, object }: Task, stepPath: string, model: Model): Hazard[] {
  return (step.hazards ?? []).map(({ about, ...hazard }) => {
    const { path } = typeAndPathOf(model.get(about) ?? object, model);
    return path === stepPath ? hazard : { ...hazard, path };
  });
}

function plannedAction(action: Action, group: number, current: Model, desired: Model): Planned {
  const { task, parts, sql, run } = action;
  const { step, object, change, isTeardown } = task;
  const model = isTeardown ? current : desired;
  const all = [task, ...parts];
  // What a dropped table takes along needs no warning of its own.
  const risky = isTeardown && change.operation === 'drop' && !object.parent ? [task] : all;
  const { type, path } = typeAndPathOf(object, model);
  const probes = risky.flatMap((one) => one.step.probes ?? []);
  return {
    step: {
      sql,
      type,
      path,
      ...(step.writes && { type: ROWS_STEP }),
      source: withoutRows(object),
      operation: step.writes?.operation ?? operationOf(task, model),
      can_run_in_transaction: run !== 'alone',
      group,
      lock: strongest(all.map((one) => one.step.lock)),
      hazards: risky.flatMap((one) => placedHazards(one, path, one.isTeardown ? current : desired)),
      ...(probes.length > 0 && { probes }),
      ...(step.backfill && { backfill: step.backfill }),
      ...(step.rewrite && { rewrite: step.rewrite }),
      ...(step.scaffold && { scaffold: step.scaffold }),
    },
    unrehearsed: step.unrehearsed,
    commits: step.commits,
    touches: [object, ...action.objects].map(({ id }) => id),
  };
}

function plannedRename({ statements, object, notice, creates }: Rename, model: Model): Planned[] {
  return statements.map((sql) => ({
    step: {
      sql: `${sql};`,
      ...typeAndPathOf(object, model),
      source: object,
      operation: creates ? 'create' : 'alter',
      can_run_in_transaction: true,
      group: 1,
      lock: lockOfRename(object, model),
      hazards: notice ? [breaksClients(notice)] : [],
    },
    touches: [],
  }));
}

/** Renames come first: every other step uses the new names. */
export function planSteps(
  renames: readonly Rename[],
  actions: readonly Action[],
  current: Model,
  desired: Model,
): Planned[] {
  // The schema that something moves to is created with that move.
  const done = new Set(renames.flatMap(({ statements }) => statements.map((sql) => `${sql};`)));
  const left = actions.filter(({ sql }) => !sql.startsWith('CREATE SCHEMA ') || !done.has(sql));
  const grouped = inGroups(left, renames.length > 0);
  return [
    ...renames.flatMap((rename) => plannedRename(rename, current)),
    ...grouped.map(({ action, group }) => plannedAction(action, group, current, desired)),
  ];
}
