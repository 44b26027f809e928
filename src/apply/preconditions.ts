// Reads again what the steps rely on and the fingerprint leaves out: before the first step, and for
// each group while it holds its locks.
//
// Reading the model takes too long to do under a lock. So a short list of catalog facts about the
// objects that the steps reach is taken in the same snapshot, and under the lock only that is asked
// again. If it has grown, the group is rolled back and the model is read and judged afresh.

import { readModel } from '../catalog/read.js';
import { PgSchemaError, sqlStateOf } from '../common/errors.js';
import type { Session } from '../connection/session.js';
import type { Digests } from '../model/fingerprint.js';
import type { Model } from '../model/model.js';
import type { Id } from '../model/object.js';
import type { PlanStep } from '../model/plan-step.js';
import type { Scope } from '../model/scope.js';
import { effectOf, reachOf } from '../objects/effects/effect.js';
import { firingNoTriggers, lockingWholeTrees } from '../objects/effects/older-plans.js';
import { isReplicationSensitive } from '../objects/effects/replication.js';
import { ownersFor, withOwners } from '../objects/privilege/owners.js';
import { brokenAssumptions, newIdsIn, underIds, unmanagedChanges } from '../plan/assumptions.js';
import { FIRST_FORMAT_VERSION, type Plan } from '../plan/plan.js';
import { targetOf } from '../plan/progress.js';
import { addressIn, factsQuery, type Address } from './addresses.js';
import type { Timeouts } from './options.js';
import type { Target } from './target.js';

/** One reading of the target. */
export interface Survey {
  /** Under the names that it has now. */
  readonly model: Model;
  /** Under the ids that the steps use, which differ while renames have yet to run. */
  readonly forSteps: Model;
  addressOf(id: string): Address | undefined;
}

/** The target changed while a group waited for its locks. The group has been rolled back. */
export class TargetChanged extends Error {
  override readonly message = 'another session keeps changing the objects that these steps work on';
}

const READ_ATTEMPTS = 3;

function addressesOf(steps: readonly PlanStep[], { forSteps, addressOf }: Survey): Address[] {
  const reached = steps.flatMap((step) => {
    const effect = effectOf(step);
    return effect ? reachOf(effect, forSteps) : [];
  });
  const ids = new Set<Id>(reached.map(({ id }) => id));
  // What depends on a column is found from its table too.
  const addresses: Address[] = [];
  for (const id of ids) {
    const address = addressOf(id);
    if (!address) continue;
    const parent = forSteps.get(id)?.parent;
    const isCovered = address.column > 0 && parent !== undefined && ids.has(parent);
    if (!isCovered) addresses.push(address);
  }
  return addresses;
}

/** Whether running the step safely depends on what else uses the objects that it touches. */
function needsDependencies(step: PlanStep): boolean {
  return (
    Boolean(effectOf(step)) || step.backfill !== undefined || isReplicationSensitive(step, false)
  );
}

/** What one run of a plan knows of the target, and the checks that it still holds. */
export class Preconditions {
  #survey?: Survey;
  #facts = new Set<string>();
  #owners = new Map<string, string>();
  #arrival?: Digests;

  private constructor(
    private readonly target: Target,
    readonly plan: Plan,
    private readonly scope: Scope,
    private readonly options: Timeouts,
  ) {}

  /** Reads the target as it is before the first step of the plan. */
  static async read(
    target: Target,
    plan: Plan,
    scope: Scope,
    options: Timeouts,
  ): Promise<Preconditions> {
    const preconditions = new Preconditions(target, plan, scope, options);
    await preconditions.#read(1);
    return preconditions;
  }

  get survey(): Survey {
    if (!this.#survey) throw new Error('the target has not been read');
    return this.#survey;
  }

  #stepsFrom(group: number): PlanStep[] {
    return this.plan.diffs.filter((step) => step.group >= group);
  }

