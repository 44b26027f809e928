// Compares a table's rows with the desired ones, across the plan's changes to its columns.
import { PgSchemaError } from '../../common/errors.js';
import { counted } from '../../common/words.js';
import { idAs, isIdOf, partId } from '../../model/object.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import type { Cell, Cells, RowChanges, RowColumn, TableData, Update } from './shape.js';

/** What an existing row has in a column once the columns are final. Undefined if not known. */
type OldValue = (row: Cells) => Cell | undefined;

const UNKNOWN: OldValue = () => undefined;

/** The stored value under the name that the plan's renames give its enum label. */
function relabelled(column: Column, at: number, context: Context): OldValue {
  const type = context.current.get(column.dependsOn.find((id) => isIdOf('enum', id)));
  const before = type && context.formerly(type);
  if (!type || before?.kind !== 'enum' || before === type) return (row) => row[at];
  const labels = new Map<Cell | undefined, Cell | undefined>(
    before.attrs.labels.map((label, place) => [label, type.attrs.labels[place]]),
  );
  return (row) => labels.get(row[at]) ?? row[at];
}

function oldValue(
  { name }: RowColumn,
  stored: TableData,
  to: TableData,
  context: Context,
): OldValue {
  const id = partId('column', to.parent, name);
  const column = context.current.get(id);
  const hasDirective = (...types: ('from' | 'using' | 'backfill')[]): boolean =>
    types.some((type) => context.directive(type, { id }) !== undefined);
  if (!column) {
    const wanted = context.desired.require(id);
    // A domain may bring a default.
    const isFilled =
      context.desired.has(idAs('default', id)) ||
      context.desired.has(idAs('identity', id)) ||
      wanted.dependsOn.some((need) => isIdOf('domain', need));
    return isFilled ? UNKNOWN : () => null;
  }
  const oldName = context.formerly(column).name;
  const at = stored.facts.columns.findIndex((one) => one.name === oldName);
  const isConverted = context.operation(id) !== undefined && hasDirective('from', 'using');
  return at < 0 || isConverted ? UNKNOWN : relabelled(column, at, context);
}

const keyText = (key: readonly (Cell | undefined)[]): string => JSON.stringify(key);

/** The rows by these values, unless one of them is missing or two rows have the same. */
function byKey(
  rows: readonly Cells[],
  values: readonly OldValue[],
): Map<string, Cells> | undefined {
  const found = new Map<string, Cells>();
  for (const row of rows) {
    const key = values.map((value) => value(row));
    if (key.some((cell) => typeof cell !== 'string')) return undefined;
    found.set(keyText(key), row);
  }
  return found.size === rows.length ? found : undefined;
}

interface Matching {
  readonly key: readonly string[];
  readonly places: readonly number[];
  readonly stored: Map<string, Cells>;
}

/** By the desired primary key, or by the old one while the rows lack values for that. */
function match(from: TableData, to: TableData, values: readonly OldValue[]): Matching {
  const names = to.facts.columns.map(({ name }) => name);
  for (const key of [to.facts.changes?.key ?? to.facts.key, from.facts.key]) {
    const places = key.map((name) => names.indexOf(name));
    if (places.length === 0 || places.includes(-1)) continue;
    const stored = byKey(
      from.facts.rows,
      places.map((at) => values[at] ?? UNKNOWN),
    );
    const wanted = places.map((at) => (row: Cells) => row[at]);
    if (stored && (key === to.facts.key || byKey(to.facts.rows, wanted)))
      return { key, places, stored };
  }
  throw new PgSchemaError('refused', `the rows of ${to.ref} cannot be matched with the file's`, {
    details: ['Neither its old primary key nor its new one tells each row apart on both sides.'],
    hint: 'Change the key in a run without --rows, and the rows in the next.',
  });
}

/** What is left of the changes that a plan file holds, after it stopped part-way. */
function remaining(
  changes: RowChanges,
  { places, stored }: Matching,
  values: readonly OldValue[],
): RowChanges {
  const isPending = ({ key, cells }: Update): boolean => {
    const row = stored.get(keyText(key)) ?? [];
    return cells.some((cell, at) => cell !== false && values[at]?.(row) !== cell);
  };
  return {
    key: changes.key,
    inserts: changes.inserts.filter((row) => !stored.has(keyText(places.map((at) => row[at])))),
    updates: changes.updates.filter(isPending),
    deletes: changes.deletes.filter(({ key }) => stored.has(keyText(key))),
  };
}

function compare(from: TableData, to: TableData, context: Context): RowChanges {
  const former = context.formerly(from);
  const original = former.kind === 'data' ? former : from;
  const { columns, rows, changes } = to.facts;
  const values = columns.map((column) => oldValue(column, original, to, context));
  const matching = match(from, to, values);
  if (changes) return remaining(changes, matching, values);

  const { key, places, stored } = matching;
  const oldCells = (row: Cells): Cells =>
    values.map((value) => {
      const cell = value(row);
      return cell === undefined ? false : cell;
    });
  const inserts: Cells[] = [];
  const updates: Update[] = [];
  for (const row of rows) {
    const rowKey = places.map((at) => row[at] ?? null);
    const text = keyText(rowKey);
    const old = stored.get(text);
    stored.delete(text);
    if (!old) {
      inserts.push(row);
      continue;
    }
    const differs = (cell: Cell, at: number): boolean => {
      const value = values[at]?.(old);
      if (cell === false || value === false || value === cell) return false;
      return columns[at]?.setBy !== 'trigger';
    };
    if (!row.some(differs)) continue;
    const cells = row.map((cell, at) => differs(cell, at) && cell);
    updates.push({ key: rowKey, cells, old: oldCells(old) });
  }
  const deletes = [...stored.values()]
    .map(oldCells)
    .map((old) => ({ key: places.map((at) => old[at] ?? null), old }));
  return { key, inserts, updates, deletes };
}

function findChanges(to: TableData, context: Context): RowChanges {
  const from = context.current.get(to.id);
  const { key, rows, changes, unstated } = to.facts;
  if (!from && context.current.has(to.parent)) {
    throw new PgSchemaError('refused', `the rows of ${to.ref} were not read under its old name`, {
      hint: 'Name the table in --rows by both its names while it is being renamed.',
    });
  }
  if (!from) return changes ?? { key, inserts: rows, updates: [], deletes: [] };
  if (unstated && from.facts.rows.length > 0) {
    throw new PgSchemaError('refused', `the file has no data statement for ${to.ref}`, {
      details: [`--rows would delete the ${counted(from.facts.rows.length, 'row')} that it holds.`],
      hint: `Write its rows, as dump --rows does. To mean "no rows", write DELETE FROM ${to.ref};`,
    });
  }
  return compare(from, to, context);
}

const known = new WeakMap<Context, Map<TableData, RowChanges>>();

/** Worked out once for each diff. */
export function changesOf(to: TableData, context: Context): RowChanges {
  const byTable = known.get(context) ?? new Map<TableData, RowChanges>();
  known.set(context, byTable);
  const changes = byTable.get(to) ?? findChanges(to, context);
  byTable.set(to, changes);
  return changes;
}

export const countOf = ({ inserts, updates, deletes }: RowChanges): number =>
  inserts.length + updates.length + deletes.length;
