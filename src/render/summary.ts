// The counts and lists that sum up a plan in every format.
import { append } from '../common/collections.js';
import { HAZARD_TYPES, type Hazard } from '../model/hazard.js';
import { groupsOf, type PlanStep } from '../model/plan-step.js';
import type { Plan, PlanChange } from '../plan/plan.js';

export const NO_CHANGES = 'No changes detected.';

const VERBS = { create: 'add', alter: 'modify', drop: 'drop' } as const;

/** `2 to add, 1 to drop`. */
export function tally(changes: readonly PlanChange[]): string {
  return Object.entries(VERBS)
    .map(([operation, verb]) => ({
      verb,
      count: changes.filter((change) => change.operation === operation).length,
    }))
    .filter(({ count }) => count > 0)
    .map(({ verb, count }) => `${count} to ${verb}`)
    .join(', ');
}

export function headline(plan: Plan): string {
  return `Plan: ${tally(plan.changes)}.`;
}

/** `: integer → bigint; default 0 → 1`, to follow the name. */
export function detailsOf({ details = [] }: PlanChange): string {
  return details.length > 0 ? `: ${details.join('; ')}` : '';
}

export function changesByType(plan: Plan): Map<string, PlanChange[]> {
  const byType = new Map<string, PlanChange[]>();
  for (const change of plan.changes) append(byType, change.type, change);
  return byType;
}

export interface LocatedHazard extends Hazard {
  readonly path: string;
}

/** Each hazard once, the gravest first. */
export function hazardsOf(steps: readonly PlanStep[]): LocatedHazard[] {
  const all = steps.flatMap(({ path, hazards }) =>
    hazards.map((hazard) => ({ ...hazard, path: hazard.path ?? path })),
  );
  const distinct = new Map(all.map((hazard) => [JSON.stringify(hazard), hazard]));
  return [...distinct.values()].sort(
    (a, b) => HAZARD_TYPES.indexOf(a.type) - HAZARD_TYPES.indexOf(b.type),
  );
}

/** Whether the plan is all or nothing. */
export function isAtomic(plan: Plan): boolean {
  return (
    groupsOf(plan.diffs).length <= 1 && plan.diffs.every((step) => step.can_run_in_transaction)
  );
}
