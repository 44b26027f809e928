// Clears away the values that a column's new type could not hold, such as a removed enum label.
import { idAs, isIdOf, partId, type Id } from '../../model/object.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { foreignKeysOf, foreignKeysTo, hasDeferredChecks } from './constraints.js';
import type { Cell, RowChanges, TableData } from './shape.js';

interface EarlyChanges {
  /** They are retyped afterwards. */
  readonly columns: readonly Id[];
  /** Only its updates count. They are made again after the retype. */
  readonly changes: RowChanges;
  /** Whether the deletes can come first too. */
  readonly deletes: boolean;
}

/** Whether the column can hold the value before it is retyped. */
function fitsOldType(cell: Cell, { attrs, dependsOn }: Column, { current }: Context): boolean {
  if (typeof cell !== 'string') return false;
  const type = current.get(dependsOn.find((id) => isIdOf('enum', id)));
  if (type) return type.ref === attrs.type && type.attrs.labels.includes(cell);
  const text = /^(?:text|(?:varchar|character varying)(?:\((\d+)\))?)$/.exec(attrs.type);
  return text !== null && cell.length <= Number(text[1] ?? Infinity);
}

/** Undefined when nothing has to be done before the table's columns are retyped. */
export function beforeRetypes(
  to: TableData,
  changes: RowChanges,
  context: Context,
): EarlyChanges | undefined {
  const { current, desired } = context;
  const table = to.parent;
  const idOf = (name: string): Id<'column'> => partId('column', table, name);
  const isKeyStable = changes.key.every((name) => context.operation(idOf(name)) === undefined);
  if (!isKeyStable || context.isNew(table) || hasDeferredChecks(table, context)) return undefined;
  const retyped = to.facts.columns.map(({ name }) => {
    const id = idOf(name);
    const isConverted = context.directive('using', { id }) ?? context.directive('from', { id });
    const isReference = foreignKeysOf(table, current).some(({ facts }) =>
      facts.columns.includes(name),
    );
    return context.isRetyped(id) && !isConverted && !isReference ? current.get(id) : undefined;
  });
  const columns = retyped.flatMap((column) => column?.id ?? []);
  if (columns.length === 0) return undefined;

  const updates = changes.updates.flatMap((update) => {
    const cells = retyped.map((column, at) => {
      const cell = update.cells[at] ?? null;
      return column !== undefined && fitsOldType(cell, column, context) && cell;
    });
    return cells.some((cell) => cell !== false) ? { ...update, cells } : [];
  });
  // Managed rows that refer to these would have to be written first.
  const deletes =
    changes.deletes.length > 0 &&
    !foreignKeysTo(table, current).some(({ parent }) => desired.has(idAs('data', parent)));
  if (updates.length === 0 && !deletes) return undefined;
  return { columns, changes: { ...changes, updates }, deletes };
}
