import { helperId } from '../model/helper-object.js';
import type { HelperObject, PlanStep } from '../model/plan-step.js';
import { ident, qualified } from '../sql/quote.js';
import { LockRetry } from './lock-retry.js';
import type { Target } from './target.js';

/** Someone who has pressed Ctrl-C does not want to wait long. */
const CLEAN_UP_MS = 5000;

export function dropSql({ kind, schema, table, name }: HelperObject): string {
  if (kind === 'index') return `DROP INDEX CONCURRENTLY IF EXISTS ${qualified(schema, name)}`;
  return `ALTER TABLE ${qualified(schema, table)} DROP CONSTRAINT IF EXISTS ${ident(name)}`;
}

/** Those that were begun, and that no committed step has made a lasting part of the schema. */
export function unfinishedHelpers(steps: readonly PlanStep[], failed: PlanStep): HelperObject[] {
  const begun = steps.filter(
    (step) => step.group < failed.group || (step === failed && !step.can_run_in_transaction),
  );
  const unfinished = new Set(
    steps.flatMap(({ group, scaffold }) =>
      scaffold && group >= failed.group ? [helperId(scaffold)] : [],
    ),
  );
  return [
    ...new Map(
      begun.flatMap(({ scaffold }) =>
        scaffold && unfinished.has(helperId(scaffold))
          ? [[helperId(scaffold), scaffold] as const]
          : [],
      ),
    ).values(),
  ];
}

/** Removes them, and gives those that it could not. */
export async function removeHelpers(
  { session }: Target,
  scaffolds: readonly HelperObject[],
): Promise<HelperObject[]> {
  const left: HelperObject[] = [];
  const lockRetry = new LockRetry({ lockTimeoutMs: CLEAN_UP_MS });
  const remove = async (scaffold: HelperObject): Promise<void> => {
    await session.query(
      `SET statement_timeout = 0; SET lock_timeout = ${scaffold.kind === 'index' ? lockRetry.bounded(CLEAN_UP_MS / 2) : lockRetry.attemptMs}`,
    );
    // The name must not find an index of the same name further down the search path.
    const [found] = await session.query(
      `SELECT FROM pg_class WHERE oid = to_regclass($1) AND ($2 OR relnamespace::regnamespace::text = quote_ident(current_schema()))`,
      [
        qualified(scaffold.schema, scaffold.kind === 'index' ? scaffold.name : scaffold.table),
        scaffold.schema !== '',
      ],
    );
    if (found) await session.query(dropSql(scaffold));
  };
  for (const scaffold of scaffolds)
    await lockRetry.persist(() => remove(scaffold)).catch(() => left.push(scaffold));
  await session.query('SET lock_timeout = 0').catch(() => {});
  return left;
}
