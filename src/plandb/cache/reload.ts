// After an edit, only the statements that it can bear on are loaded, and the rest of the model is
// taken from the load before. Whenever that might give another answer than loading all, these
// functions give up.
import { append, reachable } from '../../common/collections.js';
import { inOrder } from '../../model/finding.js';
import { Model } from '../../model/model.js';
import { byId, isId, isSame, type DbObject } from '../../model/object.js';
import { rootName } from '../../objects/questions/load-units.js';
import { namesIn } from '../../sql/mentions.js';
import type { Line } from '../script/line.js';
import { mayCollide } from './collisions.js';
import type { Footprint, Trace } from './trace.js';
import { Units } from './units.js';

/** A load in which every statement ran in its turn. */
export interface EarlierLoad {
  readonly traces: readonly Trace[];
  readonly model: Model;
}

export interface Reload {
  readonly lines: readonly Line[];
  /** The whole model, from what loading `lines` gave. */
  complete(part: Model): Model | undefined;
}

/** Undefined stands for the statements that belong to no unit. */
type Unit = string | undefined;
type Edges = Map<Unit, Unit[]>;

/** The statements of either side that are not in both, or not in the same order. */
function differing(earlier: readonly Trace[], present: readonly Trace[]): Trace[] {
  const places = new Map<string, number[]>();
  earlier.forEach(({ digest }, at) => append(places, digest, at));
  const kept = new Set<number>();
  let last = -1;
  const added: Trace[] = [];
  for (const trace of present) {
    const place = places.get(trace.digest)?.find((at) => at > last);
    if (place === undefined) {
      added.push(trace);
    } else {
      kept.add(place);
      last = place;
    }
  }
  return [...added, ...earlier.filter((_trace, at) => !kept.has(at))];
}

/** The units whose objects may come out otherwise, and all that have to be loaded for them. */
function reachOf(
  edits: readonly Trace[],
  present: readonly Footprint[],
  setup: readonly Line[],
  units: Units,
): Record<'affected' | 'loaded', Set<Unit>> {
  const needs: Edges = new Map();
  const users: Edges = new Map();
  const referrers: Edges = new Map();
  for (const footprint of present) {
    const owner = units.ownerOf(footprint);
    for (const unit of units.namedBy(footprint.mentions)) {
      append(needs, owner, unit);
      append(users, unit, owner);
    }
    for (const unit of units.namedBy(footprint.references)) {
      append(needs, owner, unit);
      append(referrers, unit, owner);
    }
  }
  const changed = reachable(
    edits.map((trace) => units.ownerOf(trace)),
    (unit) => users.get(unit) ?? [],
  );
  // A foreign key may fail or come out otherwise, but nothing that uses its table can tell.
  const affected = new Set([...changed].flatMap((unit) => [unit, ...(referrers.get(unit) ?? [])]));
  const standIns = units.namedBy(namesIn(setup.map(({ sql }) => sql).join(';')));
  return {
    affected,
    loaded: reachable([...affected, undefined, ...standIns], (unit) => needs.get(unit) ?? []),
  };
}

export function planReload(
  earlier: EarlierLoad,
  present: readonly Footprint[],
  setup: readonly Line[],
): Reload | undefined {
  const { model, traces } = earlier;
  const units = new Units(model, traces, present);
  const edits = differing(traces, present);
  const { affected, loaded } = reachOf(edits, present, setup, units);
  const unloaded = present.filter((footprint) => !loaded.has(units.ownerOf(footprint)));
  if (affected.has(undefined) || unloaded.length === 0) return undefined;

  const complete = (part: Model): Model | undefined => {
    const isKept = (object: DbObject | undefined): boolean =>
      object !== undefined &&
      !part.has(object.id) &&
      !loaded.has(units.of(rootName(object, model)));
    const kept: DbObject[] = [];
    const before: DbObject[] = [];
    for (const object of model.objects) {
      if (isKept(object)) kept.push(object);
      else if (affected.has(units.of(rootName(object, model)))) before.push(object);
      // What was loaded only for others to use must have come out as it did before.
      else if (!isSame(part.get(object.id), object)) return undefined;
    }
    const after = part.objects.filter((object) => affected.has(units.of(rootName(object, part))));
    const isNew = ({ id }: DbObject): boolean => !model.has(id);
    if (part.objects.filter(isNew).length > after.filter(isNew).length) return undefined;
    const statements = [...edits, ...present.filter((one) => affected.has(units.ownerOf(one)))];
    const edited = {
      before: model.withObjects(before),
      after: part.withObjects(after),
      statements,
    };
    if (mayCollide(edited, { kept: model.withObjects(kept), unloaded })) return undefined;
    const findings = [
      ...(model.data.findings ?? []).filter(({ on }) => on && isId(on) && isKept(model.get(on))),
      ...(part.data.findings ?? []),
    ];
    return new Model({
      ...part.data,
      objects: [...kept, ...part.objects].sort(byId),
      findings: findings.sort(inOrder),
    });
  };
  const toLoad = present.filter((footprint) => loaded.has(units.ownerOf(footprint)));
  return { lines: toLoad.map(({ line }) => line), complete };
}
