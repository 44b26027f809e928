// Plans for many tenants: the files are loaded once, and equal schemas are planned once.
import { createHash } from 'node:crypto';
import { connectAs } from '../../apply/role.js';
import { outlastIdleTimeout } from '../../apply/target.js';
import { readModel } from '../../catalog/read.js';
import type { Connection } from '../../connection/index.js';
import type { IgnoreRules } from '../../model/ignore.js';
import { Model, type ModelData } from '../../model/model.js';
import { homeSchema } from '../../model/scope.js';
import { planInputsOf } from '../../objects/questions/plan-likeness.js';
import type { Plan } from '../../plan/plan.js';
import { ident } from '../../sql/quote.js';
import type { CommonOptions, ReviewOptions } from '../options.js';
import { Planner, type SchemaFiles } from '../planner.js';
import { observerOf } from '../stage-options.js';
import { keptToTenant } from './database-wide.js';
import { batchesOf, looksOf, namesItself, type Batch } from './first-look.js';
import type { Tenant } from './listing.js';

/** The files are loaded under this name, so that no tenant's name gets into the plan of another. */
const ANY_TENANT = 'pgschema_any_tenant';

/** Equal for two schemas that get the same plan. */
function likenessOf({ objects, data }: Model, user: string): string {
  return createHash('sha256')
    .update(`${data.major} ${user} ${homeSchema(data.scope) === 'public'}`)
    .update(JSON.stringify([planInputsOf(objects), data.replication, data.findings]))
    .digest('base64');
}

interface LoadedFiles {
  readonly planner: Planner;
  /** The desired model, in which a tenant's name can replace `ANY_TENANT`. */
  readonly json: string;
}

function inSchema(json: string, schema: string): ModelData {
  const escaped = JSON.stringify(ident(schema)).slice(1, -1);
  return JSON.parse(json.replaceAll(`${ANY_TENANT}.`, () => `${escaped}.`)) as ModelData;
}

export class SharedPlans {
  /** By version and role, on which what the files mean depends. */
  readonly #planners = new Map<string, Promise<LoadedFiles>>();
  readonly #sessions: Connection[] = [];
  readonly #plans = new Map<string, Promise<Plan>>();
  readonly #looks = new Map<Tenant, string>();
  /** The empty plans, by the look of a tenant that had nothing to do. */
  readonly #upToDate = new Map<string, Plan>();
  /** The plan database does one thing at a time. */
  #turn: Promise<unknown> = Promise.resolve();
  /** Set when the files cannot be loaded, which is no one tenant's failure. */
  loadError?: unknown;

  constructor(
    private readonly files: SchemaFiles,
    private readonly ignore: IgnoreRules,
    private readonly bySchema: boolean,
    private readonly options: CommonOptions & ReviewOptions,
  ) {}

  /** The tenants that are worth reading together. Ignore rules may name one tenant's objects. */
  batchesOf(tenants: readonly Tenant[]): Batch[] {
    return this.bySchema && Object.keys(this.ignore).length === 0 ? batchesOf(tenants) : [];
  }

  async lookAt({ tenants }: Batch, session: Connection): Promise<void> {
    for (const [tenant, look] of await looksOf(session, tenants)) this.#looks.set(tenant, look);
  }

  async planFor(tenant: Tenant, session: Connection): Promise<Plan> {
    const read = (edges: boolean): Promise<Model> =>
      readModel(session, tenant.scope, {
        ignore: this.ignore,
        edges,
        reach: edges ? 'database' : 'details',
      });
    const batchLook = this.#looks.get(tenant);
    const lookNow = async (): Promise<string | undefined> =>
      batchLook
        ? (await looksOf(session, [tenant]).catch(() => undefined))?.get(tenant)
        : likenessOf(await read(false), tenant.config.user);
    // A quick look is enough to tell a tenant that has nothing to do.
    const look = batchLook ?? (await lookNow());
    const key = `${batchLook ? tenant.result.database : ''} ${look}`;
    const known = this.#upToDate.get(key);
    if (known) return known;
    const current = await read(true);
    const plan = await this.planFrom(tenant, current);
    if (plan.diffs.length > 0 || (batchLook && namesItself(tenant, current))) return plan;
    // Another run may have migrated it since the look, which would then vouch for old schemas.
    if ((await lookNow()) === look) this.#upToDate.set(key, plan);
    return plan;
  }

  async planFrom(tenant: Tenant, current: Model): Promise<Plan> {
    const { planner, json } = await this.#plannerFor(tenant, current);
    const home = homeSchema(tenant.scope) ?? '';
    // An object that has the name of a built-in one is printed with its schema.
    const namesSchema = json.includes(`${ANY_TENANT}.`);
    const key = likenessOf(current, tenant.config.user) + (namesSchema ? home : '');
    const known = this.#plans.get(key);
    if (known) return known;

    const data = namesSchema ? inSchema(json, home) : planner.desired.model.data;
    const desired = { ...planner.desired, model: new Model({ ...data, scope: tenant.scope }) };
    const planned = this.#turn.then(
      async () => (await planner.plan(current, { desired, tenant: tenant.result.tenant })).plan,
    );
    const checked = this.bySchema ? planned.then(keptToTenant) : planned;
    this.#turn = checked.catch(() => {});
    this.#plans.set(key, checked);
    return checked;
  }

  #plannerFor(tenant: Tenant, current: Model): Promise<LoadedFiles> {
    const key = `${current.data.major} ${tenant.config.user}`;
    const loading = this.#planners.get(key) ?? this.#load(tenant, current);
    this.#planners.set(key, loading);
    return loading;
  }

  async #load({ config, scope }: Tenant, current: Model): Promise<LoadedFiles> {
    const session = await connectAs(config, this.options.role, observerOf(this.options));
    this.#sessions.push(session);
    await outlastIdleTimeout(session);
    const place = {
      scope: this.bySchema ? { ...scope, schemas: [ANY_TENANT] } : scope,
      ignore: this.ignore,
      readCurrent: async () => current,
    };
    try {
      const { planner } = await Planner.open(session, this.files, place, this.options);
      return { planner, json: JSON.stringify(planner.desired.model.data) };
    } catch (error) {
      this.loadError ??= error;
      throw this.loadError;
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled(
      [...this.#planners.values()].map(async (opening) => (await opening).planner.close()),
    );
    await Promise.all(this.#sessions.map((session) => session.close()));
  }
}
