// A plan as text for a terminal.
import { plural } from '../common/words.js';
import { shownSql } from '../model/plan-step.js';
import type { Plan, PlanChange } from '../plan/plan.js';
import { SKIPPED_TITLE, skippedLines } from './skipped.js';
import { annotate, riskComment } from './steps.js';
import { PLAIN, type Style } from './style.js';
import {
  changesByType,
  detailsOf,
  hazardsOf,
  headline,
  isAtomic,
  NO_CHANGES,
  tally,
} from './summary.js';
import { capitalized, diffLine, oneLine, printable } from './text.js';

function signOf({ operation }: PlanChange, style: Style): string {
  if (operation === 'create') return style.green('+');
  if (operation === 'drop') return style.red('-');
  return style.yellow('~');
}

function diffLines({ line_diff: lines = [] }: PlanChange, style: Style, indent: string): string[] {
  const paints: Record<string, Style['dim']> = { '+': style.green, '-': style.red };
  return lines.map((line) => {
    const paint = paints[line.charAt(0)] ?? style.dim;
    return indent + paint(diffLine(line));
  });
}

function partLines(change: PlanChange, style: Style, indent: string): string[] {
  return (change.parts ?? []).flatMap((part) => [
    `${indent}${signOf(part, style)} ${oneLine(`${part.name} (${part.type})${detailsOf(part)}`)}`,
    ...diffLines(part, style, `${indent}    `),
    ...partLines(part, style, `${indent}  `),
  ]);
}

function changeLines(change: PlanChange, style: Style): string[] {
  return [
    `  ${signOf(change, style)} ${oneLine(change.name + detailsOf(change))}`,
    ...diffLines(change, style, '      '),
    ...partLines(change, style, '    '),
  ];
}

function hazardLines(plan: Plan, style: Style): string[] {
  return hazardsOf(plan.diffs).map(({ type, path, message }) => {
    const paint = type === 'data-loss' ? style.red : style.yellow;
    return `  ${paint(`! ${type}`)} ${oneLine(path)}\n      ${oneLine(message)}`;
  });
}

function statements(plan: Plan, style: Style): string[] {
  return annotate(plan.diffs).flatMap(({ step, heading }) => {
    const risk = riskComment(step);
    return [
      ...(heading ? [style.bold(heading)] : []),
      (risk ? `${style.dim(risk)}\n` : '') + printable(shownSql(step)),
    ];
  });
}

/** The plan for a person to read. */
export function renderHuman(plan: Plan, style: Style = PLAIN): string {
  const section = (title: string, lines: readonly string[]): string[] =>
    lines.length > 0 ? [[style.bold(`${oneLine(title)}:`), ...lines].join('\n')] : [];
  const notes = section(
    'Notes',
    plan.notes.map((note) => `  * ${printable(note).replaceAll('\n', '\n    ')}`),
  );
  const skipped = section(SKIPPED_TITLE, skippedLines(plan));
  if (plan.diffs.length === 0) return `${[NO_CHANGES, ...skipped, ...notes].join('\n\n')}\n`;

  const byType = [...changesByType(plan)];
  const blocks = [
    style.bold(headline(plan)),
    ...section(
      'Summary by type',
      byType.map(([type, changes]) => `  ${oneLine(plural(type))}: ${tally(changes)}`),
    ),
    ...byType.flatMap(([type, changes]) =>
      section(
        capitalized(plural(type)),
        changes.flatMap((change) => changeLines(change, style)),
      ),
    ),
    ...skipped,
    ...section('Hazards', hazardLines(plan, style)),
    ...notes,
    `Transaction: ${isAtomic(plan)}`,
    ...section('DDL to be executed', ['-'.repeat(50)]),
    ...statements(plan, style),
  ];
  return `${blocks.join('\n\n')}\n`;
}
