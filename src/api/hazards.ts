// `--fail-on`: refuses a plan that has a forbidden hazard.
import { PgSchemaError } from '../common/errors.js';
import type { HazardType } from '../model/hazard.js';
import type { PlanStep } from '../model/plan-step.js';
import { hazardsOf } from '../render/summary.js';

/** Throws a `hazard` error if a step has one of the hazards in `failOn`. */
export function assertNoHazards(
  steps: readonly PlanStep[],
  failOn: readonly HazardType[] = [],
): void {
  const found = hazardsOf(steps).filter((hazard) => failOn.includes(hazard.type));
  if (found.length === 0) return;
  const types = [...new Set(found.map((hazard) => hazard.type))];
  throw new PgSchemaError(
    'hazard',
    `the plan has hazards that --fail-on forbids: ${types.join(', ')}`,
    {
      details: found.map(({ type, path, message }) => `${type} ${path}: ${message}`),
      hint:
        'Nothing was applied. Change the schema file, ' +
        'or take the hazard out of --fail-on once it is reviewed.',
    },
  );
}
