// `apply`: runs a saved plan, or plans from a schema file and runs that.
import { holdingSchemas } from '../apply/advisory.js';
import { applyPlan } from '../apply/apply-plan.js';
import type { ApplyResult } from '../apply/options.js';
import { isAlreadyApplied } from '../apply/standing.js';
import { Target } from '../apply/target.js';
import { PgSchemaError } from '../common/errors.js';
import { describeAddress, serverOf } from '../connection/config.js';
import { resolveConnection } from '../connection/index.js';
import type { Model } from '../model/model.js';
import { isSame } from '../model/object.js';
import { optInsOf } from '../model/opt-ins.js';
import { homeSchema, type Scope } from '../model/scope.js';
import { checkPlan } from '../plan/file/parse.js';
import type { Plan } from '../plan/plan.js';
import type { SchemaInput } from '../source/read.js';
import type { TargetReading } from './cached-target.js';
import { assertNoHazards } from './hazards.js';
import { assertSameOptIns } from './opt-ins.js';
import { scopeOf, type ReviewOptions, type RunOptions, type TargetOptions } from './options.js';
import { observerOf, runningOf } from './stage-options.js';

/** Where a plan is about to be applied. */
export interface Destination {
  readonly database: string;
  /** `host:port`, or a Unix socket. */
  readonly server: string;
  readonly role: string;
}

/** Exactly one of `file` and `plan`. */
export interface ApplyOptions extends TargetOptions, ReviewOptions, RunOptions {
  readonly file?: SchemaInput;
  readonly plan?: Plan;
  /**
   * Is asked before anything changes, and again if the schema has changed meanwhile. Yes by
   * default.
   */
  readonly approve?: (plan: Plan, destination: Destination) => boolean | Promise<boolean>;
  /** True not to ask `approve` about a saved plan that has drifted or is applied already. */
  readonly checkBeforeApproval?: boolean;
}

export interface Applied extends Omit<ApplyResult, 'outcome'> {
  readonly outcome: ApplyResult['outcome'] | 'up-to-date' | 'declined';
  readonly plan: Plan;
}

/** A saved plan goes to its own schemas, or to the one that is named if it fits any. */
function scopeFor(plan: Plan, options: ApplyOptions): Scope {
  assertSameOptIns(plan.scope, options);
  if (options.schema === undefined && !options.allSchemas) return plan.scope;
  const scope = { ...scopeOf(options), ...optInsOf(plan.scope) };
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

/** `approve` has said no, perhaps to a second plan that was made under the advisory lock. */
class Declined extends Error {
  constructor(readonly plan: Plan) {
    super();
  }
}

interface PlanSource {
  readonly scope: Scope;
  /** Plans from `current`, or else from what it reads of the target. */
  planFor(target: Target, current?: Model): Promise<Plan>;
}

/** A saved plan is run as it is, so a flag that it was not made with would promise too much. */
function assertMadeWith(plan: Plan, { skipDrops, singleTransaction }: ApplyOptions): void {
  const [flag] = [
    ...(skipDrops && !plan.skipped_drops ? ['--skip-drops'] : []),
    ...(singleTransaction && !plan.single_transaction ? ['--single-transaction'] : []),
  ];
  if (!flag) return;
  throw new PgSchemaError('usage', `the plan was made without ${flag}`, {
    hint: `Leave out ${flag}, or make a new plan with it.`,
  });
}

function savedPlan(given: Plan, options: ApplyOptions): PlanSource {
  const plan = checkPlan(given, 'the plan');
  assertMadeWith(plan, options);
  return { scope: scopeFor(plan, options), planFor: async () => plan };
}

async function plansFromFile(file: SchemaInput, options: ApplyOptions): Promise<PlanSource> {
  // A saved plan needs none of the planner's modules.
  const { planOn } = await import('./plan.js');
  const { readSchemaFiles } = await import('./planner.js');
  const files = await readSchemaFiles(file, options);
  const scope = scopeOf(options);
  const planFor = async (target: Target, current?: Model): Promise<Plan> => {
    // A schema that another apply is changing is not worth planning from.
    const around = async ({ read }: TargetReading): Promise<Model> =>
      current ?? holdingSchemas(target, scope, runningOf(options), read);
    return (await planOn(target.session, files, options, around)).plan;
  };
  return { scope, planFor };
}

async function planSourceOf(options: ApplyOptions): Promise<PlanSource> {
  const { file, plan } = options;
  if (file !== undefined && plan === undefined) return plansFromFile(file, options);
  if (plan !== undefined && file === undefined) return savedPlan(plan, options);
  throw new PgSchemaError('usage', 'apply needs exactly one of --file and --plan');
}

function destinationOf({ config, user }: Target): Destination {
  const server = describeAddress(serverOf(config));
  return { database: config.database, server, role: user ?? config.user };
}

async function reviewed(plan: Plan, target: Target, options: ApplyOptions): Promise<Plan> {
  assertNoHazards(plan.diffs, options.failOn);
  if (
    plan.diffs.length > 0 &&
    options.approve &&
    !(await options.approve(plan, destinationOf(target)))
  )
    throw new Declined(plan);
  return plan;
}

/** Runs a saved plan, or plans and runs. */
export async function apply(options: ApplyOptions): Promise<Applied> {
  const { scope, planFor } = await planSourceOf(options);
  const config = resolveConnection(options.connection ?? {}, options.env);
  const target = await Target.open(config, observerOf(options), options.role ?? options.plan?.role);
  try {
    // Planning takes the advisory lock, which must not happen through a pooler.
    await target.prepare(scope);
    let plan = await planFor(target);
    if (options.checkBeforeApproval && options.plan && plan.diffs.length > 0) {
      assertNoHazards(plan.diffs, options.failOn);
      if (await isAlreadyApplied(target, plan, scope, runningOf(options)))
        return { outcome: 'already-applied', steps: [], groups: 0, elapsedMs: 0, plan };
    }
    await reviewed(plan, target, options);
    const replan = async (current: Model): Promise<Plan> => {
      plan = await reviewed(await planFor(target, current), target, options);
      return plan;
    };
    const result = await applyPlan(target, plan, {
      ...runningOf(options),
      scope,
      replan: options.file === undefined ? undefined : replan,
    });
    return { ...result, outcome: plan.diffs.length === 0 ? 'up-to-date' : result.outcome, plan };
  } catch (error) {
    if (!(error instanceof Declined)) throw error;
    return { outcome: 'declined', steps: [], groups: 0, elapsedMs: 0, plan: error.plan };
  } finally {
    await target.close();
  }
}
