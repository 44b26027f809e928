import {
  describeDifference,
  differingIds,
  digestsOf,
  isFingerprinted,
  type Digests,
} from '../model/fingerprint.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import type { PlanStep } from '../model/plan-step.js';
import { spelledLike, usualSpellingOf } from '../model/spelling.js';
import { isHelperName } from '../sql/names.js';
import { assumptionsOf } from './assumptions.js';
import { draftPlan } from './draft.js';
import type { Plan } from './plan.js';

/** Where a database stands with a plan. Nothing is stored there, so this is worked out from its catalog. */
export type PlanProgress =
  | { readonly state: 'pending' | 'applied' | 'partial' }
  | { readonly state: 'drifted'; readonly differences: readonly string[] };

const sourceOf = (plan: Plan): Digests =>
  new Map(Object.entries(plan.source_fingerprint.objects) as [string, string][]);

/** The digests that the plan arrives at. */
export function targetOf(plan: Plan): Digests {
  const digests = new Map(sourceOf(plan));
  for (const [id, digest] of Object.entries(plan.target_fingerprint.objects)) {
    if (digest === null) digests.delete(id);
    else digests.set(id, digest);
  }
  return digests;
}

/** The live digests. What the plan made counts as made, even if this build prints it in its own way. */
function foundIn(live: Model, plan: Plan): Digests {
  const found = new Map(digestsOf(live));
  const respelled = Object.keys(plan.target_fingerprint.objects).flatMap((id) => {
    const object = found.get(id) === plan.source_fingerprint.objects[id] ? undefined : live.get(id);
    const attrs = object && usualSpellingOf(object);
    return object && attrs !== object.attrs ? [{ ...object, attrs }] : [];
  });
  for (const [id, digest] of digestsOf(live.withObjects(respelled)))
    if (digest === plan.target_fingerprint.objects[id]) found.set(id, digest);
  return found;
}

/** A grant to the role that has come to own the object does not show in the catalog. */
function isImpliedGrant(id: string, live: Model): boolean {
  const at = id.startsWith('grant:') && !live.has(id) ? id.lastIndexOf(' to ') : -1;
  const subject = at < 0 ? undefined : live.get(id.slice('grant:'.length, at));
  return (
    subject !== undefined &&
    [live.rootOf(subject).owner, `"${live.rootOf(subject).owner}"`].includes(
      id.slice(at + ' to '.length),
    )
  );
}

/** How a database differs from what the plan should have made of it. */
export function differencesFromTarget(plan: Plan, live: Model): string[] {
  const [target, found] = [targetOf(plan), foundIn(live, plan)];
  return differingIds(target, found)
    .filter((id) => !isImpliedGrant(id, live))
    .map((id) => describeDifference(id, target, found));
}

export function progressOf(plan: Plan, live: Model): PlanProgress {
  const [source, found] = [sourceOf(plan), foundIn(live, plan)];
  const moved = differingIds(source, found).filter((id) => !isImpliedGrant(id, live));
  const isThere = ({ source: { kind, id }, operation }: PlanStep): boolean =>
    kind === 'extension' && operation === 'create' && live.has(id);
  if (moved.length === 0) return { state: plan.diffs.every(isThere) ? 'applied' : 'pending' };
  if (differencesFromTarget(plan, live).length === 0) return { state: 'applied' };

  const target = targetOf(plan);
  const inFlight = new Set(plan.recovery.in_flight);
  const hasSeveralCommits = plan.diffs.some(
    ({ group, can_run_in_transaction }) => group > 1 || !can_run_in_transaction,
  );
  const isOurWork = (id: string): boolean =>
    hasSeveralCommits &&
    (found.get(id) === target.get(id) ||
      inFlight.has(id) ||
      isHelperName(live.get(id)?.name ?? ''));
  const foreign = moved.filter((id) => !isOurWork(id));
  // The first group commits as one, so it is either all there or not at all.
  const hasBegun = plan.recovery.first.every((id) => found.get(id) === target.get(id));
  if (foreign.length === 0 && hasBegun) return { state: 'partial' };
  return {
    state: 'drifted',
    differences: (foreign.length > 0 ? foreign : moved).map((id) =>
      describeDifference(id, source, found),
    ),
  };
}

/** The plan with only the steps that finish it, after it stopped part-way. */
export function remainderOf(plan: Plan, live: Model, user: string | undefined): Plan {
  const target = targetOf(plan);
  const wanted = new Map<string, DbObject>();
  const stays = (object: DbObject): boolean =>
    target.has(object.id) ||
    (!isFingerprinted(object, live) && (!object.parent || stays(live.require(object.parent))));
  for (const object of [...live.objects.filter(stays), ...plan.recovery.objects])
    wanted.set(object.id, object);
  const request = {
    current: live,
    desired: spelledLike(live, live.withObjects([...wanted.values()])),
    ignore: plan.ignore,
    expressions: plan.recovery.expressions,
    user,
  };
  const draft = draftPlan(request, { renames: [], model: live, formerly: new Map() });
  // These steps were not reviewed again, so a table that has been published since still counts as such.
  const assumptions = {
    ...assumptionsOf(draft),
    ...(plan.assumptions && { replication: plan.assumptions.replication }),
  };
  return { ...plan, diffs: draft.planned.map(({ step }) => step), assumptions };
}
