// Marks the steps that the rehearsal could only imitate: those that create, change or drop an
// extension that the plan database lacks, and those that update one.
import type { OpenWorkspace } from '../../plandb/workspace.js';
import type { Draft } from '../draft.js';

export function withUnrehearsedMarked(draft: Draft, open: OpenWorkspace): Draft {
  const planned = draft.planned.map((one) =>
    open.onlyImitates(one.step.sql)
      ? { ...one, step: { ...one.step, rehearsed: false as const } }
      : one,
  );
  const notes = planned.flatMap(({ step }) =>
    open.onlyImitates(step.sql)
      ? [`Not rehearsed, because the plan database lacks this extension or version: ${step.sql}`]
      : [],
  );
  return { ...draft, planned, diff: { ...draft.diff, notes: [...draft.diff.notes, ...notes] } };
}
