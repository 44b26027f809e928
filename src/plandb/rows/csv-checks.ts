// Refuses a CSV file that PostgreSQL would read without complaint, but not as it was meant.
import { errorAt, type SourceFile } from '../../common/text-file.js';
import type { Model } from '../../model/model.js';
import { partId } from '../../model/object.js';
import type { TableData } from '../../objects/rows/shape.js';
import type { CopyInput } from '../../source/csv.js';
import { isName, matches, tokenize } from '../../sql/lexer.js';
import { ident } from '../../sql/quote.js';
import type { LeftOut } from '../script/line.js';

/** The columns that a `COPY` fills, in order. */
function columnsOf(sql: string, data: TableData): string[] {
  const tokens = tokenize(sql);
  const from = tokens.findIndex((_, at) => matches(tokens, at, 'from'));
  const opening = tokens.findIndex((_, at) => at < from && matches(tokens, at, '('));
  return opening < 0
    ? data.facts.columns.map(({ name }) => name)
    : tokens.slice(opening, from).flatMap((token) => (isName(token) ? token.value : []));
}

const asColumn = (field: string, columns: readonly string[]): string =>
  columns.find((one) => one === field) ??
  columns.find((one) => one.toLowerCase() === field.toLowerCase().replaceAll(' ', '_')) ??
  field;

/** A field such as `01/04/2021`. With dots and a short year it is more likely a version. */
const NUMERIC_DATE = /(?<=^|[,;|\t"])(\d\d?)(?:[/-](\d\d?)[/-]\d\d(?:\d\d)?|\.(\d\d?)\.\d{4})\b/gm;
const MONTHS = 12;

/** One date that fits only one order settles it, because PostgreSQL refuses it under the other. */
function refuseAmbiguousDates(file: SourceFile): void {
  const dates = [...file.text.matchAll(NUMERIC_DATE)].map((found) => ({
    found,
    first: Number(found[1]),
    second: Number(found[2] ?? found[3]),
  }));
  if (dates.some(({ first, second }) => Math.max(first, second) > MONTHS)) return;
  const found = dates.find(({ first, second }) => first !== second)?.found;
  if (!found) return;
  throw errorAt(
    file,
    found.index,
    `the date ${found[0]} may have its day or its month first`,
    'Write dates as YYYY-MM-DD, or put SET DateStyle = DMY; or MDY before the COPY.',
  );
}

export function refuseMisreadCsv(
  { file, firstLine, hasHeader }: CopyInput,
  { origin, settings }: LeftOut,
  data: TableData,
  model: Model,
): void {
  if (!file || !firstLine) return;
  const columns = columnsOf(origin.sql, data);
  const named = firstLine.map((field) => asColumn(field, columns));
  const isHeader = named.length === columns.length && columns.every((one) => named.includes(one));
  if (!hasHeader && isHeader) {
    const problem = `${file.name} starts with a header, which its COPY would take for a row`;
    throw errorAt(file, 0, problem, `Add HEADER to the COPY's options.`);
  }
  // PostgreSQL passes over a header, so columns in another order would trade their values.
  if (hasHeader && named.some((name, at) => columns.includes(name) && columns[at] !== name))
    throw errorAt(
      file,
      0,
      `the header of ${file.name} does not have the columns in the order ${columns.join(', ')}`,
      `COPY goes by position. List them in it: ${data.ref} (${named.map(ident).join(', ')})`,
    );
  const holdsDates = (name: string): boolean =>
    /^(date$|timestamp)/.test(model.get(partId('column', data.parent, name))?.attrs.type ?? '');
  if (settings?.datestyle === undefined && columns.some(holdsDates)) refuseAmbiguousDates(file);
}
