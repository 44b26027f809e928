import { readModel } from '../catalog/read.js';
import { messageOf, PgSchemaError, sqlStateOf } from '../common/errors.js';
import type { Model } from '../model/model.js';
import { groupsOf, shownSql, type PlanStep } from '../model/plan-step.js';
import { homeSchema, type Scope } from '../model/scope.js';
import { switchesRowSecurity } from '../objects/privilege/rights.js';
import type { Plan } from '../plan/plan.js';
import { differencesFromTarget, progressOf, remainderOf } from '../plan/progress.js';
import { changedPartitions } from '../plan/unmanaged-partitions.js';
import { ident } from '../sql/quote.js';
import { holdingSchemas } from './advisory.js';
import { analyzeChanged } from './analyze.js';
import { GroupRun } from './groups.js';
import { removeHelpers, unfinishedHelpers } from './helper-objects.js';
import type { ApplyPlanOptions, ApplyResult } from './options.js';
import { Preconditions } from './preconditions.js';
import { preflight } from './preflight.js';
import { assertRights } from './rights.js';
import type { Target } from './target.js';

const DUPLICATE_NAME = '42P07';
const CARRY_ON = 'Once the cause is dealt with, the same command carries on from there.';
const HINTS: Readonly<Record<string, string>> = {
  '57014': 'Give it longer with --statement-timeout.',
  '53200': 'These steps have to commit together. Raise max_locks_per_transaction on the server.',
};

async function explain(
  target: Target,
  error: unknown,
  steps: readonly PlanStep[],
  failed: PlanStep,
): Promise<PgSchemaError> {
  // An index that was in the way under that name is not ours to drop.
  const scaffolds = unfinishedHelpers(steps, failed).filter(
    (one) => one !== failed.scaffold || sqlStateOf(error) !== DUPLICATE_NAME,
  );
  const left = await removeHelpers(target, scaffolds);
  const known = error instanceof PgSchemaError ? error : undefined;
  const [done, total] = [failed.group - 1, steps.at(-1)?.group];
  const outcome =
    known?.code === 'connection'
      ? `Group ${failed.group} may or may not have committed.`
      : failed.can_run_in_transaction
        ? `Group ${failed.group} was rolled back.`
        : `Group ${failed.group} did not finish.`;
  const details = [
    ...(known?.details ?? [(error as { detail?: string }).detail ?? []].flat()),
    `at step ${steps.indexOf(failed) + 1} of ${steps.length}, ${failed.path}:`,
    shownSql(failed).replace(/^/gm, '  '),
    `${done === 0 ? `0 of ${total} groups` : `${done === 1 ? 'Group 1' : `Groups 1 to ${done}`} of ${total}`} committed. ${outcome}`,
    ...scaffolds.map(
      (one) =>
        `The unfinished ${one.kind} ${ident(one.name)} ${left.includes(one) ? 'may still be there; the next run removes it' : 'was removed'}.`,
    ),
  ];
  const hint =
    known?.hint ??
    HINTS[sqlStateOf(error) ?? ''] ??
    (known?.code === 'cancelled' ? 'The same command carries on from there.' : CARRY_ON);
  return new PgSchemaError(known?.code ?? 'step', messageOf(error), {
    details,
    hint,
    sqlState: known ? undefined : sqlStateOf(error),
    cause: error,
  });
}

/** Whether some table forces row security on the role, now or in the course of the steps. */
async function meetsRowSecurity(target: Target, steps: readonly PlanStep[]): Promise<boolean> {
  if (target.bypassesRowSecurity) return false;
  if (steps.some(switchesRowSecurity)) return true;
  const forced =
    'SELECT FROM pg_catalog.pg_class WHERE relforcerowsecurity AND row_security_active(oid) LIMIT 1';
  return (await target.session.query(forced)).length > 0;
}

