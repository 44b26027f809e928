// Where a target stands with a saved plan, so that nobody is asked to approve one in vain.
import { PgSchemaError } from '../common/errors.js';
import type { Model } from '../model/model.js';
import type { Scope } from '../model/scope.js';
import type { Plan } from '../plan/plan.js';
import { progressOf } from '../plan/progress.js';
import { holdingSchemas } from './advisory.js';
import type { ApplyPlanOptions } from './options.js';
import { Preconditions } from './preconditions.js';
import type { Target } from './target.js';

export function drift(plan: Plan, live: Model, differences: readonly string[]): PgSchemaError {
  const versions =
    plan.postgres_major === live.data.major
      ? []
      : [`The plan was made on PostgreSQL ${plan.postgres_major}, and this is ${live.data.major}.`];
  return new PgSchemaError('drift', 'schema fingerprint mismatch detected', {
    details: [...differences, ...versions],
    hint:
      'The schema is not the one that the plan was made for. ' +
      'Nothing was changed. Make the plan again.',
  });
}

/** Throws on drift. Applying checks again, because the answer to a question may take long. */
export function isAlreadyApplied(
  target: Target,
  plan: Plan,
  scope: Scope,
  options: ApplyPlanOptions,
): Promise<boolean> {
  return holdingSchemas(target, scope, options, async () => {
    const live = (await Preconditions.read(target, plan, scope, options)).survey.model;
    const progress = progressOf(plan, live);
    if (progress.state === 'drifted') throw drift(plan, live, progress.differences);
    return progress.state === 'applied';
  });
}
