// Writes down what `apply` needs to tell how far a plan got, and to plan the rest of the way.
import { helperId } from '../model/helper-object.js';
import { Model } from '../model/model.js';
import { isSame, type Id } from '../model/object.js';
import { isRowsId, withoutRows } from '../objects/questions/rows.js';
import type { Draft } from './draft.js';
import type { Recovery } from './plan.js';
import { partitionsReliedOn } from './unmanaged-partitions.js';

/** Stands for the renames, which come before the steps of the first group. */
const RENAMES = 0;

/** The last group that touches each object, and the objects that no one transaction finishes. */
function followGroups(draft: Draft): { lastGroups: Map<Id, number>; inFlight: Set<Id> } {
  const { request, renamed, diff, planned } = draft;
  const { current, desired } = request;
  const lastGroups = new Map<Id, number>();
  const inFlight = new Set<Id>();
  for (const [id, old] of renamed.formerly) {
    if (!diff.changes.has(id)) continue;
    if (old.id !== id || !isSame(old.attrs, current.get(id)?.attrs)) lastGroups.set(id, RENAMES);
  }
  for (const { step, touches } of planned) {
    for (const id of touches) {
      const isInEarlierGroup = lastGroups.has(id) && lastGroups.get(id) !== step.group;
      if (isInEarlierGroup || !step.can_run_in_transaction) inFlight.add(id);
      lastGroups.set(id, step.group);
    }
    if (step.scaffold) inFlight.add(helperId(step.scaffold));
  }
  // The digest of a table's rows also changes with its columns, defaults and triggers.
  for (const id of diff.changes.keys()) if (isRowsId(id)) inFlight.add(id);
  // The parts and users of an object that is missing for a while are missing too.
  for (const id of inFlight) {
    const users = [
      ...desired.children(id),
      ...desired.inheritedCopies(id),
      ...desired.dependents(id),
    ];
    for (const user of users) if (diff.changes.has(user.id)) inFlight.add(user.id);
  }
  return { lastGroups, inFlight };
}

export function recoveryOf(draft: Draft, original: Model): Recovery {
  const { request, renamed, diff, planned } = draft;
  const partitions = partitionsReliedOn(draft, original);
  const isAtomic = planned.every(({ step }) => step.group === 1 && step.can_run_in_transaction);
  if (isAtomic && !partitions) return { objects: [], in_flight: [], first: [], expressions: {} };

  const { lastGroups, inFlight } = followGroups(draft);
  const first: Id[] = [];
  for (const [id, group] of lastGroups) if (group === 1 && !inFlight.has(id)) first.push(id);
  for (const [id, old] of renamed.formerly)
    if (old.id !== id && !request.desired.has(old.id)) first.push(old.id);
  const recordings = new Map(
    diff.actions.map(({ task }) => [task.object, task.step.writes?.recording]),
  );
  return {
    objects: [...diff.changes.values()].flatMap(({ to }) =>
      to ? (recordings.get(to) ?? withoutRows(to)) : [],
    ),
    in_flight: [...inFlight].sort(),
    first,
    ...(partitions && { partitions }),
    expressions: request.expressions ?? {},
  };
}
