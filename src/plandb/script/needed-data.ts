// Rows bear on a schema when code makes objects from them, or a trigger does. Then data statements
// must run too.
import { runsCode, type Code } from './code.js';
import type { LeftOut, Line } from './line.js';

/** Those of the data statements without which the lines may come out otherwise. */
export function neededData(
  data: readonly LeftOut[],
  lines: readonly Line[],
  code: Code,
): Set<LeftOut> {
  const lastRead = new Map<string | undefined, number>();
  for (const [at, { sql, head }] of lines.entries())
    if (runsCode(head)) for (const table of code.tablesReadForDdl(sql)) lastRead.set(table, at);
  const isNeeded = ({ table, position, origin }: LeftOut): boolean =>
    (lastRead.get(table) ?? -1) >= position || code.changesSchemaOn(origin.sql, position);
  return new Set(data.filter(isNeeded));
}
