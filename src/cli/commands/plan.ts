// `pgschema plan`, for one schema or for many tenants.
import { plan, type PlanOptions } from '../../api/plan.js';
import type { TenantsOptions } from '../../api/tenants/options.js';
import type { FleetResult } from '../../apply/tenant-result.js';
import { PgSchemaError } from '../../common/errors.js';
import { renderFleetMarkdown, renderFleetPlans, renderFleetTable } from '../../render/fleet.js';
import type { Style } from '../../render/style.js';
import { checkWritable } from '../files.js';
import type {
  ConnectionFlags,
  LoadFlags,
  OutputFlags,
  ReviewFlags,
  ScopeFlags,
  TenantFlags,
} from '../flags.js';
import {
  fleetOptions,
  hazardsIn,
  loadOptions,
  reviewOptions,
  schemaInput,
  targetOptions,
} from '../options.js';
import {
  destinations,
  exitCodeFor,
  writeOutputs,
  writePlan,
  writeReport,
  type Format,
} from '../outputs.js';
import { EXIT, limitHeapGrowth, type CommandContext } from '../run.js';

interface Flags
  extends ConnectionFlags, ScopeFlags, LoadFlags, ReviewFlags, OutputFlags, TenantFlags {
  readonly file: string;
}

async function planFleet(
  options: TenantsOptions,
  to: ReadonlyMap<Format, string>,
  flags: Flags,
  context: CommandContext,
): Promise<FleetResult> {
  if (to.has('sql') || to.has('rollback')) {
    throw new PgSchemaError('usage', '--output-sql and --output-rollback are for one schema', {
      hint: 'Plan one of the tenants with --schema.',
    });
  }
  if (flags.report) checkWritable(flags.report, true);
  const { planTenants } = await import('../../api/tenants.js');
  const result = await planTenants(options);
  const render = (format: Format, style: Style): string => {
    if (format === 'json') return `${JSON.stringify(result, null, 2)}\n`;
    if (format === 'markdown') return renderFleetMarkdown(result);
    return renderFleetPlans(result, style) + renderFleetTable(result, style);
  };
  await writeOutputs(to, render, context);
  if (!to.has('human') && result.summary.failed > 0)
    context.terminal.log(renderFleetTable(result, context.terminal.messageStyle));
  writeReport(flags.report, result);
  return result;
}

export async function run(flags: Flags, context: CommandContext): Promise<number> {
  limitHeapGrowth();
  const to = destinations(flags, [flags.file]);
  const failOn = hazardsIn(flags.failOn);
  const fleet = fleetOptions(flags);
  const options: PlanOptions = {
    ...targetOptions(flags, context),
    ...loadOptions(flags),
    ...reviewOptions(flags),
    file: await schemaInput(flags.file, context),
  };
  if (fleet) {
    const { plans, summary } = await planFleet({ ...options, ...fleet }, to, flags, context);
    if (summary.failed > 0) return EXIT.error;
    const steps = plans.flatMap((shared) => shared.plan.diffs);
    return exitCodeFor(steps, failOn, flags);
  }
  const result = await plan({ ...options, rollback: to.has('rollback') });
  await writePlan(result, to, context);
  return exitCodeFor(result.plan.diffs, failOn, flags);
}
