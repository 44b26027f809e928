import type { DiffRequest } from '../diff/context.js';
import { diff, type Diff } from '../diff/diff.js';
import type { Renamed } from './renaming.js';
import { withReplication } from './replication.js';
import { planSteps, type Planned } from './steps.js';

/** A plan on its way. */
export interface Draft {
  readonly request: DiffRequest;
  readonly renamed: Renamed;
  readonly diff: Diff;
  readonly planned: readonly Planned[];
}

export function draftPlan(request: DiffRequest, renamed: Renamed): Draft {
  const found = diff(request);
  const planned = planSteps(renamed.renames, found.actions, request.current, request.desired);
  return { request, renamed, diff: found, planned: withReplication(planned, found, renamed, request) };
}
