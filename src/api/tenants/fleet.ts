// Lists, plans and applies many tenants, and keeps the result of each.
import { applyPlan } from '../../apply/apply-plan.js';
import { cancelled } from '../../apply/lock-retry.js';
import type { Target } from '../../apply/target.js';
import type { FleetResult, TenantStatus } from '../../apply/tenant-result.js';
import { append } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import type { ConnectionConfig } from '../../connection/index.js';
import type { FleetEvent, ProgressEvent } from '../../model/events.js';
import type { IgnoreRules } from '../../model/ignore.js';
import type { Model } from '../../model/model.js';
import type { Plan } from '../../plan/plan.js';
import { assertNoHazards } from '../hazards.js';
import { scopeOf } from '../options.js';
import type { SchemaFiles } from '../planner.js';
import { observerOf, runningOf } from '../stage-options.js';
import { fail, isInShard, matchingSchemas, tenantAt, type Tenant } from './listing.js';
import type { ApplyTenantsOptions } from './options.js';
import { SharedPlans } from './shared-plans.js';
import { Workers } from './workers.js';

const DEFAULT_CONCURRENCY = 4;

/** Many schemas or databases that are to become one schema file. */
export class Fleet {
  #tenants: Tenant[] = [];
  readonly #planOf = new Map<Tenant, Plan>();
  readonly #workers: Workers;
  readonly #plans: SharedPlans;

