// Removes the helper indexes and constraints that a failed apply leaves half-made.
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
  const begun = new Map<string, HelperObject>();
  const stillNeeded = new Set<string>();
  for (const step of steps) {
    const helper = step.scaffold;
    if (!helper) continue;
    const hasLeftIt =
      step.group < failed.group || (step === failed && !step.can_run_in_transaction);
    if (hasLeftIt) begun.set(helperId(helper), helper);
    if (step.group >= failed.group) stillNeeded.add(helperId(helper));
  }
  return [...begun.values()].filter((helper) => stillNeeded.has(helperId(helper)));
}

/** Removes them, and gives those that it could not. */
export async function removeHelpers(
  { session }: Target,
  helpers: readonly HelperObject[],
): Promise<HelperObject[]> {
  const left: HelperObject[] = [];
  const lockRetry = new LockRetry({ lockTimeoutMs: CLEAN_UP_MS });
  const remove = async (helper: HelperObject): Promise<void> => {
    const isIndex = helper.kind === 'index';
    const timeoutMs = isIndex ? lockRetry.bounded(CLEAN_UP_MS / 2) : lockRetry.attemptMs;
    await session.query(`SET statement_timeout = 0; SET lock_timeout = ${timeoutMs}`);
    // The name must not find an index of the same name further down the search path.
    const [found] = await session.query(
      `SELECT FROM pg_class WHERE oid = to_regclass($1)
        AND ($2 OR relnamespace::regnamespace::text = quote_ident(current_schema()))`,
      [qualified(helper.schema, isIndex ? helper.name : helper.table), helper.schema !== ''],
    );
    if (found) await session.query(dropSql(helper));
  };
  for (const helper of helpers)
    await lockRetry.persist(() => remove(helper)).catch(() => left.push(helper));
  await session.query('SET lock_timeout = 0').catch(() => {});
  return left;
}
