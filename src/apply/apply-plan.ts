// Applies a plan: finds how far the target has come, checks it, runs the rest, and verifies.
import { readModel } from '../catalog/read.js';
import { PgSchemaError } from '../common/errors.js';
import type { Model } from '../model/model.js';
import { groupsOf, type PlanStep } from '../model/plan-step.js';
import { homeSchema, type Scope } from '../model/scope.js';
import { switchesRowSecurity } from '../objects/privilege/rights.js';
import type { Plan } from '../plan/plan.js';
import { differencesFromTarget, progressOf, remainderOf } from '../plan/progress.js';
import { changedPartitions } from '../plan/unmanaged-partitions.js';
import { ident } from '../sql/quote.js';
import { holdingSchemas } from './advisory.js';
import { analyzeChanged } from './analyze.js';
import { cleanUpAndExplain } from './failure.js';
import { GroupRun } from './groups.js';
import type { ApplyPlanOptions, ApplyResult } from './options.js';
import { Preconditions } from './preconditions.js';
import { preflight } from './preflight.js';
import { assertRights } from './rights.js';
import { drift } from './standing.js';
import type { Target } from './target.js';

/** Whether some table forces row security on the role, now or in the course of the steps. */
async function meetsRowSecurity(target: Target, steps: readonly PlanStep[]): Promise<boolean> {
  if (target.bypassesRowSecurity) return false;
  if (steps.some(switchesRowSecurity)) return true;
  const forced = `SELECT FROM pg_catalog.pg_class
    WHERE relforcerowsecurity AND row_security_active(oid) LIMIT 1`;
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
  const groups = groupsOf(steps);
  const ran: (readonly PlanStep[])[] = [];
  for (const [at, group] of groups.entries()) {
    const run = new GroupRun(shared, group, options);
    const started = performance.now();
    const place = { group: at + 1, groups: groups.length };
    options.onEvent?.({ type: 'group-start', ...place, steps: group });
    try {
      await run.run();
    } catch (error) {
      const allSteps = [...ran, run.steps, ...groups.slice(at + 1)].flat();
      throw await cleanUpAndExplain(target, error, allSteps, run.step);
    }
    ran.push(run.steps);
    options.onEvent?.({ type: 'group-done', ...place, elapsedMs: performance.now() - started });
  }
  return ran.flat();
}

/** A plan for one schema leaves its name out, so it cannot create it. */
async function createMissingSchema({ session }: Target, scope: Scope): Promise<void> {
  const home = homeSchema(scope);
  if (home === undefined) return;
  const exists = 'SELECT FROM pg_catalog.pg_namespace WHERE nspname = $1';
  if ((await session.query(exists, [home])).length > 0) return;
  await session.query(`CREATE SCHEMA IF NOT EXISTS ${ident(home)}`);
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
  const progress = progressOf(given, live);
  if (progress.state === 'applied') {
    await createMissingSchema(target, scope);
    return { outcome: 'already-applied', steps: [], groups: 0 };
  }
  const { replan } = options;
  if (progress.state === 'drifted' && !replan) throw drift(given, live, progress.differences);
  const partitionChanges = progress.state === 'pending' ? changedPartitions(given, live) : [];
  const hasOtherPartitions = partitionChanges.length > 0;
  if (hasOtherPartitions && given.recovery.partitions?.renames && !replan)
    throw drift(given, live, partitionChanges);

  const isOutdated = progress.state !== 'pending' || hasOtherPartitions;
  const plan = isOutdated && replan ? await replan(await read(true)) : given;
  const resumes = plan === given && progress.state === 'partial';
  const needsRemainder = resumes || (plan === given && hasOtherPartitions);
  const rest = needsRemainder ? remainderOf(plan, await read(true), target.user) : plan;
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
        hint:
          'An event trigger or another session may have changed it. ' +
          'Run plan to see what is left.',
      },
    );
  }
  return { outcome: resumes ? 'resumed' : 'applied', steps, groups: steps.at(-1)?.group ?? 0 };
}

/**
 * Takes a database to where the plan arrives, from where it starts or from any point on the way.
 */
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
