// The stages of planning, in order: directives, renames, the diff, the rehearsal, the plan file.
import type { Desired } from '../model/desired.js';
import type { IgnoreRules } from '../model/ignore.js';
import type { Model } from '../model/model.js';
import type { OpenWorkspace } from '../plandb/workspace.js';
import { assemblePlan } from './assemble.js';
import { chooseConversions } from './directives/conversions.js';
import { misspeltRenames, strayNotes } from './directives/idle.js';
import { expressionsOf, locate } from './directives/locate.js';
import { draftPlan, type Draft } from './draft.js';
import { refuseDropsIfIncomplete } from './incomplete-files.js';
import type { Plan } from './plan.js';
import { reconcile } from './reconcile.js';
import { verify } from './rehearsal/verify.js';
import { applyRenames } from './renames/run.js';
import { withLostDetails } from './unmanaged/rebuilt.js';

export interface PlanRequest {
  readonly current: Model;
  readonly desired: Desired;
  readonly ignore: IgnoreRules;
  readonly openWorkspace: OpenWorkspace;
  readonly verify: boolean;
  /** The role that is connected to the target. */
  readonly user?: string;
}

export interface Planning {
  readonly plan: Plan;
  readonly draft: Draft;
}

/** The draft is what a rollback starts from. */
export async function buildPlan(planRequest: PlanRequest): Promise<Planning> {
  const { current, desired, ignore, openWorkspace, verify: rehearses, user } = planRequest;
  const { located, stray } = locate(desired.directives, desired.model);
  const renamed = await applyRenames(current, desired, located, openWorkspace);
  const wanted = reconcile(renamed.model, desired);
  const conversions = await chooseConversions(located, renamed.model, wanted, openWorkspace);
  const request = {
    current: renamed.model,
    desired: wanted,
    ignore,
    user,
    expressions: expressionsOf(located, conversions.chosen),
    formerly: renamed.formerly,
  };
  const first = draftPlan(request, renamed);
  refuseDropsIfIncomplete(desired.omissions ?? [], first);
  const { changes } = first.diff;
  const notes = [
    ...strayNotes(stray, changes, wanted),
    ...misspeltRenames(located, changes, renamed.model),
  ];
  for (const [column, note] of conversions.notes)
    if (changes.get(column)?.retyped) notes.push(note);
  const draft = rehearses ? await verify(first, current, openWorkspace) : first;
  return { plan: assemblePlan(withLostDetails(draft, current), current, rehearses, notes), draft };
}
