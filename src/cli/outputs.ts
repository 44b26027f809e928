// Where the `--output-…` flags send a plan, and the writing of it.
import { assertNoHazards } from '../api/hazards.js';
import type { PlanResult } from '../api/planner.js';
import type { FleetResult } from '../apply/tenant-result.js';
import { PgSchemaError } from '../common/errors.js';
import type { HazardType } from '../model/hazard.js';
import type { PlanStep } from '../model/plan-step.js';
import { serializePlan } from '../plan/file/parse.js';
import type { Plan } from '../plan/plan.js';
import { renderHuman } from '../render/human.js';
import { renderMarkdown } from '../render/markdown.js';
import { renderSql } from '../render/sql.js';
import { PLAIN, type Style } from '../render/style.js';
import { canonical, checkNotInput, checkWritable, isStdout, writeAtomically } from './files.js';
import type { OutputFlags } from './flags.js';
import { redactedJson } from './redact.js';
import { EXIT, type CommandContext } from './run.js';

export type Format = 'human' | 'json' | 'sql' | 'markdown' | 'rollback';

/** Where each output goes. They are checked before the work, so that none of it is wasted. */
export function destinations(flags: OutputFlags, inputs: readonly string[]): Map<Format, string> {
  const named = {
    human: flags.outputHuman,
    json: flags.outputJson,
    sql: flags.outputSql,
    markdown: flags.outputMarkdown,
    rollback: flags.outputRollback,
  };
  const chosen = new Map(
    Object.entries(named).filter((entry): entry is [Format, string] => entry[1] !== undefined),
  );
  const showsPlan = [...chosen.keys()].some((format) => format !== 'rollback');
  if (!showsPlan && !isStdout(flags.outputRollback ?? '')) chosen.set('human', 'stdout');
  const files = [...chosen.values()].filter((to) => !isStdout(to));
  if (chosen.size - files.length > 1)
    throw new PgSchemaError('usage', 'only one output format can use stdout');
  if (new Set(files.map(canonical)).size < files.length)
    throw new PgSchemaError('usage', 'two outputs name the same file');
  for (const file of files) {
    checkWritable(file, true);
    checkNotInput(file, inputs);
  }
  return chosen;
}

export async function writeOutputs(
  to: ReadonlyMap<Format, string>,
  render: (format: Format, style: Style) => string,
  { terminal, progress }: CommandContext,
): Promise<void> {
  progress.pause();
  for (const [format, place] of to) {
    if (!isStdout(place)) writeAtomically(place, render(format, PLAIN));
    else if (format === 'human') await terminal.print(render(format, terminal.resultStyle));
    else await terminal.printData(render(format, PLAIN));
  }
}

export function exitCodeFor(
  steps: readonly PlanStep[],
  failOn: readonly HazardType[],
  { detailedExitcode }: OutputFlags,
): number {
  assertNoHazards(steps, failOn);
  return detailedExitcode && steps.length > 0 ? EXIT.changes : EXIT.done;
}

export async function writePlan(
  { plan, rollback }: Pick<PlanResult, 'plan' | 'rollback'>,
  to: ReadonlyMap<Format, string>,
  context: CommandContext,
): Promise<void> {
  const renderers: Record<Format, (plan: Plan, style: Style) => string> = {
    human: renderHuman,
    json: serializePlan,
    sql: renderSql,
    markdown: () => renderMarkdown(plan),
    rollback: () => {
      if (!rollback) throw new Error('no rollback plan was made');
      return serializePlan(rollback);
    },
  };
  await writeOutputs(to, (format, style) => renderers[format](plan, style), context);
  for (const message of rollback?.notes ?? [])
    context.progress.onEvent({ type: 'warning', message });
}

export function writeReport(
  file: string | undefined,
  { tenants, summary, stopped }: FleetResult,
): void {
  if (file) writeAtomically(file, redactedJson({ summary, stopped, tenants }));
}
