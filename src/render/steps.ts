// What every format says beside a step: its group, its lock and its hazards.
import { groupsOf, type PlanStep } from '../model/plan-step.js';

export interface AnnotatedStep {
  readonly step: PlanStep;
  /** On the first step of each group, when there are several or the only one is no transaction. */
  readonly heading?: string;
  readonly opensTransaction: boolean;
  readonly closesTransaction: boolean;
}

/** Each step with its place among the transactions. */
export function annotate(steps: readonly PlanStep[]): AnnotatedStep[] {
  const groups = groupsOf(steps);
  return groups.flatMap((group, number) =>
    group.map((step, index) => {
      const inTransaction = step.can_run_in_transaction;
      const how = inTransaction ? 'one transaction' : 'outside a transaction';
      const heading = `-- Group ${number + 1} of ${groups.length}: ${how}`;
      return {
        step,
        heading: index === 0 && (groups.length > 1 || !inTransaction) ? heading : undefined,
        opensTransaction: inTransaction && index === 0,
        closesTransaction: inTransaction && index === group.length - 1,
      };
    }),
  );
}

/** `-- lock: ACCESS EXCLUSIVE; hazards: data-loss`, or nothing for a step that has neither. */
export function riskComment({ lock, hazards }: PlanStep): string | undefined {
  const types = [...new Set(hazards.map((hazard) => hazard.type))];
  const parts: string[] = [];
  if (lock !== 'NONE') parts.push(`lock: ${lock}`);
  if (types.length > 0) parts.push(`hazards: ${types.join(', ')}`);
  return parts.length > 0 ? `-- ${parts.join('; ')}` : undefined;
}
