import { holdingSchemas } from '../apply/advisory.js';
import { applyPlan } from '../apply/apply-plan.js';
import type { ApplyResult, Timeouts } from '../apply/options.js';
import { Target } from '../apply/target.js';
import { PgSchemaError } from '../common/errors.js';
import { resolveConnection } from '../connection/index.js';
import type { HazardType } from '../model/hazard.js';
import type { Model } from '../model/model.js';
import { isSame } from '../model/object.js';
import { homeSchema, type Scope } from '../model/scope.js';
import { checkPlan } from '../plan/file/parse.js';
import type { Plan } from '../plan/plan.js';
import type { SchemaInput } from '../source/read.js';
import { assertNoHazards } from './hazards.js';
import { scopeOf, type ReviewOptions, type TargetOptions } from './options.js';

export interface RunOptions extends Timeouts {
  readonly failOn?: readonly HazardType[];
  /** False to skip the probes that check first that the rows fit. */
  readonly preflight?: boolean;
}

/** Exactly one of `file` and `plan`. */
export interface ApplyOptions extends TargetOptions, ReviewOptions, RunOptions {
  readonly file?: SchemaInput;
  readonly plan?: Plan;
  /** Is asked before anything changes, and again if the schema has changed meanwhile. Yes by default. */
  readonly approve?: (plan: Plan) => boolean | Promise<boolean>;
}

export interface Applied extends Omit<ApplyResult, 'outcome'> {
  readonly outcome: ApplyResult['outcome'] | 'up-to-date' | 'declined';
  readonly plan: Plan;
}

/** A saved plan goes to its own schemas, or to the one that is named if it fits any. */
function scopeFor(plan: Plan, options: ApplyOptions): Scope {
  if (options.schema === undefined && !options.allSchemas) return plan.scope;
  const scope = scopeOf(options);
  const sorted = ({ schemas }: Scope): unknown =>
    schemas === 'all' ? schemas : schemas.toSorted();
  if (isSame(sorted(scope), sorted(plan.scope))) return plan.scope;
  if (plan.portable && homeSchema(scope) !== undefined) return scope;
  const names =
    plan.scope.schemas === 'all' ? '--all-schemas' : `--schema ${plan.scope.schemas.join(',')}`;
  throw new PgSchemaError('usage', `the plan names its schemas, so it fits only ${names}`, {
    hint: 'Make a plan for this one.',
  });
}

class Declined extends Error {}

/** Runs a saved plan, or plans and runs. */
export async function apply(options: ApplyOptions): Promise<Applied> {
  if ((options.file === undefined) === (options.plan === undefined))
    throw new PgSchemaError('usage', 'apply needs exactly one of --file and --plan');
  const planning =
    options.file === undefined
      ? undefined
      : {
          ...(await import('./plan.js')),
          files: await (await import('./planner.js')).readSchemaFiles(options.file, options),
        };
  let plan = options.plan && checkPlan(options.plan, 'the plan');
  const scope = plan ? scopeFor(plan, options) : scopeOf(options);
  const target = await Target.open(
    resolveConnection(options.connection ?? {}, options.env),
    options,
  );

  const reviewed = async (current?: Model): Promise<Plan> => {
    // A schema that another apply is changing is not worth planning from.
    const around = async (read: () => Promise<Model>): Promise<Model> =>
      current ?? holdingSchemas(target, scope, options, read);
    plan = planning
      ? (await planning.planOn(target.session, planning.files, options, around)).plan
      : (plan as Plan);
    assertNoHazards(plan.diffs, options.failOn);
    if (plan.diffs.length > 0 && options.approve && !(await options.approve(plan)))
      throw new Declined();
    return plan;
  };
  try {
    // Planning takes the advisory lock, which must not happen through a pooler.
    await target.prepare(scope);
    const result = await applyPlan(target, await reviewed(), {
      ...options,
      scope,
      replan: planning && reviewed,
    });
    const { diffs } = plan as Plan;
    return {
      ...result,
      outcome: diffs.length === 0 ? 'up-to-date' : result.outcome,
      plan: plan as Plan,
    };
  } catch (error) {
    if (error instanceof Declined)
      return { outcome: 'declined', steps: [], groups: 0, elapsedMs: 0, plan: plan as Plan };
    throw error;
  } finally {
    await target.close();
  }
}
