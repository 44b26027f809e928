// Marks the steps that the rehearsal could only imitate: those that create, change or drop an
// extension that the plan database lacks, and those that update one.
import type { OpenWorkspace } from '../../plandb/workspace.js';
import type { Draft } from '../draft.js';
import type { Planned } from '../steps.js';

export function withUnrehearsedMarked(draft: Draft, open: OpenWorkspace): Draft {
  const notes: string[] = [];
  const planned = draft.planned.map((one): Planned => {
    const { step } = one;
    if (!open.onlyImitates(step.sql)) return one;
    notes.push(
      `Not rehearsed, because the plan database lacks this extension or version: ${step.sql}`,
    );
    return { ...one, step: { ...step, rehearsed: false } };
  });
  return { ...draft, planned, diff: { ...draft.diff, notes: [...draft.diff.notes, ...notes] } };
}
