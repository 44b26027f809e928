import type { Directive } from '../model/directive.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { buildPlan, type Planning, type PlanRequest } from './build.js';
import { targetKindOf } from './directives/locate.js';
import type { Plan } from './plan.js';
import { withUnmanagedHeirs } from './unmanaged-heirs.js';

/** The directives that undo the plan's renames. */
function renamesBack({ draft }: Planning, { current }: PlanRequest): Directive[] {
  const { formerly, model, renames } = draft.renamed;
  const back = (
    kind: Directive['target']['kind'],
    old: DbObject,
    parent: DbObject | undefined,
    name: string,
    value: string,
  ): Directive => ({
    type: 'renamed-from',
    target: { kind, schema: old.schema || undefined, parent: parent?.name, name },
    value,
    displaces: true,
  });
  const objects = [...formerly].flatMap(([id, old]) => {
    const [{ name }, kind] = [model.require(id), targetKindOf(old)];
    return kind && name !== old.name
      ? [back(kind, old, kind === 'index' ? undefined : current.get(old.parent), old.name, name)]
      : [];
  });
  const fields = renames.flatMap(({ object, field }) => {
    const old = formerly.get(object.id);
    return field && old
      ? [back(old.kind === 'enum' ? 'label' : 'column', old, old, field.from, field.to)]
      : [];
  });
  return [...objects, ...fields];
}

/** The plan from where `planning` arrives back to where it starts. It brings back the schema, and says that it brings back no data. */
export async function buildRollback(planning: Planning, request: PlanRequest): Promise<Plan> {
  const arrived = planning.draft.request.desired;
  const before = planning.draft.request.current;
  // The desired model has the plan database's owners.
  const owned = arrived.objects.map((object) =>
    object.owner ? { ...object, owner: before.get(object.id)?.owner ?? request.user } : object,
  );
  const current: Model = withUnmanagedHeirs(before.withObjects(owned), before);
  const { plan } = await buildPlan({
    ...request,
    current,
    desired: { model: request.current, directives: renamesBack(planning, request) },
  });
  const lost = planning.plan.diffs.flatMap(({ path, hazards }) =>
    hazards.some(({ type }) => type === 'data-loss') ? [path] : [],
  );
  const converted = planning.plan.diffs.flatMap(({ path, backfill }) => (backfill ? [path] : []));
  const { request: forward, diff } = planning.draft;
  const directed = Object.keys({ ...forward.expressions?.from, ...forward.expressions?.using })
    .flatMap((id) => (diff.changes.get(id)?.retyped ? (arrived.get(id) ?? []) : []))
    .filter(({ source }) => !source);
  const notes = [
    ...directed.map(
      ({ ref }) =>
        `The rollback does not undo the using directive of ${ref}, so the same file would convert its values again.`,
    ),
    ...[...new Set(lost)].map(
      (path) => `The rollback cannot bring back the data that the plan removes from ${path}.`,
    ),
    ...[...new Set(converted)].map(
      (path) => `The rollback cannot bring back the NULLs that the plan fills in ${path}.`,
    ),
  ];
  return { ...plan, notes };
}
