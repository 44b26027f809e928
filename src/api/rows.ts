// What `--rows` adds to planning against a database.
import { PgSchemaError, sqlStateOf } from '../common/errors.js';
import { counted } from '../common/words.js';
import type { Session } from '../connection/session.js';
import type { Directive } from '../model/directive.js';
import { defaultSchema, type Scope } from '../model/scope.js';
import { setSearchPath } from '../model/step-settings.js';
import { CASCADES } from '../objects/rows/probes.js';
import { namesTable } from '../objects/rows/shape.js';
import type { Plan } from '../plan/plan.js';

/** The rows of a table that the file renames are still under its old name. */
export function withFormerNames(scope: Scope, directives: readonly Directive[]): Scope {
  const { rows } = scope;
  if (!rows) return scope;
  const former = directives.flatMap(({ type, target, value }) => {
    const schema = target.schema ?? defaultSchema(scope);
    const isRenamed = type === 'renamed-from' && target.kind === 'table';
    return isRenamed && namesTable(rows, schema, target.name) && !namesTable(rows, schema, value)
      ? value
      : [];
  });
  return { ...scope, rows: [...rows, ...former].sort() };
}

/** What cannot be asked here, for a lock or a privilege, is left to `apply`, which asks again. */
export async function refuseCascades(session: Session, { diffs, scope }: Plan): Promise<void> {
  const probes = diffs.flatMap((step) => step.probes ?? []);
  const details: string[] = [];
  for (const { table, sql, problem } of probes.filter((one) => one.problem.endsWith(CASCADES))) {
    try {
      const [found] = await session.query<{ count: string }>(
        `BEGIN READ ONLY; ${setSearchPath(scope).replace('SET', 'SET LOCAL')}
        SET LOCAL lock_timeout = '1s'; ${sql}`,
      );
      const count = Number(found?.count);
      const said = count === 1 ? problem.replace('refer', 'refers') : problem;
      if (count > 0) details.push(`${table}: ${counted(count, 'row')} ${said}`);
    } catch (error) {
      if (error instanceof PgSchemaError || sqlStateOf(error) === undefined) throw error;
    }
    await session.query('ROLLBACK');
  }
  if (details.length === 0) return;
  throw new PgSchemaError('refused', 'a delete would cascade to rows that are not managed', {
    details,
    hint: 'Keep those rows in the file, or first change or delete the rows that refer to them.',
  });
}
