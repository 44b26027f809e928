// What `--rows` adds to planning against a database.
import { PgSchemaError, sqlStateOf } from '../common/errors.js';
import { counted } from '../common/words.js';
import type { Session } from '../connection/session.js';
import type { Directive } from '../model/directive.js';
import type { Probe } from '../model/plan-step.js';
import { defaultSchema, type Scope } from '../model/scope.js';
import { setSearchPath } from '../model/step-settings.js';
import { CASCADES, LOSES_REFERENCE } from '../objects/rows/probes.js';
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

/** By how the problem of a probe ends. PostgreSQL itself would let these changes through. */
const REFUSALS = [
  {
    ending: CASCADES,
    message: 'a delete would cascade to rows that are not managed',
    hint: 'Keep those rows in the file, or first change or delete the rows that refer to them.',
  },
  {
    ending: LOSES_REFERENCE,
    message: 'an update would cut off rows that are not managed',
    hint:
      'First change the rows that refer to them. ON UPDATE CASCADE follows a change only if the ' +
      'plan keeps the foreign key, so swap values in several runs, by way of a free one.',
  },
];

/** What cannot be asked here, for a lock or a privilege, is left to `apply`, which asks again. */
async function findings(
  session: Session,
  probes: readonly Probe[],
  scope: Scope,
): Promise<string[]> {
  const details: string[] = [];
  for (const { table, sql, problem } of probes) {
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
  return details;
}

export async function refuseCascades(session: Session, { diffs, scope }: Plan): Promise<void> {
  const probes = diffs.flatMap((step) => step.probes ?? []);
  for (const { ending, message, hint } of REFUSALS) {
    const asked = probes.filter(({ problem }) => problem.endsWith(ending));
    const details = await findings(session, asked, scope);
    if (details.length > 0) throw new PgSchemaError('refused', message, { details, hint });
  }
}