  constructor(
    private readonly databases: readonly ConnectionConfig[],
    files: SchemaFiles,
    ignore: IgnoreRules,
    private readonly options: ApplyTenantsOptions,
  ) {
    this.#plans = new SharedPlans(files, ignore, options.tenants !== undefined, options);
    this.#workers = new Workers(
      options.concurrency ?? DEFAULT_CONCURRENCY,
      observerOf(options),
      options.role,
    );
  }

  async #list(): Promise<Tenant[]> {
    const { tenants: patterns, urls } = this.options;
    const wholes = this.databases.map((config) =>
      tenantAt(config, scopeOf(this.options), undefined, false),
    );
    if (patterns === undefined)
      return wholes.filter((tenant) => isInShard(tenant, this.options.shard));
    const found = new Map<Tenant, Tenant[]>();
    await this.#workers.each(wholes, {
      work: async (whole, { session }) => {
        const schemas = await matchingSchemas(session, [patterns].flat());
        found.set(
          whole,
          schemas.map((schema) =>
            tenantAt(
              whole.config,
              { ...whole.scope, schemas: [schema] },
              schema,
              urls === undefined,
            ),
          ),
        );
      },
      onError: (whole, error) => {
        if (urls === undefined) throw error;
        fail(whole, error);
      },
    });
    const all = wholes.flatMap((whole) => found.get(whole) ?? [whole]);
    if (all.length === 0)
      throw new PgSchemaError('usage', `no schema matches ${[patterns].flat().join(',')}`, {
        hint: 'Quote the pattern, so that the shell leaves its * alone.',
      });
    // Any shard may have tenants in a database that could not be reached.
    return all.filter(
      (tenant) => tenant.result.status === 'failed' || isInShard(tenant, this.options.shard),
    );
  }

  #counter(phase: FleetEvent['phase'], total: number): (tenant: Tenant) => void {
    let done = 0;
    let failed = 0;
    return ({ result }) => {
      failed += Number(result.status === 'failed');
      this.options.onEvent?.({
        type: 'fleet-progress',
        phase,
        tenant: result.tenant,
        done: ++done,
        failed,
        total,
      });
    };
  }

  #having(status: TenantStatus): Tenant[] {
    return this.#tenants.filter(({ result }) => result.status === status);
  }

  async plan(): Promise<void> {
    this.#tenants = await this.#list();
    await this.#workers.each(this.#plans.batchesOf(this.#having('pending')), {
      work: (batch, { session }) => this.#plans.lookAt(batch, session),
      // Its tenants are then read one by one, and each gets its own error.
      onError: () => {},
    });
    await this.#workers.each(this.#having('pending'), {
      work: async (tenant, { session }) => {
        const plan = await this.#plans.planFor(tenant, session);
        if (plan.diffs.length > 0) this.#planOf.set(tenant, plan);
        tenant.result = {
          ...tenant.result,
          status: plan.diffs.length > 0 ? 'pending' : 'up-to-date',
          steps: plan.diffs.length,
          ...(plan.diffs.length === 0 && plan.skipped_drops?.length
            ? { skipped_drops: plan.skipped_drops }
            : {}),
        };
      },
      onError: fail,
      onDone: this.#counter('reading', this.#having('pending').length),
      stops: () => this.#plans.loadError !== undefined,
    });
    if (this.options.signal?.aborted) throw cancelled();
    if (this.#plans.loadError) throw this.#plans.loadError;
  }

  /** Says why it stopped short, if it did. */
  async apply(): Promise<FleetResult['stopped']> {
    const { canary = 0, keepGoing, approve, failOn, signal } = this.options;
    const pending = this.#having('pending');
    if (pending.length === 0) return undefined;
    assertNoHazards(
      [...new Set(this.#planOf.values())].flatMap(({ diffs }) => diffs),
      failOn,
    );
    if (this.#having('failed').length > 0 && !keepGoing) return 'failure';
    if (approve && !(await approve(this.result()))) return 'declined';

    const onDone = this.#counter('applying', pending.length);
    let failures = 0;
    const onError = (tenant: Tenant, error: unknown): void => {
      failures++;
      fail(tenant, error);
    };
    const run = (tenants: Tenant[], stopsOnFailure: boolean): Promise<void> =>
      this.#workers.each(tenants, {
        work: (tenant, target) => this.#applyOne(tenant, target),
        onError,
        onDone,
        stops: () => stopsOnFailure && failures > 0,
      });
    await run(pending.slice(0, canary), true);
    const canaryFailed = failures > 0;
    if (!canaryFailed) await run(pending.slice(canary), !keepGoing);
    if (signal?.aborted) return 'cancelled';
    if (this.#having('pending').length === 0) return undefined;
    return canaryFailed ? 'canary' : 'failure';
  }

  async #applyOne(tenant: Tenant, target: Target): Promise<void> {
    const { onEvent, failOn } = this.options;
    const tagged = (event: ProgressEvent): void =>
      onEvent?.(
        event.type === 'status' || event.type === 'sql' || event.type === 'warning'
          ? event
          : { ...event, tenant: tenant.result.tenant },
      );
    const replan = async (live: Model): Promise<Plan> => {
      const fresh = await this.#plans.planFrom(tenant, live);
      assertNoHazards(fresh.diffs, failOn);
      return fresh;
    };
    const options = {
      ...runningOf(this.options),
      onEvent: tagged,
      scope: tenant.scope,
      replan: this.options.replan ? replan : undefined,
    };
    const plan = this.#planOf.get(tenant);
    if (!plan) throw new Error(`${tenant.result.tenant} has no plan`);
    const { steps, elapsedMs } = await applyPlan(target, plan, options);
    tenant.result = {
      ...tenant.result,
      status: steps.length > 0 ? 'applied' : 'up-to-date',
      steps: steps.length,
      elapsed_ms: Math.round(elapsedMs),
    };
  }

  result(stopped?: FleetResult['stopped']): FleetResult {
    const sharing = new Map<Plan, string[]>();
    for (const tenant of this.#tenants) {
      const plan = this.#planOf.get(tenant);
      if (plan) append(sharing, plan, tenant.result.tenant);
    }
    const numbers = new Map<Plan | undefined, number>(
      [...sharing.keys()].map((plan, at) => [plan, at]),
    );
    const count = (status: TenantStatus): number => this.#having(status).length;
    return {
      plans: [...sharing].map(([plan, tenants]) => ({ plan, tenants })),
      tenants: this.#tenants.map((tenant) => ({
        ...tenant.result,
        plan: numbers.get(this.#planOf.get(tenant)),
      })),
      summary: {
        'up-to-date': count('up-to-date'),
        pending: count('pending'),
        applied: count('applied'),
        failed: count('failed'),
      },
      stopped,
    };
  }

  async close(): Promise<void> {
    await Promise.all([this.#workers.close(), this.#plans.close()]);
  }
}
