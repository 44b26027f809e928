import type { Action } from '../diff/diff.js';
import { strongest } from '../model/lock.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import type { PlanStep } from '../model/plan-step.js';
import { homeSchema } from '../model/scope.js';
import { breaksClients } from '../objects/hazards.js';
import { labelOf, namesHeldBy } from '../objects/registry.js';
import type { Rename } from './renames/declared.js';

/** A step with what only rehearsing needs to know. */
export interface Planned {
  readonly step: PlanStep;
  readonly unrehearsed?: boolean;
  readonly commits?: boolean;
  /** The ids of the objects that it changes. */
  readonly touches: readonly string[];
}

/** A server with default settings has room for about 6,400 locks, which all sessions share. */
const LOCKS_PER_TRANSACTION = 3000;

/** A default, `NOT NULL` or identity is a detail of its column, and a comment or grant of whatever it is on. */
const DETAILS = new Set(['default', 'not_null', 'identity', 'domain_default', 'ownership']);

export function shownAs(object: DbObject, model: Model): DbObject {
  return (DETAILS.has(object.kind) && model.get(object.parent)) || object;
}

function placeOf(object: DbObject, model: Model): Pick<PlanStep, 'type' | 'path' | 'source'> {
  const [shown, root] = [shownAs(object, model), model.rootOf(object)];
  const chain = [...new Set([root, model.get(shown.parent) ?? root, shown])];
  const named = chain.filter(
    (part) =>
      part === root ||
      (part.kind !== 'comment' && part.name !== root.name) ||
      part.kind === 'column',
  );
  const schema =
    root.kind === 'schema' || root.kind === 'extension'
      ? []
      : [root.schema || (homeSchema(model.data.scope) ?? '')];
  const path = [...schema, ...named.map(({ name }) => name || (homeSchema(model.data.scope) ?? ''))]
    .filter(Boolean)
    .join('.');
  return {
    type: chain.map((part) => labelOf(part).replaceAll(' ', '_')).join('.'),
    path,
    source: object,
  };
}

/** About how many locks it holds until the end of its transaction. */
function weightOf({ task, objects }: Action): number {
  if (task.isTeardown) return 4 + objects.length;
  return task.step.withFolded
    ? 4 +
        objects.filter((object) => namesHeldBy(object).length > 0 || object.kind === 'constraint')
          .length
    : 1;
}

/** Numbers the groups from 1: as few as the stages allow, unless a transaction would hold too many locks. */
function groupNumbers(actions: readonly Action[], followsRenames: boolean): number[] {
  const lastOfBundle = new Map(actions.map(({ bundle }, at) => [bundle, at]));
  let [group, locks, openUntil] = [followsRenames ? 1 : 0, 0, -1];
  return actions.map((action, at) => {
    const previous = actions[at - 1];
    const continues = previous
      ? previous.stage === action.stage && action.run !== 'alone'
      : followsRenames && action.stage === 0;
    const isFull =
      locks >= LOCKS_PER_TRANSACTION && at > openUntil && previous?.root !== action.root;
    if (!continues || isFull) [group, locks] = [group + 1, 0];
    locks += weightOf(action);
    openUntil = Math.max(openUntil, lastOfBundle.get(action.bundle) as number);
    return group;
  });
}

function plannedAction(action: Action, group: number, current: Model, desired: Model): Planned {
  const { task, parts, sql, run } = action;
  const { step, object, change, isTeardown } = task;
  const model = isTeardown ? current : desired;
  const all = [task, ...parts];
  // What a dropped table takes along needs no warning of its own.
  const risky = isTeardown && change.operation === 'drop' && !object.parent ? [task] : all;
  const probes = risky.flatMap((one) => one.step.probes ?? []);
  const isDetail = shownAs(object, model) !== object;
  return {
    step: {
      sql,
      ...placeOf(object, model),
      operation:
        isDetail || change.operation === 'alter' ? 'alter' : isTeardown ? 'drop' : 'create',
      can_run_in_transaction: run !== 'alone',
      group,
      lock: strongest(all.map((one) => one.step.lock)),
      hazards: risky.flatMap((one) => one.step.hazards ?? []),
      ...(probes.length > 0 && { probes }),
      ...(step.backfill && { backfill: step.backfill }),
      ...(step.scaffold && { scaffold: step.scaffold }),
    },
    unrehearsed: step.unrehearsed,
    commits: step.commits,
    touches: [object, ...action.objects].map(({ id }) => id),
  };
}

function plannedRename({ statements, object, notice }: Rename, model: Model): Planned[] {
  const isRelation =
    ['table', 'view', 'materialized_view'].includes(model.rootOf(object).kind) ||
    object.parent?.startsWith('table:');
  const lock = isRelation && object.kind !== 'index' ? 'ACCESS EXCLUSIVE' : 'NONE';
  return statements.map((sql) => ({
    step: {
      sql: `${sql};`,
      ...placeOf(object, model),
      operation: 'alter',
      can_run_in_transaction: true,
      group: 1,
      lock,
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
  // The schema that an extension moves to is created with that move.
  const done = new Set(renames.flatMap(({ statements }) => statements.map((sql) => `${sql};`)));
  const left =
    done.size > 0
      ? actions.filter(({ sql }) => !sql.startsWith('CREATE SCHEMA ') || !done.has(sql))
      : actions;
  const groups = groupNumbers(left, renames.length > 0);
  return [
    ...renames.flatMap((rename) => plannedRename(rename, current)),
    ...left.map((action, at) => plannedAction(action, groups[at] as number, current, desired)),
  ];
}
