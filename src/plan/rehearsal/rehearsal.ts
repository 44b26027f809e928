// Copies part of the schema to the plan database, runs the steps there, and reads the result.
import { creationOf } from '../../diff/creation.js';
import type { Model } from '../../model/model.js';
import { isManaged, isSame, type DbObject, type Id } from '../../model/object.js';
import { partToCopy } from '../../objects/questions/copying.js';
import { usedUnnamed } from '../../objects/questions/database-wide.js';
import { isRowsId } from '../../objects/questions/rows.js';
import type { OpenWorkspace } from '../../plandb/workspace.js';
import type { Planned } from '../steps.js';
import { withObservations } from './observed.js';
import { runSteps } from './run-steps.js';

/** The roots that every copy needs: what a workspace's own statements name, and casts. */
export function mentionedBy({ mentions }: OpenWorkspace, model: Model): Id[] {
  const unnamed = usedUnnamed(model).map(({ id }) => id);
  if (mentions.size === 0) return unnamed;
  const roots = model.objects.filter(({ parent, name }) => !parent && mentions.has(name));
  return [...unnamed, ...roots.map(({ id }) => id)];
}

export interface Rehearsal {
  /** The copy before the first step, if it was asked for, and after the last. */
  readonly before?: Model;
  readonly after: Model;
  /** The steps, with no less than the locks and hazards that were seen. */
  readonly planned: readonly Planned[];
}

export async function rehearse(
  { copy, outside, setup }: { copy: Model; outside: readonly string[]; setup: readonly string[] },
  planned: readonly Planned[],
  desired: Model,
  open: OpenWorkspace,
  readsBefore: boolean,
): Promise<Rehearsal> {
  // Inside one transaction a new label could not be used, so such a copy starts with it.
  const committed = new Set<Id>();
  for (const { commits, touches } of planned)
    if (commits && !open.commits) for (const id of touches) committed.add(id);
  const objects = copy.objects.map((object) =>
    committed.has(object.id) ? desired.require(object.id) : object,
  );
  const statements = [...setup, ...creationOf(copy, objects).map(({ sql }) => sql)];
  const rehearsed = planned.filter(({ unrehearsed }) => !unrehearsed);
  const workspace = await open(statements, [...rehearsed.map(({ step }) => step.sql), ...outside]);
  try {
    const before = readsBefore ? await workspace.read() : undefined;
    const isInCopyAlready = ({ commits, touches }: Planned): boolean =>
      commits === true && !open.commits && copy.get(touches[0]) !== undefined;
    const toRun = rehearsed.filter((one) => !isInCopyAlready(one));
    const effects = await runSteps(workspace, toRun, open.commits);
    return {
      before,
      after: await workspace.read(),
      planned: withObservations(planned, effects, open.commits),
    };
  } finally {
    await workspace.close();
  }
}

/** The ids at which the rehearsal did not arrive where it should. */
export function missedIds(
  after: Model,
  desired: Model,
  isJudged: (object: DbObject, model: Model) => boolean,
): Id[] {
  const missed = desired.objects.filter(
    (wanted) =>
      isManaged(wanted) &&
      isJudged(wanted, desired) &&
      !(after.has(wanted.id) && isSame(after.get(wanted.id)?.attrs, wanted.attrs)),
  );
  const extra = after.objects.filter(
    (found) => isManaged(found) && isJudged(found, after) && !desired.has(found.id),
  );
  // The copy holds no rows.
  return [...missed, ...extra].map(({ id }) => id).filter((id) => !isRowsId(id));
}

/** The objects as PostgreSQL prints them once it has read its own output. */
export async function reloaded(
  ids: readonly Id[],
  model: Model,
  open: OpenWorkspace,
): Promise<Model> {
  const { objects } = partToCopy(new Set(ids), mentionedBy(open, model), model, model);
  const workspace = await open(creationOf(model, objects, { isCopy: false }).map(({ sql }) => sql));
  try {
    return await workspace.read();
  } finally {
    await workspace.close();
  }
}
