// From the diff to the steps of a plan, before they are rehearsed.
import type { DiffRequest } from '../diff/context.js';
import { diff, type Diff } from '../diff/diff.js';
import { withoutRemoteRows } from '../objects/foreign/remote-rows.js';
import { keepingOwners, ownersFor, setsOwner } from '../objects/privilege/owners.js';
import type { Renamed } from './renames/renamed.js';
import { withReplication } from './replication.js';
import { inOneGroup } from './single-transaction.js';
import { planSteps, type Planned } from './steps.js';

/** The steps for one request. A rehearsal may correct the request and draft them again. */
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
    stepsFor(one.step).map((step) =>
      setsOwner(step) ? { ...one, step, unrehearsed: true } : { ...one, step },
    ),
  );
}

export function draftPlan(request: DiffRequest, renamed: Renamed): Draft {
  const found = diff(request);
  const { current, desired } = request;
  const keptLocal = withoutRemoteRows(current, desired);
  const steps = planSteps(renamed.renames, found.actions, current, desired).map((one) => ({
    ...one,
    step: keptLocal(one.step),
  }));
  const planned = request.singleTransaction ? inOneGroup(steps, found.actions) : steps;
  const reviewed = withReplication(planned, found, renamed, request);
  return { request, renamed, diff: found, planned: withOwnerSteps(reviewed, request) };
}
