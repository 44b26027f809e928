// A plan that is made with `--role` keeps that role, so that its steps run as it.
import { digestOfSteps } from './file/digest.js';
import type { Plan } from './plan.js';

export function withRole(plan: Plan, role: string | undefined): Plan {
  if (role === undefined) return plan;
  return { ...plan, role, steps_digest: digestOfSteps({ ...plan, role }) };
}