/** Gives the steps as they ran. */
async function runSteps(
  target: Target,
  preconditions: Preconditions,
  options: ApplyPlanOptions,
): Promise<PlanStep[]> {
  const steps = preconditions.plan.diffs;
  const shared = { target, preconditions, meetsRowSecurity: await meetsRowSecurity(target, steps) };
  const [all, ran] = [groupsOf(steps), new Array<readonly PlanStep[]>()];
  for (const [at, group] of all.entries()) {
    const [run, started, place] = [
      new GroupRun(shared, group, options),
      performance.now(),
      { group: at + 1, groups: all.length },
    ];
    options.onEvent?.({ type: 'group-start', ...place, steps: group });
    try {
      await run.run();
    } catch (error) {
      throw await explain(
        target,
        error,
        [...ran, run.steps, ...all.slice(at + 1)].flat(),
        run.step,
      );
    }
    ran.push(run.steps);
    options.onEvent?.({ type: 'group-done', ...place, elapsedMs: performance.now() - started });
  }
  return ran.flat();
}

/** A plan for one schema leaves its name out, so it cannot create it. */
async function createMissingSchema({ session }: Target, scope: Scope): Promise<void> {
  const home = homeSchema(scope);
  if (
    home === undefined ||
    (await session.query('SELECT FROM pg_catalog.pg_namespace WHERE nspname = $1', [home])).length >
      0
  )
    return;
  await session.query(`CREATE SCHEMA IF NOT EXISTS ${ident(home)}`);
}

function drift(plan: Plan, live: Model, differences: readonly string[]): PgSchemaError {
  const versions =
    plan.postgres_major === live.data.major
      ? []
      : [`The plan was made on PostgreSQL ${plan.postgres_major}, and this is ${live.data.major}.`];
  return new PgSchemaError('drift', 'schema fingerprint mismatch detected', {
    details: [...differences, ...versions],
    hint: 'The schema is not the one that the plan was made for. Nothing was changed. Make the plan again.',
  });
}

async function applyLocked(
  target: Target,
  given: Plan,
  scope: Scope,
  options: ApplyPlanOptions,
): Promise<Omit<ApplyResult, 'elapsedMs'>> {
  const read = (edges: boolean): Promise<Model> =>
    readModel(target.session, scope, {
      ignore: given.ignore,
      edges,
      lockTimeoutMs: options.lockTimeoutMs,
    });
  const first = await Preconditions.read(target, given, scope, options);
  const live = first.survey.model;
  const standing = progressOf(given, live);
  if (standing.state === 'applied') {
    await createMissingSchema(target, scope);
    return { outcome: 'already-applied', steps: [], groups: 0 };
  }
  if (standing.state === 'drifted' && !options.replan)
    throw drift(given, live, standing.differences);
  const changed = standing.state === 'pending' ? changedPartitions(given, live) : [];
  if (changed.length > 0 && given.recovery.partitions?.renames && !options.replan)
    throw drift(given, live, changed);
  const plan =
    (standing.state !== 'pending' || changed.length > 0) && options.replan
      ? await options.replan(await read(true))
      : given;
  const resumes = standing.state === 'partial' && plan === given;
  const rest =
    resumes || (changed.length > 0 && plan === given)
      ? remainderOf(plan, await read(true), target.user)
      : plan;
  const preconditions =
    rest === given ? first : await Preconditions.read(target, rest, scope, options);

  if (rest.diffs.length > 0) target.assertWritable();
  preconditions.assertMet();
  if (options.preflight !== false) {
    await assertRights(target, preconditions.fitted(rest.diffs), preconditions.survey, scope);
    await preflight(target, rest.diffs, options);
  }
  await createMissingSchema(target, scope);
  const steps = await runSteps(target, preconditions, options);
  const arrived = await read(false);
  await analyzeChanged(target, plan.diffs, arrived, options);
  const differences = differencesFromTarget(plan, arrived);
  if (differences.length > 0) {
    throw new PgSchemaError(
      'verification',
      'every step ran, but the schema is not the desired one',
      {
        details: differences,
        hint: 'An event trigger or another session may have changed it. Run plan to see what is left.',
      },
    );
  }
  return { outcome: resumes ? 'resumed' : 'applied', steps, groups: steps.at(-1)?.group ?? 0 };
}

/** Takes a database to where the plan arrives, from where it starts or from any point on the way. */
export async function applyPlan(
  target: Target,
  plan: Plan,
  options: ApplyPlanOptions = {},
): Promise<ApplyResult> {
  const started = performance.now();
  const scope = options.scope ?? plan.scope;
  await target.prepare(scope, options.statementTimeoutMs);
  const result = await holdingSchemas(target, scope, options, () =>
    applyLocked(target, plan, scope, options),
  );
  return { ...result, elapsedMs: performance.now() - started };
}