  async #factsOf(session: Session, steps: readonly PlanStep[]): Promise<string[]> {
    const addresses = addressesOf(steps, this.survey);
    if (addresses.length === 0) return [];
    const rows = await session.query<{ fact: string }>(
      factsQuery(addresses, this.target.session.serverMajor),
    );
    return rows.map(({ fact }) => fact);
  }

  async #readSurvey(group: number, edges: boolean): Promise<void> {
    const { plan, scope } = this;
    const identities = plan.diffs.length > 0 ? new Map<string, string>() : undefined;
    const { lockTimeoutMs } = this.options;
    const reading = { ignore: plan.ignore, edges, identities, lockTimeoutMs, inTransaction: edges };
    const model = await readModel(this.target.session, scope, reading);
    // Renames are in the first group.
    const newIds = group === 1 ? newIdsIn(plan, model) : new Map<string, string>();
    const oldIds = new Map([...newIds].map(([old, id]) => [id, old]));
    const addressOf = (id: string): Address | undefined =>
      addressIn(identities?.get(oldIds.get(id) ?? id));
    this.#survey = { model, forSteps: underIds(model, newIds), addressOf };
    for (const [id, owner] of ownersFor(this.#stepsFrom(group), this.#survey.forSteps))
      this.#owners.set(id, owner);
  }

  async #read(group: number, attempt = 1): Promise<void> {
    const { session } = this.target;
    const steps = this.#stepsFrom(group);
    if (!steps.some(needsDependencies)) return this.#readSurvey(group, false);
    try {
      await this.target.orRollBack(async () => {
        await session.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
        await this.#readSurvey(group, true);
        this.#facts = new Set(await this.#factsOf(session, steps));
        await session.query('COMMIT');
      });
    } catch (error) {
      // An object that is dropped while it is read fails in that snapshot for good.
      const mayBeRace = !(error instanceof PgSchemaError) && sqlStateOf(error) !== '57014';
      if (!mayBeRace || attempt === READ_ATTEMPTS) throw error;
      await this.#read(group, attempt + 1);
    }
  }

  #refuse(details: readonly string[], hint: string): void {
    if (details.length === 0) return;
    throw new PgSchemaError('refused', 'something that the plan does not know of is in its way', {
      details,
      hint,
    });
  }

  #brokenFrom(group: number): string[] {
    this.#arrival ??= targetOf(this.plan);
    return brokenAssumptions(
      this.#stepsFrom(group),
      this.plan,
      this.survey.forSteps,
      this.#arrival,
    );
  }

  /** Fails if anything that was read is in the way of any step. */
  assertMet(): void {
    const details = [...this.#brokenFrom(1), ...unmanagedChanges(this.plan, this.survey.forSteps)];
    this.#refuse(details, 'Nothing was changed. Make the plan again.');
  }

  /** The steps as they have to run on the target that was read. */
  fitted(steps: readonly PlanStep[]): PlanStep[] {
    const isOld = this.plan.version === FIRST_FORMAT_VERSION;
    const mended = isOld ? lockingWholeTrees(steps).map(firingNoTriggers) : steps;
    return withOwners(mended, this.#owners, this.target.user);
  }

  /** Whether these steps must be checked again while they hold their locks. */
  guards(steps: readonly PlanStep[]): boolean {
    return steps.some(effectOf);
  }

  /** Throws `TargetChanged` if `session` sees anything new about what the steps reach. */
  async assertUnchanged(session: Session, steps: readonly PlanStep[]): Promise<void> {
    if ((await this.#factsOf(session, steps)).some((fact) => !this.#facts.has(fact)))
      throw new TargetChanged();
  }

  /** The statement that locks the tables that the steps reach, if there are any. */
  async lockingSql(steps: readonly PlanStep[]): Promise<string | undefined> {
    const oids = addressesOf(steps, this.survey)
      .filter(({ catalog }) => catalog === 'pg_class')
      .map(({ oid }) => oid);
    const [found] = await this.target.session.query<{ tables: string | null }>(
      `SELECT string_agg(oid::regclass::text, ', ') AS tables
      FROM pg_class WHERE oid = ANY ($1) AND relkind IN ('r', 'p')`,
      [oids],
    );
    return found?.tables ? `LOCK TABLE ${found.tables} IN ACCESS EXCLUSIVE MODE` : undefined;
  }

  /**
   * Reads the target again before this group, and fails if something is now in the way of it or a
   * later one.
   */
  async readAgain(group: number): Promise<void> {
    await this.#read(group);
    this.#refuse(
      this.#brokenFrom(group),
      'It appeared while the plan was running. Make the plan again.',
    );
  }
}
