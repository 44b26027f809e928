import { creationOf } from '../diff/creation.js';
import { messageOf, PgSchemaError, sqlStateOf } from '../errors.js';
import { withNeeds } from '../model/closure.js';
import type { Model } from '../model/model.js';
import { isManaged, isSame, needsOf, type DbObject } from '../model/object.js';
import { References } from '../objects/references.js';
import { familyOf } from '../objects/table/family.js';
import { StatementFailure, type OpenWorkspace, type Workspace } from '../plandb/workspace.js';
import { batchSql } from './backfill.js';
import { groupsOf } from './plan.js';
import type { Planned } from './steps.js';

export const REHEARSAL_HINT =
  'Nothing was changed. Make this change in smaller steps or by hand; --no-verify shows the plan without rehearsing it.';

export function explainFailure(error: unknown, statements: readonly string[]): never {
  if (!(error instanceof StatementFailure)) throw error;
  const { detail } = error.cause as { detail?: string };
  throw new PgSchemaError('rehearsal', `a step of the plan failed in rehearsal: ${messageOf(error)}`, {
    details: [...(detail ? [detail] : []), statements[error.index] ?? ''],
    sqlState: sqlStateOf(error.cause),
    hint: REHEARSAL_HINT,
    cause: error,
  });
}

/** The objects of `current` that a plan touches, whole, with what uses them and all that either side needs. */
export function stageFor(
  touched: ReadonlySet<string>,
  alsoNeeded: readonly string[],
  current: Model,
  desired: Model,
): { objects: DbObject[]; roots: Set<string> } {
  const roots = new Set<string>();
  const starts = new Set<DbObject>([
    ...current.ofKind('default_privilege'),
    ...current.ofKind('extension'),
    ...current.ofKind('schema'),
  ]);
  const take = (id: string): unknown => current.has(id) && starts.add(current.get(id) as DbObject);
  const references = new References(desired);
  for (const id of touched) {
    const [old, wanted] = [current.get(id), desired.get(id)];
    const root = old ? current.rootOf(old) : wanted && desired.rootOf(wanted);
    if (!root) continue;
    if (!roots.has(root.id)) for (const member of familyOf(root.id, current, desired)) roots.add(member);
    if (root.kind !== 'schema') for (const user of current.dependents(id)) starts.add(user);
    if (wanted)
      for (const need of [
        ...needsOf(wanted),
        ...(wanted.kind === 'view' || wanted.kind === 'function' ? [] : references.of(wanted)),
      ])
        take(need);
  }
  for (const id of [...roots, ...alsoNeeded]) take(id);
  // An index or a materialized view of the copy may call a function whose body names more.
  const evaluated = new References(current);
  const takes = (part: DbObject): boolean => roots.has(current.rootOf(part).id);
  for (const object of withNeeds(current, starts, takes))
    if (object.kind !== 'view' && object.kind !== 'function') evaluated.of(object).forEach(take);
  return { objects: withNeeds(current, starts, takes), roots };
}

export function mentionedBy({ mentions }: OpenWorkspace, model: Model): string[] {
  return mentions.size === 0 ? [] : model.objects.flatMap(({ id, parent, name }) => (!parent && mentions.has(name) ? [id] : []));
}

async function runSteps(workspace: Workspace, planned: readonly Planned[], skips: (one: Planned) => boolean): Promise<void> {
  const skipped = new Set(planned.filter(skips).map(({ step }) => step));
  for (const group of groupsOf(planned.map(({ step }) => step))) {
    // The copy has no rows, so one batch is the whole backfill.
    const statements = group
      .filter((step) => !skipped.has(step))
      .map(({ sql, backfill }) => (backfill ? batchSql(backfill, `'(0,0)'`, `'(1,0)'`) : sql));
    if (statements.length > 0) await workspace.run(statements).catch((error: unknown) => explainFailure(error, statements));
  }
}

export interface Rehearsal {
  /** The copy before the first step, if it was asked for, and after the last. */
  readonly before?: Model;
  readonly after: Model;
}

export async function rehearse(
  copy: Model,
  planned: readonly Planned[],
  desired: Model,
  open: OpenWorkspace,
  readsBefore: boolean,
): Promise<Rehearsal> {
  // Inside one transaction a new label could not be used, so such a copy starts with it.
  const committed = new Set(open.commits ? [] : planned.flatMap(({ commits, touches }) => (commits ? touches : [])));
  const objects = copy.objects.map((object) => (committed.has(object.id) ? (desired.get(object.id) as DbObject) : object));
  const statements = creationOf(copy, objects).map(({ sql }) => sql);
  const workspace = await open(
    statements,
    planned.map(({ step }) => step.sql),
  );
  try {
    const before = readsBefore ? await workspace.read() : undefined;
    await runSteps(
      workspace,
      planned,
      ({ unrehearsed, commits, touches }) =>
        unrehearsed === true || (commits === true && copy.has(touches[0] ?? '') && !open.commits),
    );
    return { before, after: await workspace.read() };
  } finally {
    await workspace.close();
  }
}

/** The ids within these roots at which the rehearsal did not arrive where it should. */
export function missedIds(after: Model, desired: Model, isJudged: (object: DbObject, model: Model) => boolean): string[] {
  const missed = desired.objects.filter(
    (wanted) =>
      isManaged(wanted) &&
      isJudged(wanted, desired) &&
      !(after.has(wanted.id) && isSame(after.get(wanted.id)?.attrs, wanted.attrs)),
  );
  const extra = after.objects.filter((found) => isManaged(found) && isJudged(found, after) && !desired.has(found.id));
  return [...missed, ...extra].map(({ id }) => id);
}

/** The objects as PostgreSQL prints them once it has read its own output. */
export async function reloaded(ids: readonly string[], model: Model, open: OpenWorkspace): Promise<Model> {
  const { objects } = stageFor(new Set(ids), mentionedBy(open, model), model, model);
  const workspace = await open(creationOf(model, objects, { isCopy: false }).map(({ sql }) => sql));
  try {
    return await workspace.read();
  } finally {
    await workspace.close();
  }
}
