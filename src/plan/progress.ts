// How far a database has got with a plan. Nothing is stored there, so this is worked out from its
// catalog.
import {
  describeDifference,
  differingIds,
  digestsOf,
  isFingerprinted,
  type Digests,
} from '../model/fingerprint.js';
import type { Model } from '../model/model.js';
import type { DbObject, Id } from '../model/object.js';
import type { PlanStep } from '../model/plan-step.js';
import { spelledLike, usualSpellingOf } from '../model/spelling.js';
import { isExtension } from '../objects/questions/left-alone.js';
import { isRewriteHelper } from '../objects/online-rewrite/helpers.js';
import { isImpliedGrant } from '../objects/privilege/implied-grants.js';
import { isRowsId } from '../objects/questions/rows.js';
import { keepingOnly } from '../objects/questions/stated.js';
import { isHelperName } from '../sql/names.js';
import { assumptionsOf } from './assumptions.js';
import { draftPlan } from './draft.js';
import { lookUp, objectOf } from './file/records.js';
import type { Plan } from './plan.js';

export type PlanProgress =
  | { readonly state: 'pending' | 'applied' | 'partial' }
  | { readonly state: 'drifted'; readonly differences: readonly string[] };

function sourceOf(plan: Plan): Map<string, string> {
  const digests = new Map<string, string>();
  for (const [id, digest] of Object.entries(plan.source_fingerprint.objects))
    if (digest !== null) digests.set(id, digest);
  return digests;
}

/** The digests that the plan arrives at. */
export function targetOf(plan: Plan): Digests {
  const digests = sourceOf(plan);
  for (const [id, digest] of Object.entries(plan.target_fingerprint.objects)) {
    if (digest === null) digests.delete(id);
    else digests.set(id, digest);
  }
  return digests;
}

/** Without the roles and owners that the plan's file did not state. */
function listedIn(live: Model, { source_fingerprint, target_fingerprint }: Plan): Model {
  return keepingOnly(
    live,
    ({ id }) => id in source_fingerprint.objects || id in target_fingerprint.objects,
  );
}

/** The live digests. What the plan made counts as made, however this build prints it. */
function foundIn(live: Model, plan: Plan): Digests {
  const found = new Map(digestsOf(listedIn(live, plan)));
  const respelled: DbObject[] = [];
  for (const id of Object.keys(plan.target_fingerprint.objects)) {
    const object = lookUp(live, id);
    if (!object || found.get(id) === plan.source_fingerprint.objects[id]) continue;
    const attrs = usualSpellingOf(object);
    if (attrs !== object.attrs) respelled.push(objectOf({ ...object, attrs }));
  }
  for (const [id, digest] of digestsOf(live.withObjects(respelled)))
    if (digest === plan.target_fingerprint.objects[id]) found.set(id, digest);
  return found;
}

/** How a database differs from what the plan should have made of it. */
export function differencesFromTarget(plan: Plan, live: Model): string[] {
  const target = targetOf(plan);
  const found = foundIn(live, plan);
  return differingIds(target, found)
    .filter((id) => !isImpliedGrant(id, live))
    .map((id) => describeDifference(id, target, found));
}

export function progressOf(plan: Plan, live: Model): PlanProgress {
  const source = sourceOf(plan);
  const found = foundIn(live, plan);
  const moved = differingIds(source, found).filter((id) => !isImpliedGrant(id, live));
  // An extension may be outside the fingerprint, so only the catalog shows that it was created.
  const isThere = ({ source: object, operation }: PlanStep): boolean =>
    operation === 'create' && isExtension(object) && lookUp(live, object.id) !== undefined;
  if (moved.length === 0) return { state: plan.diffs.every(isThere) ? 'applied' : 'pending' };
  if (differencesFromTarget(plan, live).length === 0) return { state: 'applied' };

  const target = targetOf(plan);
  const inFlight = new Set(plan.recovery.in_flight);
  const hasSeveralCommits = plan.diffs.some(
    ({ group, can_run_in_transaction }) => group > 1 || !can_run_in_transaction,
  );
  // Rows are written in one transaction, so only a change to their table can explain a third state.
  const isTableHalfDone = (rows: string): boolean => {
    const table = `${rows.slice(rows.indexOf(':'))}.`;
    return moved.some((id) => id.slice(id.indexOf(':')).startsWith(table));
  };
  const isOurWork = (id: string): boolean =>
    hasSeveralCommits &&
    (found.get(id) === target.get(id) ||
      (inFlight.has(id) && (!isRowsId(id) || isTableHalfDone(id))) ||
      isRewriteHelper(lookUp(live, id), live) ||
      isHelperName(lookUp(live, id)?.name ?? ''));
  const foreign = moved.filter((id) => !isOurWork(id));
  // The first group commits as one, so it is either all there or not at all.
  const hasBegun = plan.recovery.first.every((id) => found.get(id) === target.get(id));
  if (foreign.length === 0 && hasBegun) return { state: 'partial' };
  const drifted = foreign.length > 0 ? foreign : moved;
  const differences = drifted.map((id) => describeDifference(id, source, found));
  return { state: 'drifted', differences };
}

/** The plan with only the steps that finish it, after it stopped part-way. */
export function remainderOf(plan: Plan, whole: Model, user: string | undefined): Plan {
  const live = listedIn(whole, plan);
  const target = targetOf(plan);
  const wanted = new Map<Id, DbObject>();
  const stays = (object: DbObject): boolean =>
    target.has(object.id) ||
    (!isFingerprinted(object, live) && (!object.parent || stays(live.require(object.parent))));
  for (const object of [...live.objects.filter(stays), ...plan.recovery.objects.map(objectOf)])
    wanted.set(object.id, object);
  const only = plan.diffs.flatMap(({ rewrite }) =>
    rewrite?.phase === 'copy' ? rewrite.tables.map(({ table }) => table) : [],
  );
  const request = {
    onlineRewrites: only.length > 0 ? { bypassesRowSecurity: true, only } : undefined,
    current: live,
    desired: spelledLike(live, live.withObjects([...wanted.values()])),
    ignore: plan.ignore,
    singleTransaction: plan.single_transaction,
    expressions: plan.recovery.expressions,
    user,
  };
  const draft = draftPlan(request, { renames: [], model: live, formerly: new Map() });
  // Nobody has reviewed these steps, so they assume no more about replication than the plan did.
  const assumed = assumptionsOf(draft);
  const assumptions = { ...assumed, replication: (plan.assumptions ?? assumed).replication };
  return { ...plan, diffs: draft.planned.map(({ step }) => step), assumptions };
}
