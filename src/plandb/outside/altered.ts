// Stand-ins for the publications that a file alters without creating them, as in
// `ALTER PUBLICATION supabase_realtime ADD TABLE message`.
import { creationOf } from '../../diff/creation.js';
import type { DbObject } from '../../model/object.js';
import { databaseWideObjects } from '../../objects/questions/database-wide.js';
import { kindOf } from '../../objects/registry.js';
import type { LoadRequest } from '../load/request.js';
import { lineOf, type Line } from '../script/line.js';

/** Each starts bare, with the options and the comment that it has in the target. */
export async function alteredStandIns(request: LoadRequest): Promise<Line[]> {
  const { script, scope } = request;
  const altered = script.lines
    .map(({ head }) => head)
    .filter(({ verb, kind }) => verb === 'alter' && kind === 'publication')
    .filter(({ kind, subject }) =>
      script.declared.every((one) => one.kind !== kind || one.name !== subject?.name),
    );
  const current = scope.manage && altered.length > 0 ? await request.current?.() : undefined;
  if (!current) return [];
  const isAltered = (object: DbObject): boolean =>
    altered.some(
      ({ kind, subject }) =>
        kind === kindOf(object).keyword?.(object).toLowerCase() && subject?.name === object.name,
    );
  const roots = databaseWideObjects(current).filter((one) => !one.ignored && isAltered(one));
  const comments = roots.flatMap(({ id }) => current.childrenOfKind(id, 'comment'));
  return creationOf(current, [...roots, ...comments]).map(({ sql }) =>
    lineOf(sql, { optional: true }),
  );
}
