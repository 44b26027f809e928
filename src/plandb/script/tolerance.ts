// The failures that psql reports and goes past, and that a file's author counts on.
import type { Line } from './line.js';

/**
 * undefined_table, _object, _function and _column, invalid_schema_name,
 * dependent_objects_still_exist.
 */
const NOTHING_TO_DROP = ['42P01', '42704', '42883', '42703', '3F000', '2BP01'];
/** duplicate_table, _object, _function, _column and _schema, and a second primary key. */
export const MADE_ALREADY = ['42P07', '42710', '42723', '42701', '42P06', '42P16'];

/**
 * `pg_dump --clean` first drops all that it then creates, though it may not be there.
 * Tried again later, such a statement would take away what the file has made.
 */
export function withCleaningTolerated(lines: readonly Line[]): readonly Line[] {
  if (!lines.some(({ head }) => head.verb === 'drop')) return lines;
  const firstCreated = new Map<string, number>();
  const lastDropped = new Map<string, number>();
  const keyOf = ({ head: { kind, subject, table } }: Line): string =>
    JSON.stringify([kind, subject?.schema, subject?.name, table?.name]);
  const anyKindKey = ({ head: { subject } }: Line): string =>
    JSON.stringify([subject?.schema, subject?.name]);
  // DROP INDEX names the schema and not the table, and CREATE INDEX the other way round.
  const createdKey = (line: Line): string =>
    line.head.kind === 'index' ? `index ${line.head.subject?.name}` : keyOf(line);
  for (const [at, line] of lines.entries()) {
    if (line.head.verb === 'drop') lastDropped.set(anyKindKey(line), at);
    else if (line.head.verb === 'create' && !firstCreated.has(createdKey(line)))
      firstCreated.set(createdKey(line), at);
  }
  return lines.map((line, at) => {
    const { verb, isConditional } = line.head;
    if (isConditional) return line;
    const isMadeLater = (firstCreated.get(createdKey(line)) ?? -1) > at;
    const isDroppedLater = (lastDropped.get(anyKindKey(line)) ?? -1) > at;
    const cleans =
      isMadeLater &&
      (verb === 'drop' || (verb === 'alter' && isDroppedLater && /\bdrop\b/i.test(line.sql)));
    return cleans ? { ...line, tolerated: NOTHING_TO_DROP } : line;
  });
}
