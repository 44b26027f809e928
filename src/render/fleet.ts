// The plans and results of many tenants, for a terminal and as Markdown.
import type { FleetResult, SharedPlan } from '../apply/tenant-result.js';
import { append } from '../common/collections.js';
import { counted, firstFew } from '../common/words.js';
import { renderHuman } from './human.js';
import { code, fitting, prose } from './markdown-text.js';
import { MARKDOWN_LIMIT, renderMarkdown } from './markdown.js';
import { SKIPPED_TITLE, skippedItems, skippedLines } from './skipped.js';
import type { Style } from './style.js';
import { NO_CHANGES } from './summary.js';
import { oneLine } from './text.js';

const MOST_NAMED = 10;
/** Less room than this would show nothing of a plan. */
const SMALLEST_PLAN = 3000;

const STOPS: Readonly<Record<NonNullable<FleetResult['stopped']>, string>> = {
  declined: 'Nothing was applied.',
  canary: 'A canary failed, so the rest were not tried.',
  failure: 'It stopped at the first failure; --keep-going carries on.',
  cancelled: 'It was cancelled.',
};

function tenantsOf(
  { tenants }: Pick<SharedPlan, 'tenants'>,
  show: (name: string) => string,
): string {
  return `${counted(tenants.length, 'tenant')}: ${firstFew(tenants.map(show), MOST_NAMED)}`;
}

/** Each distinct list of what up-to-date tenants keep, under its title and their names. */
function keptLists(
  { tenants }: Pick<FleetResult, 'tenants'>,
  linesOf: typeof skippedLines,
  show: (name: string) => string,
): string[] {
  const byList = new Map<string, string[]>();
  for (const one of tenants)
    if (one.skipped_drops) append(byList, linesOf(one).join('\n'), one.tenant);
  return [...byList].map(
    ([list, names]) => `${SKIPPED_TITLE}, in ${tenantsOf({ tenants: names }, show)}\n${list}\n`,
  );
}

/** Each distinct plan once, with its tenants. */
export function renderFleetPlans({ plans, summary }: FleetResult, style: Style): string {
  if (plans.length === 0) return summary.failed === 0 ? `${NO_CHANGES}\n\n` : '';
  return plans
    .map((shared) => {
      const title = style.bold(`For ${tenantsOf(shared, oneLine)}`);
      return `${title}\n\n${renderHuman(shared.plan, style)}\n`;
    })
    .join('');
}

/** How many tenants ended how, and each failure by name. */
export function renderFleetTable({ tenants, summary, stopped }: FleetResult, style: Style): string {
  const rows = [...Object.entries(summary), ['total', tenants.length] as const].map(
    ([status, count]) => `  ${status.padEnd(12)}${String(count).padStart(6)}`,
  );
  const failures: string[] = [];
  for (const { tenant, error } of tenants) {
    if (!error) continue;
    failures.push(`${style.red('Failed:')} ${oneLine(`${tenant}: ${error.message}`)}`);
    for (const line of error.details) failures.push(`  ${oneLine(line)}`);
  }
  return [
    ...keptLists({ tenants }, skippedLines, oneLine),
    style.bold('Tenants:'),
    ...rows,
    ...failures,
    ...(stopped ? [STOPS[stopped]] : []),
    '',
  ].join('\n');
}

/** One comment: an eighth of it for the failures, and the rest shared among the plans. */
export function renderFleetMarkdown({ plans, tenants, summary }: FleetResult): string {
  const head =
    `## ${counted(tenants.length, 'tenant')}: ${summary.pending} to change, ` +
    `${summary['up-to-date']} up to date, ${summary.failed} failed`;
  const failures = tenants.flatMap(({ tenant, error }) =>
    error ? [`- ${code(tenant)}: ${prose(error.message)}`] : [],
  );
  const kept = keptLists({ tenants }, skippedItems, code).map((list) => `\n${list}`);
  const listed = fitting([...failures, ...kept], MARKDOWN_LIMIT / 8);
  const room = (MARKDOWN_LIMIT * 7) / 8 - 1000;
  const shown = plans.slice(0, Math.floor(room / SMALLEST_PLAN));
  const sections = shown.map((shared) => {
    const title = `For ${tenantsOf(shared, code)}\n\n`;
    return title + renderMarkdown(shared.plan, room / shown.length - Buffer.byteLength(title) - 2);
  });
  const isCut = shown.length < plans.length || listed.length < failures.length + kept.length;
  const cut =
    `_Cut to fit a comment: ${counted(plans.length - shown.length, 'plan')} and ` +
    `${counted(Math.max(failures.length - listed.length, 0), 'failure')} not shown._`;
  const blocks = [head, listed.join('\n'), ...sections, isCut ? cut : ''].filter(Boolean);
  return `${blocks.join('\n\n').trimEnd()}\n`;
}
