// What planning and dumping ask about managed rows.
import { isIdOf, type DbObject } from '../../model/object.js';
import type { PlanStep } from '../../model/plan-step.js';
import { ident, literal } from '../../sql/quote.js';
import { recorded } from '../rows/data.js';
import type { Cell } from '../rows/shape.js';

export const ROWS_STEP = 'table.data';

export const isRowsId = (id: string): boolean => isIdOf('data', id);

export const writesRows = ({ type }: Pick<PlanStep, 'type'>): boolean => type === ROWS_STEP;

/** As a plan file holds it. */
export const withoutRows = (object: DbObject): DbObject =>
  object.kind === 'data' ? recorded(object) : object;

/** What a plan depends on besides the attributes: the values that the digest leaves out. */
export const rowsBeyondDigest = (object: DbObject): unknown =>
  object.kind === 'data' && [object.facts.referrers, object.facts.rows];

/** Only the empty field is NULL, and a lone `\.` would end the rows. */
function csvField(cell: Cell): string {
  if (typeof cell !== 'string') return '';
  return /^$|[",\n;\t|]|^\s|\s$|^\\\.$/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

/**
 * The rows that a statement of a dump inserts as CSV, and the `\copy` that reads it from a path.
 * Undefined for other statements, and for rows that would not come back the same.
 */
export function rowsAsCsv(
  object: DbObject,
  sql: string,
): { text: string; copy: (path: string) => string } | undefined {
  if (object.kind !== 'data' || !sql.startsWith('INSERT ')) return undefined;
  const names = object.facts.columns.map(({ name }) => name);
  const text = [names, ...object.facts.rows].map((row) => `${row.map(csvField).join()}\n`).join('');
  const table = `${object.ref} (${names.map(ident).join(', ')})`;
  // Line ends are made alike when a file is read, and psql stops at `\.` even inside quotes.
  if (/[\r\ufeff]|^\\\.$/m.test(text) || table.includes('\n')) return undefined;
  return {
    text,
    copy: (path) => `\\copy ${table} FROM ${literal(path)} WITH (FORMAT csv, HEADER)`,
  };
}
