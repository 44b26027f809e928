// `--skip-drops` for managed rows: the file's rows, with the rows and columns that only the table
// has. The plan's fingerprint needs each value that they will end up with.
import { PgSchemaError } from '../../common/errors.js';
import type { Model } from '../../model/model.js';
import { idAs, isIdOf, partId } from '../../model/object.js';
import { digestOfRows } from './digest.js';
import type { Cell, Cells, RowColumn, TableData } from './shape.js';

function cellOf({ facts }: TableData, row: Cells, name: string): Cell | undefined {
  return row[facts.columns.findIndex((column) => column.name === name)];
}

function unknown({ ref }: TableData, name: string): never {
  throw new PgSchemaError('refused', `with --skip-drops, the rows of ${ref} cannot be planned`, {
    details: [`The file does not say what the column ${name} holds in each row.`],
    hint: 'Write all its rows and columns into the file, or leave it out of --rows this once.',
  });
}

/** `count` is that of the rows that stay. Undefined if no row or column does. */
export function withKeptRows(
  from: TableData,
  to: TableData,
  current: Model,
  wanted: Model,
): { object: TableData; count: number } | undefined {
  const keyIn = (data: TableData, row: Cells): string =>
    JSON.stringify(to.facts.key.map((name) => cellOf(data, row, name) ?? unknown(to, name)));
  const stored = new Map(from.facts.rows.map((row) => [keyIn(from, row), row]));
  const stated = new Map(to.facts.rows.map((row) => [keyIn(to, row), row]));
  const keys = [...stored.keys()].filter((key) => !stated.has(key));
  const keptColumns = from.facts.columns.filter(({ name }) => {
    const id = partId('column', to.parent, name);
    return current.has(id) && !wanted.has(id);
  });
  if (keys.length + keptColumns.length === 0) return undefined;

  /** What a row has in a column that the file gives it no value for. */
  const unstatedCell = ({ name, setBy }: RowColumn, old: Cells | undefined): Cell => {
    const id = partId('column', to.parent, name);
    const model = wanted.has(id) ? wanted : current;
    const column = model.require(id);
    const before = current.get(id);
    if (setBy) return false;
    if (old && before) {
      const cell = cellOf(from, old, name);
      return cell === undefined || before.attrs.type !== column.attrs.type
        ? unknown(to, name)
        : cell;
    }
    // A domain may bring a default.
    const isFilled =
      model.has(idAs('default', id)) ||
      model.has(idAs('identity', id)) ||
      column.dependsOn.some((need) => isIdOf('domain', need));
    return isFilled ? unknown(to, name) : null;
  };
  const columns = [...to.facts.columns, ...keptColumns];
  const rows = [...stated.keys(), ...keys].map((key) => {
    const cells = stated.get(key) ?? [];
    const rest = columns.slice(cells.length);
    return [...cells, ...rest.map((column) => unstatedCell(column, stored.get(key)))];
  });
  const facts = { ...to.facts, columns, rows, unstated: undefined };
  return {
    object: { ...to, attrs: { digest: digestOfRows(columns, rows) }, facts },
    count: keys.length,
  };
}
