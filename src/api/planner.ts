// What `plan`, `apply` and the tenant commands share: reading the files, and planning towards them.
import { setImmediate } from 'node:timers/promises';
import { withIgnored } from '../catalog/ignored.js';
import { firstFew } from '../common/words.js';
import type { Connection } from '../connection/index.js';
import type { Desired } from '../model/desired.js';
import type { Observer, ProgressEvent } from '../model/events.js';
import type { IgnoreRules } from '../model/ignore.js';
import type { Model } from '../model/model.js';
import type { Scope } from '../model/scope.js';
import { buildPlan, type PlanRequest } from '../plan/build.js';
import type { Plan } from '../plan/plan.js';
import { withRole } from '../plan/role.js';
import { buildRollback } from '../plan/rollback.js';
import { ignoringUndeclared, ignoringUsedPartitions } from '../plan/undeclared.js';
import { chooseServer } from '../plandb/choose-server.js';
import { loadDesired } from '../plandb/load/desired.js';
import { OutsideObjects } from '../plandb/outside/outside-objects.js';
import { Script, type ScriptOptions } from '../plandb/script/script.js';
import type { PlanServer } from '../plandb/server.js';
import { workspacesIn, type Setting } from '../plandb/workspaces.js';
import { readSource, type SchemaInput, type Source } from '../source/read.js';
import { optInsFrom, type OptInOptions } from './opt-ins.js';
import type { CommonOptions, ReviewOptions } from './options.js';
import { loadingOf, planningOf, serverChoiceOf } from './stage-options.js';
import { warnOfMissingRoles, warnOfUnmanaged } from './warnings.js';

/** Schema files that have been read but not loaded. */
export interface SchemaFiles {
  readonly source: Source;
  readonly script: Script;
}

export async function readSchemaFiles(
  input: SchemaInput,
  options: Omit<ScriptOptions, 'optIns'> & OptInOptions & Observer = {},
): Promise<SchemaFiles> {
  const { env, cache, isMigration, onEvent } = options;
  const optIns = optInsFrom(options);
  const source = readSource(input);
  const script = await Script.of(source, { env, cache, isMigration, optIns });
  for (const { problem, location } of script.omissions)
    onEvent?.({ type: 'warning', message: `${problem}.`, location });
  for (const location of source.unfollowed)
    onEvent?.({
      type: 'warning',
      message: 'This directive is not followed, because its comment does not start with it.',
      location,
    });
  if (source.notIncluded.length > 0)
    onEvent?.({
      type: 'warning',
      message: `Beside included files, and not included: ${firstFew(source.notIncluded, 5)}.`,
    });
  return { source, script };
}

export interface PlanResult {
  readonly plan: Plan;
  /** The plan that undoes it, if that was asked for. */
  readonly rollback?: Plan;
}

export async function planWithRollback(
  request: PlanRequest,
  wantsRollback = false,
): Promise<PlanResult> {
  const planning = await buildPlan(request);
  if (!wantsRollback) return { plan: planning.plan };
  return { plan: planning.plan, rollback: await buildRollback(planning, request) };
}

/** Loads schema files once, beside a target database, and plans towards them as often as needed. */
export class Planner {
  readonly #warned = new Set<string>();

  private constructor(
    private readonly server: PlanServer,
    private readonly setting: Required<Setting>,
    readonly desired: Desired,
    private readonly script: Script,
    private readonly options: CommonOptions & ReviewOptions,
    readonly close: () => Promise<void>,
  ) {}

  /** `readCurrent` is called once, and runs while the files load. */
  static async open(
    session: Connection,
    files: SchemaFiles,
    place: { scope: Scope; ignore: IgnoreRules; readCurrent: () => Promise<Model> },
    options: CommonOptions & ReviewOptions,
  ): Promise<{ planner: Planner; current: Model }> {
    const outsideObjects = await OutsideObjects.read(session);
    let reading: Promise<Model> | undefined;
    const readOnce = (): Promise<Model> => (reading ??= place.readCurrent());
    const ignore = place.ignore.partitions
      ? ignoringUsedPartitions(await readOnce(), files.script, place.ignore)
      : place.ignore;
    const setting = {
      scope: place.scope,
      ignore,
      major: session.serverMajor,
      outsideObjects,
    };
    const server = await chooseServer(
      serverChoiceOf(options),
      place.scope,
      session.serverMajor,
      files.script.stated.extensions,
      {
        target: outsideObjects.extensionsFor(place.scope, [files.script.vocabulary]),
      },
    );
    const unhurried: (() => void)[] = [];
    const close = async (): Promise<void> => {
      // The cache is written while the plan database stops and its files are removed.
      const writing = setImmediate().then(() => unhurried.splice(0).forEach((work) => work()));
      await Promise.all([server.close(), writing]);
    };
    try {
      const desired = await loadDesired(server, {
        ...loadingOf(options),
        ...setting,
        ...files,
        later: (work) => unhurried.push(work),
        current: async () => withIgnored(await readOnce(), ignore),
      });
      const current = await readOnce();
      const planner = new Planner(server, setting, desired, files.script, options, close);
      return { planner, current };
    } catch (error) {
      await close();
      throw error;
    }
  }

  async plan(
    found: Model,
    more: { rollback?: boolean; desired?: Desired; tenant?: string } = {},
  ): Promise<PlanResult> {
    const { outsideObjects } = this.setting;
    const desired = more.desired ?? this.desired;
    const narrowed = ignoringUndeclared(
      found,
      desired,
      this.setting.ignore,
      this.options.skipDrops,
    );
    const { current, ignore } = narrowed;
    this.#warnOfUnmanaged(current, desired, more.tenant);
    this.options.onEvent?.({ type: 'status', message: 'Planning' });
    const openWorkspace = workspacesIn(
      this.server,
      { ...this.setting, ignore, scope: current.data.scope },
      this.script.supporting,
    );
    const bypassesRowSecurity = outsideObjects.facts.bypasses_row_security;
    const request = {
      ...narrowed,
      ...planningOf(this.options),
      onlineRewrites: this.options.onlineRewrites ? { bypassesRowSecurity } : undefined,
      desired,
      openWorkspace,
      targetSchemas: outsideObjects.facts.schemas,
      user: outsideObjects.facts.user,
      bypassesRowSecurity,
    };
    const result = await planWithRollback(request, more.rollback);
    warnOfMissingRoles(this.options, result.plan, outsideObjects.facts.roles);
    const { role } = this.options;
    const rollback = result.rollback && withRole(result.rollback, role);
    return { plan: withRole(result.plan, role), ...(rollback && { rollback }) };
  }

  /** Tenants mostly get the same warning, which is given once. */
  #warnOfUnmanaged(current: Model, { model, stated }: Desired, tenant: string | undefined): void {
    const onEvent = (event: ProgressEvent): void => {
      const text = JSON.stringify(event);
      if (!this.#warned.has(text)) this.options.onEvent?.(event);
      this.#warned.add(text);
    };
    const { user } = this.setting.outsideObjects.facts;
    warnOfUnmanaged(
      { onEvent },
      { current, desired: model, script: this.script, stated, user },
      { current: tenant ? `the database, as in ${tenant}` : 'the database', desired: 'the file' },
    );
  }
}
