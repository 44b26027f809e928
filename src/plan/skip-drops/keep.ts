// `--skip-drops`: what the file no longer has is added to the schema that the plan arrives at. So
// it is no change, and is rebuilt like any other object when something that it uses is.
import { PgSchemaError } from '../../common/errors.js';
import type { Model } from '../../model/model.js';
import { isManaged, type DbObject, type Id } from '../../model/object.js';
import { ancestorsOf } from '../../objects/partition/tree.js';
import { mayHoldData } from '../../objects/questions/dependencies.js';
import {
  asOwnPart,
  cautionAbout,
  comesWithKept,
  conflictOf,
  exclusiveNamesOf,
  goesByDefinition,
  withKeptItems,
  type SkippedDrop,
} from '../../objects/questions/keeping.js';
import { describeObject, labelOf } from '../../objects/registry.js';
import type { OpenWorkspace } from '../../plandb/workspace.js';
import { isHelperName, isRewriteHelperName } from '../../sql/names.js';
import type { Draft } from '../draft.js';
import { inheritedByNewChildren } from './inherited.js';

export interface Kept {
  /** The file's schema with all that stays. */
  readonly model: Model;
  readonly ids: ReadonlySet<Id>;
  readonly skipped: readonly SkippedDrop[];
  readonly notes: readonly string[];
}

function conflict(details: readonly string[], cause?: unknown): PgSchemaError {
  return new PgSchemaError('refused', 'with --skip-drops, what stays conflicts with the file', {
    details,
    hint: 'Nothing was changed. Drop or rename it first, or plan without --skip-drops.',
    cause,
  });
}

function objectsThatStay(current: Model, wanted: Model): DbObject[] {
  const isStillInherited = (part: DbObject): boolean => {
    const source = current.get(part.source);
    const table = current.rootOf(part).id;
    if (!source || !wanted.has(table)) return source !== undefined;
    return ancestorsOf(table, wanted).some((id) => id === current.rootOf(source).id);
  };
  const stays = (object: DbObject): boolean => {
    if (wanted.has(object.id)) return false;
    const parent = current.get(object.parent);
    if (parent && !wanted.has(parent.id)) return stays(parent);
    // What an interrupted run has left is ours to drop.
    if (isRewriteHelperName(object.name)) return false;
    if (isHelperName(object.name) && !mayHoldData(object)) return false;
    if (goesByDefinition(object, current, wanted)) return false;
    return !isStillInherited(object) || stays(current.require(object.source));
  };
  return current.objects
    .filter(stays)
    .map((object) => (object.source && !isStillInherited(object) ? asOwnPart(object) : object));
}

function refuseConflicts(kept: readonly DbObject[], wanted: Model): void {
  if (kept.length === 0) return;
  const holders = new Map<string, DbObject>();
  for (const object of wanted.objects)
    for (const name of exclusiveNamesOf(object)) holders.set(name, object);
  const details = kept.flatMap((object) => {
    const [holder] = exclusiveNamesOf(object).flatMap((name) => holders.get(name) ?? []);
    const reason = holder
      ? `the ${describeObject(holder)} needs its name`
      : conflictOf(object, wanted);
    return reason ? [`the ${describeObject(object)} would stay, but ${reason}`] : [];
  });
  if (details.length > 0) throw conflict(details);
}

/** `children` are the partitions and children that stay by being ignored. */
export async function keepDropped(
  current: Model,
  wanted: Model,
  children: readonly DbObject[],
  open: OpenWorkspace,
): Promise<Kept> {
  const kept = objectsThatStay(current, wanted);
  refuseConflicts(kept, wanted);
  const ids = new Set(kept.map(({ id }) => id));
  const listed = kept.filter((one) => isManaged(one) && !comesWithKept(one, ids, current));
  const skipped = [...listed, ...children].map((one) => ({ type: labelOf(one), name: one.ref }));
  const widened = wanted.objects.map((to) => {
    const from = current.get(to.id);
    const found = from && withKeptItems(from, to, current, wanted);
    if (!found) return to;
    skipped.push(...found.skipped);
    return found.object;
  });
  const model = wanted.withObjects([...widened, ...kept]);
  const inherited = await inheritedByNewChildren(current, model, ids, open);
  return {
    model: inherited.length > 0 ? model.withObjects([...model.objects, ...inherited]) : model,
    ids,
    skipped,
    notes: listed.flatMap((object) => cautionAbout(object, current) ?? []),
  };
}

/** Some changes are made by dropping, as when a plain column becomes a generated one. */
export function refuseLossByDrop({ diff }: Draft): void {
  const details = diff.actions
    .flatMap(({ task, parts }) => [task, ...parts])
    .filter(({ isTeardown, step }) => isTeardown || step.writes?.operation === 'drop')
    .filter(({ step }) => step.hazards?.some(({ type }) => type === 'data-loss'))
    .map(({ object }) => `the ${describeObject(object)} would have to be dropped`);
  if (details.length === 0) return;
  throw new PgSchemaError('refused', 'with --skip-drops, no step may drop data', {
    details: [...new Set(details)],
    hint: 'Nothing was changed. Make this change without --skip-drops.',
  });
}

/** A failed rehearsal, as a refusal if the step was to put back something that stays. */
export function blamingKept(error: unknown, { planned, request }: Draft, { ids }: Kept): unknown {
  if (!(error instanceof PgSchemaError) || error.code !== 'rehearsal') return error;
  const failed = planned.find(({ step }) => error.details.includes(step.sql));
  const object = request.current.get(failed?.touches.find((id) => ids.has(id)));
  if (!object) return error;
  return conflict([`the ${describeObject(object)} cannot be put back`, error.message], error);
}
