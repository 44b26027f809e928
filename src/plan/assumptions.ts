// What a plan takes for granted of things outside the fingerprint: written down when it is made,
// and held against the target when it is applied.

import { describeId, digestOf } from '../model/fingerprint.js';
import { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import type { PlanStep } from '../model/plan-step.js';
import { afterRenames } from '../model/replication.js';
import { effectOf, reachOf, unmanagedInTheWay } from '../objects/effects/effect.js';
import { blockingBackfill, isReplicationSensitive } from '../objects/effects/replication.js';
import { followsManagedPart } from '../objects/outside.js';
import { whyUnmanaged } from '../objects/questions/blockers.js';
import { describeObject, namesHeldBy } from '../objects/registry.js';
import { replicationOf } from '../objects/replication/membership.js';
import { signatureOf } from '../objects/routine/common.js';
import { ident } from '../sql/quote.js';
import type { Draft } from './draft.js';
import { lookUp, objectOf } from './file/records.js';
import type { Assumptions, Plan } from './plan.js';

/** The table whose rows or shape a step changes. */
function tableOf(step: PlanStep, model: Model): DbObject | undefined {
  const effect = effectOf(step);
  const id = effect?.type === 'move' ? effect.id : (step.source.parent ?? step.source.id);
  const object = lookUp(model, id);
  return object && model.rootOf(object);
}

/** Those tables with their parents and partitions, if the target replicates anything. */
function replicatedTables(steps: readonly PlanStep[], model: Model): DbObject[] {
  if (!model.data.replication) return [];
  const changed = new Set(steps.flatMap((step) => tableOf(step, model) ?? []));
  const families = new Set([...changed].flatMap(({ id }) => reachOf({ type: 'move', id }, model)));
  return [...families].filter(({ id }) => replicationOf(id, model).length > 0);
}

export function assumptionsOf({ request, renamed, diff, planned }: Draft): Assumptions {
  const { current } = request;
  const steps = planned.map(({ step }) => step);
  const restored: Record<string, string[]> = {};
  for (const { from, to } of diff.changes.values()) {
    if (from?.ignored && to)
      restored[from.id] = [...new Set([renamed.formerly.get(from.id) ?? from, from].map(digestOf))];
  }
  const replication: Record<string, string[]> = {};
  for (const { id } of replicatedTables(steps, current))
    replication[id] = replicationOf(id, current);
  const renames = [...renamed.formerly]
    .filter(([id, old]) => id !== old.id)
    .map(([id, old]) => [old.id, id] as const);
  return { renamed: Object.fromEntries(renames), restored, replication };
}

/** A plan of format 1.0.0 has its renames only in its steps. Those of roots are followed. */
function renamesInSteps({ diffs }: Plan, live: Model): Record<string, string> {
  const renamed: Record<string, string> = {};
  for (const step of diffs) {
    const source = objectOf(step.source);
    if (step.operation !== 'alter' || source.parent) continue;
    const name = /^ALTER .* RENAME TO (.+);$/s.exec(step.sql)?.[1];
    if (name === undefined) continue;
    const before = source.id.slice(source.id.indexOf(':'));
    const schemaPrefix = source.schema ? `${ident(source.schema)}.` : '';
    const after = `:${schemaPrefix}${name}${signatureOf(source)}`;
    for (const { id } of [source, ...live.descendants(source.id)]) {
      const end = id.indexOf(before) + before.length;
      if (id.includes(before) && ['.', ' ', undefined].includes(id[end]))
        renamed[id] = id.replace(before, () => after);
    }
  }
  return renamed;
}

/** Gives the id that the steps know an object by, while the plan's renames have yet to run. */
export function newIdsIn(plan: Plan, live: Model): ReadonlyMap<string, string> {
  return new Map(Object.entries(plan.assumptions?.renamed ?? renamesInSteps(plan, live)));
}

/** The same objects under other ids. Their names stay, so that SQL still finds them. */
export function underIds(live: Model, ids: ReadonlyMap<string, string>): Model {
  if (ids.size === 0) return live;
  const idOf = (id: string): string => ids.get(id) ?? id;
  const objects = live.objects.map((object) =>
    objectOf({
      ...object,
      id: idOf(object.id),
      parent: object.parent && idOf(object.parent),
      source: object.source && idOf(object.source),
      dependsOn: object.dependsOn.map(idOf),
    }),
  );
  const pairs = live.objects.map((object, at) => [object, objects[at] ?? object] as const);
  return new Model({
    ...live.data,
    objects,
    replication: live.data.replication && afterRenames(live.data.replication, pairs),
  });
}

/** Whether the steps put this ignored object back just as it is. */
function isRestored(object: DbObject, { assumptions, diffs }: Plan): boolean {
  if (assumptions) return assumptions.restored[object.id]?.includes(digestOf(object)) ?? false;
  const own = diffs.find(
    ({ source, operation }) => source.id === object.id && operation !== 'drop',
  );
  // A rename changes how it is printed.
  if (own)
    return (
      digestOf(objectOf(own.source)) === digestOf(object) ||
      diffs.some(({ sql, operation }) => operation === 'alter' && sql.includes(' RENAME '))
    );
  return diffs.some(
    ({ source, sql }) =>
      source.id === object.parent && sql.includes(`CONSTRAINT ${ident(object.name)} `),
  );
}

function replicationInTheWay(
  steps: readonly PlanStep[],
  { assumptions }: Plan,
  live: Model,
  target: ReadonlyMap<string, string>,
): string[] {
  // A plan of format 1.0.0 does not say what was published then, so only sure harm counts.
  const sensitive = steps.filter((step) => isReplicationSensitive(step, assumptions === undefined));
  return replicatedTables(sensitive, live).flatMap((table) => {
    const lines = replicationOf(table.id, live).filter(
      (line) => !assumptions?.replication[table.id]?.includes(line),
    );
    // A dropped table leaves its publications, as anyone would expect. A subscription would stop.
    const counts = (line: string): boolean =>
      target.has(table.id) || (assumptions !== undefined && line.startsWith('subscription '));
    return lines
      .filter(counts)
      .map((line) => `${describeObject(table)} is in ${line}, which the plan did not allow for`);
  });
}

/** The ignored objects that have a name which a step is going to give to a new one. */
function namesTaken(steps: readonly PlanStep[], live: Model): string[] {
  const holders = new Map<string, DbObject>();
  const leaving = new Set<string | undefined>(
    steps.filter(({ operation }) => operation !== 'create').map(({ source }) => source.id),
  );
  for (const object of live.objects) {
    if (!object.ignored || followsManagedPart(object, live)) continue;
    if ([object.id, object.parent, ...object.dependsOn].some((id) => leaving.has(id))) continue;
    for (const name of namesHeldBy(object)) holders.set(name, object);
  }
  if (holders.size === 0) return [];
  return steps
    .filter(({ operation, source }) => operation === 'create' && !source.ignored)
    .map(({ source }) => objectOf(source))
    .flatMap((wanted) => {
      const [holder] = namesHeldBy(wanted).flatMap((name) => holders.get(name) ?? []);
      if (!holder) return [];
      const problem = `has the name that ${describeObject(wanted)} needs`;
      return `${describeObject(holder)} ${whyUnmanaged(holder)}, and ${problem}`;
    });
}

/** What keeps these steps from running on `live`. `target` has the ids that the plan arrives at. */
export function brokenAssumptions(
  steps: readonly PlanStep[],
  plan: Plan,
  live: Model,
  target: ReadonlyMap<string, string>,
): string[] {
  const problems = steps.flatMap((step) => {
    const effect = effectOf(step);
    const subject = lookUp(live, effect?.id);
    if (!effect || !subject)
      return blockingBackfill(step, steps, live).map(
        (line) => `${line}, so its backfill would fail`,
      );
    const blockers = unmanagedInTheWay(effect, live, (id) => !target.has(id)).filter(
      (object) => !isRestored(object, plan),
    );
    const problem = `stands in the way of the change to ${describeObject(subject)}`;
    return blockers.map((one) => `${describeObject(one)} ${whyUnmanaged(one)}, and ${problem}`);
  });
  return [
    ...new Set([
      ...problems,
      ...namesTaken(steps, live),
      ...replicationInTheWay(steps, plan, live, target),
    ]),
  ];
}

/** The ignored objects that the plan counts on and that are gone. Asked before its first step. */
export function unmanagedChanges({ assumptions, diffs }: Plan, live: Model): string[] {
  const ids = assumptions
    ? Object.keys(assumptions.restored)
    : diffs.filter(({ source }) => source.ignored).map(({ source }) => source.id);
  return [...new Set(ids)]
    .filter((id) => !lookUp(live, id))
    .map((id) => `${describeId(id)} is not managed and is not there, but the plan counts on it`);
}
