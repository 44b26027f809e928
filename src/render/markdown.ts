// A plan as a pull request comment, cut to fit.
import { counted } from '../common/words.js';
import { groupsOf, shownSql } from '../model/plan-step.js';
import type { Plan, PlanChange } from '../plan/plan.js';
import { code, fenced, fitting, prose } from './markdown-text.js';
import { SKIPPED_TITLE, skippedItems } from './skipped.js';
import { annotate, riskComment } from './steps.js';
import { detailsOf, hazardsOf, headline, isAtomic, NO_CHANGES } from './summary.js';
import { diffLine, oneLine, printable } from './text.js';

/** GitHub takes 65,536 characters in a comment. The rest is room for what a workflow adds. */
export const MARKDOWN_LIMIT = 64_000;

/** Headings, fences and the sentences that say what was cut. */
const FRAME_BYTES = 400;

const DEFINITION_BYTES = 8000;

/** The signs that a `diff` block colours. */
const SIGNS = { create: '+', alter: '!', drop: '-' } as const;

function cutNotice(left: number, noun: string): string[] {
  return left > 0
    ? [`_Cut to fit a comment: ${counted(left, noun)} not shown. The plan file has everything._`]
    : [];
}

/** As many items as fit in `bytes`, laid out by `wrap`, and then what was cut. */
function section(
  items: readonly string[],
  noun: string,
  bytes: number,
  wrap: (shown: readonly string[]) => string,
): string[] {
  for (let room = bytes - FRAME_BYTES; ; room = Math.floor(room / 2)) {
    const shown = fitting(items, room);
    const blocks = [
      ...(shown.length > 0 ? [wrap(shown)] : []),
      ...cutNotice(items.length - shown.length, noun),
    ];
    // A fence is as long as the longest run of backticks inside it, so the frame can outgrow its
    // allowance.
    if (shown.length === 0 || Buffer.byteLength(blocks.join('\n\n')) <= bytes) return blocks;
  }
}

function changeLines(change: PlanChange, depth = 0): string[] {
  const subject = oneLine(`${change.type} ${change.name}${detailsOf(change)}`);
  const line = `${SIGNS[change.operation]} ${'    '.repeat(depth)}${subject}`;
  return [line, ...(change.parts ?? []).flatMap((part) => changeLines(part, depth + 1))];
}

/** A block for each line diff. A long one is cut, so that it leaves room for the others. */
function definitions(change: PlanChange, within = ''): string[] {
  const parts = (change.parts ?? []).flatMap((part) => definitions(part, ` on ${change.name}`));
  if (!change.line_diff) return parts;
  const lines = change.line_diff.map(diffLine);
  const shown = fitting(lines, DEFINITION_BYTES);
  const block = [
    code(`${change.type} ${change.name}${within}`),
    fenced('diff', shown.join('\n')),
    ...cutNotice(lines.length - shown.length, 'line'),
  ];
  return [block.join('\n\n'), ...parts];
}

function statements(plan: Plan): string[] {
  return annotate(plan.diffs).map(({ step, heading }) =>
    [heading, riskComment(step), printable(shownSql(step))].filter(Boolean).join('\n'),
  );
}

function overview(plan: Plan): string {
  const groups = isAtomic(plan)
    ? 'one transaction'
    : `${counted(groupsOf(plan.diffs).length, 'group')}, not all or nothing`;
  const rehearsal = plan.verified ? 'Rehearsed on a copy of the schema.' : '**Not rehearsed.**';
  return `${counted(plan.diffs.length, 'statement')} in ${groups}. ${rehearsal}`;
}

/** The plan as a pull request comment of at most `limit` bytes. */
export function renderMarkdown(plan: Plan, limit = MARKDOWN_LIMIT): string {
  const blocks =
    plan.diffs.length > 0 ? [`### ${headline(plan)}`, overview(plan)] : [`### ${NO_CHANGES}`];
  const left = (): number => limit - Buffer.byteLength(blocks.join('\n\n')) - 4;

  const hazards = hazardsOf(plan.diffs).map(
    ({ type, path, message }) => `- **${type}** ${code(path)}: ${prose(message)}`,
  );
  blocks.push(
    ...section(hazards, 'hazard', left() / 2, (shown) => `#### Hazards\n\n${shown.join('\n')}`),
  );
  const notes = plan.notes.map((note) => `- ${prose(note)}`);
  blocks.push(
    ...section(notes, 'note', left() / 4, (shown) => `#### Notes\n\n${shown.join('\n')}`),
  );
  const kept = (shown: readonly string[]): string => `#### ${SKIPPED_TITLE}\n\n${shown.join('\n')}`;
  blocks.push(...section(skippedItems(plan), 'kept object', left() / 4, kept));
  const changes = plan.changes.flatMap((change) => changeLines(change));
  blocks.push(
    ...section(
      changes,
      'change',
      left() / 2,
      (shown) => `#### Changes\n\n${fenced('diff', shown.join('\n'))}`,
    ),
  );
  blocks.push(
    ...section(
      plan.changes.flatMap((change) => definitions(change)),
      'definition',
      (left() * 2) / 3,
      (shown) => `#### Definitions\n\n${shown.join('\n\n')}`,
    ),
  );
  const folded = (shown: readonly string[]): string =>
    `<details>\n<summary>SQL</summary>\n\n${fenced('sql', shown.join('\n\n'))}\n\n</details>`;
  blocks.push(...section(statements(plan), 'statement', left(), folded));
  return `${blocks.join('\n\n')}\n`;
}
