// The constraints that bear on writing managed rows: which must wait, and which must make way.
import { reachable } from '../../common/collections.js';
import { idAs, partId, type DbObject, type Id } from '../../model/object.js';
import { hasIndex, referencedId, type Constraint } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { descendantsOf } from '../partition/tree.js';
import type { Model } from '../../model/model.js';
import { changesOf } from './changes.js';
import type { Cells, RowChanges, TableData } from './shape.js';

export const foreignKeysOf = (table: Id, model: Model): Constraint[] =>
  model.childrenOfKind(table, 'constraint').filter(({ facts }) => facts.references);

export const foreignKeysTo = (table: Id, model: Model): Constraint[] =>
  model.ofKind('constraint').filter((key) => key.facts.references && referencedId(key) === table);

/** The constraints, unique indexes and `NOT NULL`s that the rows of a table have to satisfy. */
export function rulesOn(table: Id, model: Model): DbObject[] {
  const parts = [table, ...descendantsOf(table, model)].flatMap((id) => model.descendants(id));
  const isRule = (part: DbObject): boolean =>
    part.kind === 'index' ? part.attrs.unique : ['constraint', 'not_null'].includes(part.kind);
  return [...parts.filter(isRule), ...foreignKeysTo(table, model)];
}

/** Pending checks would stop a later `ALTER TABLE` in the same transaction. */
export function hasDeferredChecks(table: Id, { current, desired }: Context): boolean {
  return [current, desired].some((model) =>
    [...model.children(table), ...foreignKeysTo(table, model)].some((part) =>
      JSON.stringify(part.attrs).includes('INITIALLY DEFERRED'),
    ),
  );
}

function changesIn(table: Id, context: Context): RowChanges | undefined {
  const data = context.desired.get(idAs('data', table));
  return data && changesOf(data, context);
}

/** Whether one row takes a value of this index or key that another gives up. */
function movesValues(rule: DbObject, to: TableData, context: Context): boolean {
  const { inserts, updates, deletes } = changesOf(to, context);
  const places = [...to.facts.columns.entries()].flatMap(([at, { name }]) =>
    rule.dependsOn.includes(partId('column', to.parent, name)) ? [at] : [],
  );
  const columns = context.current.getAll(rule.dependsOn).filter((one) => one.kind === 'column');
  const isPlain =
    rule.kind === 'index'
      ? rule.facts.plain && !rule.attrs.predicate
      : rule.kind === 'constraint' && rule.attrs.type !== 'exclude';
  const isGenerated = columns.some(({ attrs }) => attrs.generated);
  const changed = updates.filter(
    ({ cells }) => isGenerated || places.some((at) => cells[at] !== false),
  );
  const givenUp = [...deletes, ...changed].map(({ old }) => old);
  const taken = [
    ...inserts,
    ...changed.map(({ cells, old }) => cells.map((cell, at) => (cell === false ? old[at] : cell))),
  ];
  if (givenUp.length === 0 || taken.length === 0) return false;
  // What an expression or an operator takes for equal cannot be told from here.
  if (!isPlain || isGenerated) return inserts.length + deletes.length + changed.length > 1;

  const ignoresCase = columns.some(({ attrs }) => attrs.collation ?? /citext$/.test(attrs.type));
  const valueOf = (row: readonly (Cells[number] | undefined)[]): string => {
    const text = JSON.stringify(places.map((at) => row[at]));
    return ignoresCase ? text.toLowerCase() : text;
  };
  const nullsClash = JSON.stringify(rule.attrs).includes('NULLS NOT DISTINCT');
  const canClash = (row: Cells): boolean => nullsClash || places.every((at) => row[at] !== null);
  const old = new Set(givenUp.filter(canClash).map(valueOf));
  return taken.some((row) => old.has(valueOf(row)));
}

/** Whether it lies on a cycle of tables that all get rows, or that all lose some. */
function closesCycle(key: Constraint, context: Context): boolean {
  if (referencedId(key) === key.parent) return false;
  return (['inserts', 'deletes'] as const).some((which) => {
    const next = (table: Id): Id[] =>
      changesIn(table, context)?.[which].length
        ? foreignKeysOf(table, context.current).map(referencedId)
        : [];
    const reached = reachable<Id>([referencedId(key)], next);
    return reached.has(key.parent) && next(key.parent).length > 0;
  });
}

/** Whether the referenced values change, and the managed rows that refer to them too. */
function followsUpdate(key: Constraint, context: Context): boolean {
  const parent = context.desired.get(idAs('data', referencedId(key)));
  if (!parent) return false;
  const isReferenced = parent.facts.columns.map(({ name }) => key.facts.referenced?.includes(name));
  return changesOf(parent, context).updates.some(({ cells }) =>
    cells.some((cell, at) => cell !== false && isReferenced[at]),
  );
}

/**
 * What no order of statements could satisfy on the way, as when two rows swap a unique value. It
 * is dropped before the rows are written and created again after them.
 */
export function rulesInTheWay(to: TableData, context: Context): Id[] {
  const isInTheWay = (rule: DbObject): boolean => {
    if (rule.parent !== to.parent || rule.source) return false;
    if (rule.kind === 'index' || (rule.kind === 'constraint' && hasIndex(rule)))
      return movesValues(rule, to, context);
    if (rule.kind !== 'constraint' || !rule.facts.references) return false;
    return closesCycle(rule, context) || followsUpdate(rule, context);
  };
  return rulesOn(to.parent, context.current)
    .filter(isInTheWay)
    .map(({ id }) => id);
}
