import type { Change } from '../diff/changes.js';
import type { Diff } from '../diff/diff.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { homeSchema } from '../model/scope.js';
import { labelOf, rankOf } from '../objects/registry.js';
import type { Plan, PlanChange } from './plan.js';
import type { Rename } from './renames/declared.js';
import { shownAs } from './steps.js';

interface Entry {
  readonly root: DbObject;
  /** Of one that is renamed. */
  name?: string;
  operation: PlanChange['operation'];
  readonly parts: Map<string, PlanChange>;
}

const operationOf = (change: Change | undefined): PlanChange['operation'] =>
  change?.operation === 'create' || change?.operation === 'drop' ? change.operation : 'alter';

/** One entry for each table, view, type or routine that a statement changes, with the parts that change in it. */
export function summarize(
  { actions, changes }: Diff,
  renames: readonly Rename[],
  models: { current: Model; desired: Model; newIdOf: (id: string) => string },
): Pick<Plan, 'changes' | 'summary'> {
  const { current, desired } = models;
  const entries = new Map<string, Entry>();
  const record = (object: DbObject, model: Model, name?: string): void => {
    const [root, shown] = [model.rootOf(object), shownAs(object, model)];
    const entry: Entry = entries.get(root.id) ?? {
      root,
      operation: operationOf(changes.get(root.id)),
      parts: new Map<string, PlanChange>(),
    };
    entries.set(root.id, entry);
    if (shown === root) entry.name ??= name;
    const isWhole =
      entry.operation === 'drop' ||
      (entry.operation === 'create' &&
        !['index', 'trigger', 'policy', 'rule'].includes(shown.kind));
    const goesWithColumn =
      shown.parent !== root.id && operationOf(changes.get(shown.parent ?? '')) !== 'alter';
    if (shown === root || isWhole || goesWithColumn) return;
    entry.parts.set(shown.id, {
      type: labelOf(shown),
      name: name ?? shown.name,
      operation: operationOf(changes.get(shown.id)),
    });
  };
  for (const { object, name } of renames) {
    const renamed =
      current.get(models.newIdOf(object.id)) ??
      current.childrenOfKind(object.parent, object.kind).find((part) => part.name === name);
    if (renamed)
      record(renamed, current, object.name === name ? undefined : `${object.name} -> ${name}`);
  }
  for (const { task, parts } of actions)
    for (const { object, isTeardown } of [task, ...parts])
      record(object, isTeardown ? current : desired);

  // A serial's sequence is part of its column.
  const spoken = new Set([
    ...actions.map(({ root }) => root),
    ...renames.map(({ object }) => models.newIdOf(object.id)),
  ]);
  const listed = [...entries.values()]
    .filter(({ root }) => root.kind !== 'sequence' || spoken.has(root.id))
    .sort((a, b) => rankOf(a.root) - rankOf(b.root));
  const count = (operation: PlanChange['operation']): number =>
    listed.filter((entry) => entry.operation === operation).length;
  const droppedColumns = listed
    .flatMap(({ parts }) => [...parts.values()])
    .filter(({ type, operation }) => type === 'column' && operation === 'drop');
  return {
    summary: {
      to_add: count('create'),
      to_change: count('alter'),
      to_destroy: count('drop') + droppedColumns.length,
    },
    changes: listed.map(({ root, name, operation, parts }) => ({
      type: labelOf(root),
      name: name ?? (root.ref || (homeSchema(desired.data.scope) ?? '')),
      operation,
      ...(parts.size > 0 && { parts: [...parts.values()] }),
    })),
  };
}
