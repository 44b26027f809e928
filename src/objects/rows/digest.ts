// The digest by which a table's rows are compared and fingerprinted.
import { createHash } from 'node:crypto';
import type { Cells, RowColumn } from './shape.js';

/** The same whatever the order of the columns and rows. */
export function digestOfRows(columns: readonly RowColumn[], rows: readonly Cells[]): string {
  const names = columns.map(({ name }) => name);
  const places = columns
    .flatMap(({ name, setBy }) => (setBy ? [] : name))
    .sort()
    .map((name) => names.indexOf(name));
  const lines = rows.map((row) => JSON.stringify(places.map((at) => row[at])));
  return createHash('sha256').update(lines.sort().join('\n')).digest('hex');
}
