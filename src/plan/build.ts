// The stages of planning, in order: directives, renames, the diff, the rehearsal, the plan file.
import type { Desired } from '../model/desired.js';
import type { IgnoreRules } from '../model/ignore.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import type { OnlineRewrites } from '../objects/online-rewrite/candidates.js';
import { asStated } from '../objects/questions/stated.js';
import type { OpenWorkspace } from '../plandb/workspace.js';
import { assemblePlan } from './assemble.js';
import { chooseConversions } from './directives/conversions.js';
import { misspeltRenames, strayNotes } from './directives/idle.js';
import { expressionsOf, locate } from './directives/locate.js';
import { chooseDataMoves } from './directives/when-created.js';
import { draftPlan, type Draft } from './draft.js';
import { refuseDropsIfIncomplete } from './incomplete-files.js';
import type { Plan } from './plan.js';
import { reconcile } from './reconcile.js';
import { verify } from './rehearsal/verify.js';
import { applyRenames } from './renames/run.js';
import { withinScope, withoutOldSchemas } from './renames/schemas.js';
import { withRowSecurityLocks } from './row-security-locks.js';
import { blamingNewLabel } from './single-transaction.js';
import { blamingKept, keepDropped, refuseLossByDrop } from './skip-drops/keep.js';
import { withLostDetails } from './unmanaged/rebuilt.js';

export interface PlanRequest {
  readonly current: Model;
  readonly desired: Desired;
  readonly ignore: IgnoreRules;
  readonly openWorkspace: OpenWorkspace;
  readonly verify: boolean;
  /** The role that is connected to the target. */
  readonly user?: string;
  /** Whether that role is a superuser or has BYPASSRLS. Without a target, it is not assumed. */
  readonly bypassesRowSecurity?: boolean;
  readonly onlineRewrites?: OnlineRewrites;
  /** All the schemas of the target, managed or not, if it is a database. */
  readonly targetSchemas?: readonly string[];
  readonly singleTransaction?: boolean;
  readonly skipDrops?: boolean;
  /** The partitions and children that `ignore` names only because drops are skipped. */
  readonly keptChildren?: readonly DbObject[];
}

export interface Planning {
  readonly plan: Plan;
  readonly draft: Draft;
}

/** The draft is what a rollback starts from. */
export async function buildPlan(planRequest: PlanRequest): Promise<Planning> {
  const { current, desired } = asStated(planRequest.current, planRequest.desired);
  const { ignore, openWorkspace, verify: rehearses, user } = planRequest;
  const statements = desired.directives.filter(({ type }) => type === 'when-created');
  const others = desired.directives.filter(({ type }) => type !== 'when-created');
  const { located: all, stray } = locate(others, desired.model);
  const located = withinScope(all, others, planRequest);
  const renamed = await applyRenames(current, withoutOldSchemas(desired), located, openWorkspace);
  const { skipDrops, keptChildren = [], singleTransaction } = planRequest;
  const ofFile = reconcile(renamed.model, withoutOldSchemas(desired, renamed.model));
  const kept = skipDrops
    ? await keepDropped(renamed.model, ofFile, keptChildren, openWorkspace)
    : undefined;
  const wanted = kept?.model ?? ofFile;
  const conversions = await chooseConversions(located, renamed.model, wanted, openWorkspace);
  const { moves, notes: ofMoves } = await chooseDataMoves(statements, renamed, wanted);
  const request = {
    current: renamed.model,
    desired: wanted,
    ignore,
    user,
    singleTransaction,
    expressions: {
      ...expressionsOf(located, conversions.chosen),
      ...(statements.length > 0 && { 'when-created': moves }),
    },
    formerly: renamed.formerly,
    onlineRewrites: planRequest.onlineRewrites,
  };
  const first = draftPlan(request, renamed);
  refuseDropsIfIncomplete(desired.omissions ?? [], first);
  if (kept) refuseLossByDrop(first);
  const { changes } = first.diff.blocking ?? first.diff;
  const notes = [
    ...(kept?.notes ?? []),
    ...ofMoves,
    ...strayNotes(stray, changes, wanted),
    ...misspeltRenames(located, changes, renamed.model),
  ];
  for (const [column, note] of conversions.notes)
    if (changes.get(column)?.retyped) notes.push(note);
  const explain = (error: unknown): never => {
    const explained = singleTransaction ? blamingNewLabel(error) : error;
    throw kept ? blamingKept(explained, first, kept) : explained;
  };
  const draft = rehearses ? await verify(first, current, openWorkspace).catch(explain) : first;
  const locked = planRequest.bypassesRowSecurity ? draft : withRowSecurityLocks(draft);
  const detailed = withLostDetails(locked, current);
  return { plan: assemblePlan(detailed, current, rehearses, notes, kept?.skipped), draft };
}
