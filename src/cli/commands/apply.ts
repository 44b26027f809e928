// `pgschema apply`, for one schema or for many tenants.
import { apply, type Applied, type Destination } from '../../api/apply.js';
import { databasesAt } from '../../api/tenants/databases.js';
import type { ApplyTenantsOptions } from '../../api/tenants/options.js';
import type { FleetResult } from '../../apply/tenant-result.js';
import { PgSchemaError } from '../../common/errors.js';
import { counted } from '../../common/words.js';
import { describeServer } from '../../connection/config.js';
import { resolveConnection } from '../../connection/index.js';
import { readPlanFile } from '../../plan/file/parse.js';
import type { Plan } from '../../plan/plan.js';
import { renderFleetPlans, renderFleetTable } from '../../render/fleet.js';
import { renderHuman } from '../../render/human.js';
import { SKIPPED_TITLE, skippedLines } from '../../render/skipped.js';
import { checkWritable } from '../files.js';
import type { ConnectionFlags, LoadFlags, ReviewFlags, ScopeFlags, TenantFlags } from '../flags.js';
import {
  fleetOptions,
  hazardsIn,
  loadOptions,
  reviewOptions,
  schemaInput,
  targetOptions,
} from '../options.js';
import { writeReport } from '../outputs.js';
import { formatElapsed } from '../progress.js';
import { confirmApply } from '../prompt.js';
import { EXIT, limitHeapGrowth, type CommandContext } from '../run.js';

interface Flags extends ConnectionFlags, ScopeFlags, LoadFlags, ReviewFlags, TenantFlags {
  readonly file?: string;
  readonly plan?: string;
  readonly autoApprove?: boolean;
  readonly lockTimeout?: number;
  readonly statementTimeout?: number;
  readonly preflight: boolean;
  readonly canary?: number;
  readonly keepGoing?: boolean;
}

const MOST_TARGETS = 5;
const UP_TO_DATE = 'No changes to apply. Database schema is already up to date.';

function closingLine({ outcome, steps, groups, elapsedMs }: Applied): string {
  if (outcome === 'up-to-date') return UP_TO_DATE;
  if (outcome === 'declined') return 'Apply cancelled.';
  if (outcome === 'already-applied') return `\nThis plan was already applied. ${UP_TO_DATE}`;
  const resumed =
    outcome === 'resumed' ? 'An earlier run had stopped part-way; this one did the rest.\n' : '';
  const work = `${counted(steps.length, 'statement')} in ${counted(groups, 'group')}`;
  return `\n${resumed}Changes applied successfully! ${work}, ${formatElapsed(elapsedMs)}.`;
}

function targetText({ database, server, role }: Destination): string {
  return `database ${database} on ${server}, as role ${role}`;
}

function fleetTargetText({ urls, connection = {}, env, role }: ApplyTenantsOptions): string {
  const configs = urls ? databasesAt(urls, connection, env) : [resolveConnection(connection, env)];
  const texts = configs.map((config) =>
    targetText({
      database: config.database,
      server: describeServer(config),
      role: role ?? config.user,
    }),
  );
  const more = texts.length - MOST_TARGETS;
  return texts.slice(0, MOST_TARGETS).join('; ') + (more > 0 ? `; and ${more} more` : '');
}

/** Shows what is about to happen, and asks unless told not to. */
async function review(
  text: string,
  target: string,
  flags: Flags,
  context: CommandContext,
): Promise<boolean> {
  context.progress.pause();
  await context.terminal.print(text);
  return flags.autoApprove ?? confirmApply(target, context);
}

async function applyFleet(
  options: ApplyTenantsOptions,
  flags: Flags,
  context: CommandContext,
): Promise<number> {
  const { terminal, progress } = context;
  if (flags.report) checkWritable(flags.report, true);
  const approve = (planned: FleetResult): Promise<boolean> =>
    review(
      renderFleetPlans(planned, terminal.resultStyle),
      fleetTargetText(options),
      flags,
      context,
    );
  const { applyTenants } = await import('../../api/tenants.js');
  const result = await applyTenants({
    ...options,
    approve,
    replan: flags.autoApprove,
    canary: flags.canary,
    keepGoing: flags.keepGoing,
  });
  progress.pause();
  writeReport(flags.report, result);
  const { failed, pending, applied } = result.summary;
  if (failed + pending + applied === 0) await terminal.print(`${UP_TO_DATE}\n\n`);
  await terminal.print(renderFleetTable(result, terminal.resultStyle));
  if (failed > 0) {
    const message = `${counted(failed, 'tenant')} failed. The same command does only what is left.`;
    terminal.log(`${terminal.messageStyle.red('Error:')} ${message}`);
  }
  return failed > 0 || result.stopped === 'cancelled' ? EXIT.error : EXIT.done;
}

export async function run(flags: Flags, context: CommandContext): Promise<number> {
  limitHeapGrowth();
  if ((flags.file === undefined) === (flags.plan === undefined))
    throw new PgSchemaError('usage', 'apply needs exactly one of --file and --plan');
  const fleet = fleetOptions(flags);
  const options = {
    ...targetOptions(flags, context),
    ...loadOptions(flags),
    ...reviewOptions(flags),
    preflight: flags.preflight,
    lockTimeoutMs: flags.lockTimeout,
    statementTimeoutMs: flags.statementTimeout,
    failOn: hazardsIn(flags.failOn),
  };
  const file = flags.file === undefined ? undefined : await schemaInput(flags.file, context);
  if (fleet && file === undefined)
    throw new PgSchemaError(
      'usage',
      '--tenants and --urls-file need --file, because tenants may differ',
    );
  if (fleet && file !== undefined)
    return applyFleet({ ...options, ...fleet, file }, flags, context);

  const approve = (plan: Plan, destination: Destination): Promise<boolean> =>
    review(
      renderHuman(plan, context.terminal.resultStyle),
      targetText(destination),
      flags,
      context,
    );
  const result = await apply({
    ...options,
    file,
    plan: flags.plan === undefined ? undefined : await readPlanFile(flags.plan),
    approve,
    checkBeforeApproval: !flags.autoApprove,
  });
  context.progress.pause();
  // A plan with steps has shown its list already.
  const kept = result.outcome === 'up-to-date' ? skippedLines(result.plan) : [];
  if (kept.length > 0) await context.terminal.print(`${SKIPPED_TITLE}:\n${kept.join('\n')}\n\n`);
  await context.terminal.print(`${closingLine(result)}\n`);
  return EXIT.done;
}
