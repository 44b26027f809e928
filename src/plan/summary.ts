// The summary of a plan: one line for each object that changes, and the three counts.
import type { Changes } from '../diff/changes.js';
import type { Model } from '../model/model.js';
import type { DbObject, Id } from '../model/object.js';
import { homeSchema } from '../model/scope.js';
import {
  countsAsDestroyed,
  isListedOnlyWithOwnStep,
  isListedUnderNewRoot,
  shownAs,
} from '../objects/questions/presentation.js';
import { labelOf, rankOf } from '../objects/registry.js';
import type { Draft } from './draft.js';
import { explainer, type Explain } from './explanations.js';
import type { Plan, PlanChange } from './plan.js';
import { newIdsOf } from './renames/renamed.js';

interface Entry {
  readonly root: DbObject;
  /** `old -> new`, if it is renamed. */
  name?: string;
  readonly operation: PlanChange['operation'];
  readonly parts: Map<Id, { readonly object: DbObject; readonly line: PlanChange }>;
  readonly rows: PlanChange[];
}

/** The tables, views, types and routines that change, each with the parts that change in it. */
class Entries {
  readonly byRoot = new Map<Id, Entry>();

  constructor(private readonly changes: Changes) {}

  record(object: DbObject, model: Model, name?: string): void {
    const root = model.rootOf(object);
    const shown = shownAs(object, model);
    const entry = this.#entryOf(root);
    if (shown === root) {
      entry.name ??= name;
      return;
    }
    const goesWithRoot =
      entry.operation === 'drop' || (entry.operation === 'create' && !isListedUnderNewRoot(shown));
    const goesWithColumn = shown.parent !== root.id && this.#operationOf(shown.parent) !== 'alter';
    if (goesWithRoot || goesWithColumn) return;
    const operation = this.#operationOf(shown.id);
    const line = { type: labelOf(shown), name: name ?? shown.name, operation };
    entry.parts.set(shown.id, { object: shown, line });
  }

  /** Managed rows are listed under their table, even a new one. */
  recordRows(root: DbObject, operation: PlanChange['operation'], rows: readonly string[]): void {
    this.#entryOf(root).rows.push(...rows.map((name) => ({ type: 'data', name, operation })));
  }

  #entryOf(root: DbObject): Entry {
    let entry = this.byRoot.get(root.id);
    if (!entry) {
      entry = { root, operation: this.#operationOf(root.id), parts: new Map(), rows: [] };
      this.byRoot.set(root.id, entry);
    }
    return entry;
  }

  #operationOf(id: Id | undefined): PlanChange['operation'] {
    const operation = id && this.changes.get(id)?.operation;
    return operation === 'create' || operation === 'drop' ? operation : 'alter';
  }
}

function lineOf(
  { root, name, operation, parts, rows }: Entry,
  home: string,
  explain: Explain,
): PlanChange {
  const line = {
    type: labelOf(root),
    name: name ?? (root.ref || home),
    operation,
    ...explain(root),
  };
  const lines = [...parts.values()].map((part) => ({ ...part.line, ...explain(part.object) }));
  lines.push(...rows);
  return lines.length > 0 ? { ...line, parts: lines } : line;
}

function countsOf(entries: readonly Entry[]): Plan['summary'] {
  const count = (operation: PlanChange['operation']): number =>
    entries.filter((entry) => entry.operation === operation).length;
  const destroyedParts = entries
    .flatMap(({ parts }) => [...parts.values()])
    .filter(({ object, line }) => line.operation === 'drop' && countsAsDestroyed(object));
  return {
    to_add: count('create'),
    to_change: count('alter'),
    to_destroy: count('drop') + destroyedParts.length,
  };
}

export function summarize(draft: Draft): Pick<Plan, 'changes' | 'summary'> {
  const { request, renamed } = draft;
  const diff = draft.diff.blocking ?? draft.diff;
  const { current, desired } = request;
  const entries = new Entries(diff.changes);
  const newIdOf = newIdsOf(renamed);
  const withOwnStep = new Set<Id>();
  for (const { object, name, movesTo } of renamed.renames) {
    withOwnStep.add(newIdOf(object.id));
    const found =
      current.get(newIdOf(object.id)) ??
      current.childrenOfKind(object.parent, object.kind).find((part) => part.name === name);
    const [from, to] = movesTo ? [object.ref, movesTo.ref] : [object.name, name];
    const shownName = from === to ? undefined : `${from} -> ${to}`;
    if (found) entries.record(found, current, shownName);
  }
  for (const { task, parts, root } of diff.actions) {
    withOwnStep.add(root);
    const { writes } = task.step;
    if (writes) entries.recordRows(desired.require(root), writes.operation, writes.rows ?? []);
    for (const { object, isTeardown } of writes ? [] : [task, ...parts])
      entries.record(object, isTeardown ? current : desired);
  }

  const listed = [...entries.byRoot.values()]
    .filter(({ root }) => withOwnStep.has(root.id) || !isListedOnlyWithOwnStep(root))
    .sort((a, b) => rankOf(a.root) - rankOf(b.root));
  const home = homeSchema(desired.data.scope) ?? '';
  const explain = explainer({ ...draft, diff });
  const changes = listed.map((entry) => lineOf(entry, home, explain));
  return { summary: countsOf(listed), changes };
}
