// The plan from where another arrives back to where it starts. It brings back the schema, and
// says which data it cannot bring back.
import type { Directive } from '../model/directive.js';
import type { Model } from '../model/model.js';
import { withInheritedPartsRenewed } from '../objects/partition/unmanaged-children.js';
import { fieldTargetKindOf, targetKindOf } from '../objects/questions/renaming.js';
import { keepingOnly } from '../objects/questions/stated.js';
import { ownerPartOf } from '../objects/role/shape.js';
import { buildPlan, type Planning, type PlanRequest } from './build.js';
import { lookUp } from './file/records.js';
import type { Plan } from './plan.js';
import type { Renamed } from './renames/renamed.js';

/** `value` is the name that the target has after the plan. */
function renameBack(target: Directive['target'], value: string): Directive {
  return { type: 'renamed-from', target, value, displaces: true };
}

/** The directives that undo the plan's renames. `original` is the schema before them. */
function renamesBack({ formerly, model, renames }: Renamed, original: Model): Directive[] {
  const directives: Directive[] = [];
  for (const [id, old] of formerly) {
    const { name, schema: now } = model.require(id);
    const hasMoved = !old.parent && now !== old.schema;
    const kind = targetKindOf(old);
    if (!kind || (name === old.name && !hasMoved)) continue;
    const parent = kind === 'index' ? undefined : original.get(old.parent)?.name;
    const schema = old.schema || undefined;
    const back = renameBack({ kind, schema, parent, name: old.name }, name);
    directives.push(hasMoved ? { ...back, fromSchema: now } : back);
  }
  for (const { object, field } of renames) {
    const old = formerly.get(object.id);
    if (!field || !old) continue;
    const kind = fieldTargetKindOf(old);
    const schema = old.schema || undefined;
    directives.push(renameBack({ kind, schema, parent: old.name, name: field.from }, field.to));
  }
  return directives;
}

function notesOnData({ plan, draft }: Planning): string[] {
  const { expressions, desired } = draft.request;
  const notes = new Set<string>();
  for (const id of Object.keys({ ...expressions?.from, ...expressions?.using })) {
    const column = lookUp(desired, id);
    if (!column || column.source || !draft.diff.changes.get(column.id)?.retyped) continue;
    notes.add(
      `The rollback does not undo the using directive of ${column.ref}, ` +
        'so the same file would convert its values again.',
    );
  }
  for (const { path, hazards } of plan.diffs) {
    if (hazards.some(({ type }) => type === 'data-loss'))
      notes.add(`The rollback cannot bring back the data that the plan removes from ${path}.`);
  }
  for (const { path, backfill } of plan.diffs) {
    if (backfill)
      notes.add(`The rollback cannot bring back the NULLs that the plan fills in ${path}.`);
  }
  return [...notes];
}

export async function buildRollback(planning: Planning, request: PlanRequest): Promise<Plan> {
  const arrived = planning.draft.request.desired;
  const before = planning.draft.request.current;
  // The desired model has the plan database's owners.
  const owned = arrived.objects.map((object) =>
    object.owner
      ? {
          ...object,
          owner:
            ownerPartOf(object, arrived)?.attrs.role ??
            before.get(object.id)?.owner ??
            request.user,
        }
      : object,
  );
  const current = withInheritedPartsRenewed(before.withObjects(owned), before);
  const { plan } = await buildPlan({
    ...request,
    skipDrops: false,
    current,
    desired: {
      // The owners of what the plan drops come back with it.
      model: keepingOnly(
        request.current,
        ({ id, parent }) => before.has(id) || (parent !== undefined && !arrived.has(parent)),
      ),
      directives: renamesBack(planning.draft.renamed, request.current),
    },
  });
  return { ...plan, notes: notesOnData(planning) };
}
