import type { DiffRequest } from '../diff/context.js';
import { diff, type Diff } from '../diff/diff.js';
import { keepingOwners, ownersFor, setsOwner } from '../objects/privilege/owners.js';
import type { Renamed } from './renames/run.js';
import { withReplication } from './replication.js';
import { planSteps, type Planned } from './steps.js';

/** A plan on its way. */
export interface Draft {
  readonly request: DiffRequest;
  readonly renamed: Renamed;
  readonly diff: Diff;
  readonly planned: readonly Planned[];
}

/** The plan database has other owners, so it does not rehearse the steps that set them. */
function withOwnerSteps(planned: readonly Planned[], { current, user }: DiffRequest): Planned[] {
  const steps = planned.map(({ step }) => step);
  const stepsFor = keepingOwners(ownersFor(steps, current), user);
  return planned.flatMap((one) =>
    stepsFor(one.step).map((step) => ({
      ...one,
      step,
      ...(setsOwner(step) && { unrehearsed: true }),
    })),
  );
}

export function draftPlan(request: DiffRequest, renamed: Renamed): Draft {
  const found = diff(request);
  const planned = planSteps(renamed.renames, found.actions, request.current, request.desired);
  return {
    request,
    renamed,
    diff: found,
    planned: withOwnerSteps(withReplication(planned, found, renamed, request), request),
  };
}
