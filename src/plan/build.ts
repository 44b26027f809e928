import type { DiffRequest } from '../diff/context.js';
import { diff, type Diff } from '../diff/diff.js';
import { PgSchemaError } from '../errors.js';
import type { Desired } from '../model/desired.js';
import { describeId } from '../model/fingerprint.js';
import type { IgnoreRules } from '../model/ignore.js';
import type { Model } from '../model/model.js';
import { isSame, type DbObject } from '../model/object.js';
import { References } from '../objects/references.js';
import type { OpenWorkspace } from '../plandb/workspace.js';
import { assemblePlan } from './assemble.js';
import { expressionsOf, locate } from './directives.js';
import type { Plan } from './plan.js';
import { reconcile } from './reconcile.js';
import { mentionedBy, missedIds, rehearse, REHEARSAL_HINT, reloaded, stageFor } from './rehearsal.js';
import { applyRenames, reachOf, type Renamed } from './renaming.js';
import { planSteps, type Planned } from './steps.js';

export interface PlanRequest {
  readonly current: Model;
  readonly desired: Desired;
  readonly ignore: IgnoreRules;
  readonly openWorkspace: OpenWorkspace;
  readonly verify: boolean;
  /** The role that is connected to the target. */
  readonly user?: string;
}

/** A plan on its way. */
export interface Draft {
  readonly request: DiffRequest;
  readonly renamed: Renamed;
  readonly diff: Diff;
  readonly planned: readonly Planned[];
}

export function draftPlan(request: DiffRequest, renamed: Renamed): Draft {
  const found = diff(request);
  return { request, renamed, diff: found, planned: planSteps(renamed.renames, found.actions, request.current, request.desired) };
}

/** The attributes that hold SQL as PostgreSQL printed it. Nothing else has more than one spelling. */
const PRINTED = new Set([
  'definition',
  'query',
  'expression',
  'keys',
  'predicate',
  'using',
  'check',
  'body',
  'arguments',
  'partitionKey',
]);

function differsOnlyInSql(a: DbObject | undefined, b: DbObject | undefined): boolean {
  const rest = ({ attrs }: DbObject): string =>
    JSON.stringify(attrs, (key, value: unknown) => (PRINTED.has(key) && value !== undefined) || value);
  return a !== undefined && b !== undefined && !isSame(a.attrs, b.attrs) && rest(a) === rest(b);
}

/** Drafts it again, taking these attributes as another spelling of the desired ones. */
function respelled({ request, renamed }: Draft, spellings: readonly DbObject[]): Draft {
  const byId = new Map(spellings.map(({ id, attrs }) => [id, attrs]));
  const objects = request.desired.objects.map((object) =>
    byId.has(object.id) ? { ...object, attrs: byId.get(object.id) } : object,
  );
  return draftPlan({ ...request, desired: request.desired.withObjects(objects) }, renamed);
}

/** The part of the current schema that the plan is rehearsed on, and the objects that it is judged by. */
function copyFor(
  { request, renamed, diff: { changes } }: Draft,
  original: Model,
  open: OpenWorkspace,
): { copy: Model; roots: Set<string> } {
  const { current, desired, expressions = {} } = request;
  const references = new References(desired);
  const named = Object.values(expressions).flatMap((byColumn) =>
    Object.entries(byColumn).flatMap(([id, expression]) =>
      desired.has(id) ? references.in(expression, desired.get(id)?.parent as string) : [],
    ),
  );
  const reach = reachOf(
    [...renamed.formerly].flatMap(([id, old]) =>
      isSame(old.ref, current.get(id)?.ref) && isSame(old.attrs, current.get(id)?.attrs) ? [] : [current.get(id) as DbObject],
    ),
    current,
  );
  const { objects, roots } = stageFor(
    new Set([...changes.keys(), ...reach]),
    [...named, ...mentionedBy(open, current)],
    current,
    desired,
  );
  const renamedObjects = renamed.renames.flatMap(({ object }) => original.get(object.id) ?? []);
  return {
    copy: original.withObjects([
      ...new Set([
        ...objects.map((object) => renamed.formerly.get(object.id) ?? (original.get(object.id) as DbObject)),
        ...renamedObjects,
      ]),
    ]),
    roots,
  };
}

/** Runs the draft on a copy of the current schema. It must arrive at the desired one, or at another spelling of it. */
export async function verify(first: Draft, original: Model, open: OpenWorkspace): Promise<Draft> {
  let draft = first;
  const settled = new Set<string>();
  while (draft.planned.length > 0) {
    const { desired, current } = draft.request;
    const { copy, roots } = copyFor(draft, original, open);
    const differing = [...draft.diff.changes.values()].flatMap(({ from, to }) =>
      to && differsOnlyInSql(from, to) && !settled.has(to.id) ? [to] : [],
    );
    const { before, after } = await rehearse(copy, draft.planned, desired, open, differing.length > 0);

    // The target may hold a form that becomes the desired one just by being loaded again.
    let spellings = differing.flatMap(({ id, attrs }) =>
      before?.has(id) && isSame(before.get(id)?.attrs, attrs) ? [current.get(id) as DbObject] : [],
    );
    const missed = missedIds(after, desired, (object, model) => roots.has(model.rootOf(object).id));
    const suspects = missed.filter((id) => differsOnlyInSql(after.get(id), desired.get(id)));
    const reprinted = spellings.length === 0 && suspects.length > 0 ? await reloaded(suspects, desired, open) : undefined;
    const isReprint = (id: string): boolean => suspects.includes(id) && isSame(reprinted?.get(id)?.attrs, after.get(id)?.attrs);
    // What the plan leaves alone stays as the target has it, however the copy prints it.
    if (reprinted)
      spellings = suspects
        .filter((id) => isReprint(id) && draft.diff.changes.has(id) && !settled.has(id))
        .map((id) => after.get(id) as DbObject);
    if (spellings.length > 0) {
      for (const { id } of spellings) settled.add(id);
      draft = respelled(draft, spellings);
      continue;
    }
    const wrong = missed.filter((id) => !isReprint(id));
    if (wrong.length === 0) break;
    const state = (id: string): string =>
      !after.has(id) ? 'is missing' : desired.has(id) ? `is ${JSON.stringify(after.get(id)?.attrs)}` : 'is left over';
    throw new PgSchemaError('rehearsal', 'the plan did not arrive at the desired schema in rehearsal', {
      details: wrong.map((id) => `${describeId(id)} ${state(id)}`),
      hint: REHEARSAL_HINT,
    });
  }
  return draft;
}

export interface Planning {
  readonly plan: Plan;
  readonly draft: Draft;
}

export async function buildPlan({
  current,
  desired,
  ignore,
  openWorkspace,
  verify: rehearses,
  user,
}: PlanRequest): Promise<Planning> {
  const located = locate(desired.directives, desired.model);
  const renamed = await applyRenames(current, desired.model, located, openWorkspace);
  const wanted = reconcile(renamed.model, desired, user);
  const request = {
    current: renamed.model,
    desired: wanted,
    ignore,
    user,
    expressions: expressionsOf(located),
    formerly: renamed.formerly,
  };
  const first = draftPlan(request, renamed);
  const draft = rehearses ? await verify(first, current, openWorkspace) : first;
  return { plan: assemblePlan(draft, current, rehearses), draft };
}
