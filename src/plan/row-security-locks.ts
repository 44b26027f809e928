// Forced row security hides rows from a table's owner, so `apply` lifts it for the steps that have
// to see them all. That takes ACCESS EXCLUSIVE, which the rehearsal cannot observe: its role is
// not subject to row security.
import type { PlanStep } from '../model/plan-step.js';
import { longLock } from '../objects/hazards.js';
import { hiddenTablesOf } from '../objects/privilege/hidden-rows.js';
import type { Draft } from './draft.js';

/** For a role that does not bypass row security. */
export function withRowSecurityLocks(draft: Draft): Draft {
  const steps = draft.planned.map(({ step }) => step);
  const hidden = hiddenTablesOf(steps, draft.request.current);
  const raised = (step: PlanStep, tables: readonly string[]): PlanStep => {
    const work = step.backfill ? 'each batch is filled' : 'its rows are read';
    const hazard = longLock(
      `Row security is forced on ${tables.join(' and ')}, so reads are blocked too and ${work}`,
    );
    return { ...step, lock: 'ACCESS EXCLUSIVE', hazards: [...step.hazards, hazard] };
  };
  const planned = draft.planned.map((one) => {
    const tables = hidden.get(one.step);
    return tables ? { ...one, step: raised(one.step, tables) } : one;
  });
  return { ...draft, planned };
}
