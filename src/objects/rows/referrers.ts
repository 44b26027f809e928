// What a change to managed rows means for the rows that refer to them and are not managed.
import { idAs, isSame, partId } from '../../model/object.js';
import type { Context } from '../context.js';
import { changesOf } from './changes.js';
import { foreignKeysTo } from './constraints.js';
import type { Cells, Referrer, TableData, Update } from './shape.js';

interface Reference extends Referrer {
  /** The plan drops the foreign key and adds it again, so its actions do not run. */
  readonly isRebuilt: boolean;
}

/** The table's rows as the target has them, unless they are matched by another key than theirs. */
export function storedRows(to: TableData, context: Context): TableData | undefined {
  const renamed = context.current.get(to.id);
  if (!renamed || !isSame(changesOf(to, context).key, renamed.facts.key)) return undefined;
  const from = context.formerly(renamed);
  return from.kind === 'data' ? from : undefined;
}

/** Left out are the foreign keys that go, and those of tables whose rows are written too. */
export function referencesTo(to: TableData, context: Context): Reference[] {
  const { current, desired } = context;
  const known = foreignKeysTo(to.parent, current);
  return (storedRows(to, context)?.facts.referrers ?? []).flatMap((referrer) => {
    const key = known.find(
      (one) =>
        context.formerly(one).name === referrer.name &&
        context.formerly(current.require(one.parent)).ref === referrer.table,
    );
    if (key && (desired.has(idAs('data', key.parent)) || !desired.has(key.id))) return [];
    return { ...referrer, isRebuilt: context.dropsOld(key?.id) };
  });
}

export interface UpdatedReference extends Reference {
  /** Those that change a referenced value. */
  readonly updates: readonly Update[];
  /** The referenced values that updated and inserted rows have afterwards. */
  readonly taken: readonly Cells[];
}

/** The foreign keys whose referenced values the plan updates. */
export function updatedReferences(to: TableData, context: Context): UpdatedReference[] {
  const changes = changesOf(to, context);
  if (changes.updates.length === 0) return [];
  const formerNames = to.facts.columns.map(({ name }) => {
    const column = context.current.get(partId('column', to.parent, name));
    return column && context.formerly(column).name;
  });
  return referencesTo(to, context).flatMap((reference) => {
    const places = reference.referenced.map((name) => formerNames.indexOf(name));
    if (places.includes(-1)) return [];
    // A value that a directive converts is not known here, and its referrers are converted too.
    const updates = changes.updates.filter(({ cells, old }) =>
      places.some((at) => cells[at] !== false && old[at] !== false),
    );
    const rows = [
      ...changes.inserts,
      ...updates.map(({ cells, old }) =>
        cells.map((cell, at) => (cell === false ? old[at] : cell)),
      ),
    ];
    const taken = rows
      .map((row) => places.map((at) => row[at] ?? null))
      .filter((values) => values.every((value) => typeof value === 'string'));
    return updates.length > 0 ? { ...reference, updates, taken } : [];
  });
}
