// The `groups` of a plan file: its steps by transaction, as the Go tool writes them.
import { isDeepStrictEqual } from 'node:util';
import { groupsOf, type PlanStep } from '../../model/plan-step.js';
import type { Plan, PlanGroup } from '../plan.js';

export function groupsFor(steps: readonly PlanStep[]): PlanGroup[] {
  return groupsOf(steps).map((group) => ({
    steps: group.map(({ sql, type, operation, path }) => ({ sql, type, operation, path })),
  }));
}

/** Only `diffs` are run, so whoever reads `groups` must see the same steps. */
export function hasTrueGroups({ groups, diffs }: Plan): boolean {
  return groups === undefined || isDeepStrictEqual(groups, groupsFor(diffs));
}
