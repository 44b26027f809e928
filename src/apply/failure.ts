// After a step fails: removes what it left half-made, and says how far the plan came.
import { messageOf, PgSchemaError, sqlStateOf } from '../common/errors.js';
import { shownSql, type HelperObject, type PlanStep } from '../model/plan-step.js';
import { failedCheckIn } from '../objects/retype/conversion.js';
import { ident } from '../sql/quote.js';
import { removeHelpers, unfinishedHelpers } from './helper-objects.js';
import { abandonRewrite } from './online-rewrite/run.js';
import type { Target } from './target.js';

const DUPLICATE_NAME = '42P07';
/** By SQLSTATE. */
const HINTS: Readonly<Record<string, string>> = {
  '57014': 'Give it longer with --statement-timeout.',
  '53200': 'These steps have to commit together. Raise max_locks_per_transaction on the server.',
};

function committedGroups(done: number, total: number | undefined): string {
  if (done === 0) return `0 of ${total} groups committed.`;
  if (done === 1) return `Group 1 of ${total} committed.`;
  return `Groups 1 to ${done} of ${total} committed.`;
}

function outcomeOf(failed: PlanStep, isConnectionLost: boolean): string {
  if (isConnectionLost) return `Group ${failed.group} may or may not have committed.`;
  if (failed.can_run_in_transaction) return `Group ${failed.group} was rolled back.`;
  return `Group ${failed.group} did not finish.`;
}

function helperLine({ kind, name }: HelperObject, isLeft: boolean): string {
  const outcome = isLeft ? 'may still be there; the next run removes it' : 'was removed';
  return `The unfinished ${kind} ${ident(name)} ${outcome}.`;
}

function detailsOf(error: unknown): readonly string[] {
  if (error instanceof PgSchemaError) return error.details;
  const detail = error instanceof Error && 'detail' in error ? error.detail : undefined;
  return typeof detail === 'string' ? [detail] : [];
}

function hintFor(error: unknown): string {
  const carryOn = 'Once the cause is dealt with, the same command carries on from there.';
  // A cancelled statement has the SQLSTATE of one that timed out.
  if (error instanceof PgSchemaError && error.code === 'cancelled')
    return 'The same command carries on from there.';
  if (error instanceof PgSchemaError && error.hint) return error.hint;
  if (failedCheckIn(error))
    return 'Correct such values, or say how to convert them with a using directive.';
  return HINTS[sqlStateOf(error) ?? ''] ?? carryOn;
}

/** `steps` are all of the plan's, among them the one that `failed`. Gives the error to throw. */
export async function cleanUpAndExplain(
  target: Target,
  error: unknown,
  steps: readonly PlanStep[],
  failed: PlanStep,
): Promise<PgSchemaError> {
  // An index that was in the way under that name is not ours to drop.
  const helpers = unfinishedHelpers(steps, failed).filter(
    (helper) => helper !== failed.scaffold || sqlStateOf(error) !== DUPLICATE_NAME,
  );
  const ofRewrite = await abandonRewrite(target, steps, failed);
  const left = await removeHelpers(target, helpers);
  const known = error instanceof PgSchemaError ? error : undefined;
  const committed = committedGroups(failed.group - 1, steps.at(-1)?.group);
  const details = [
    ...detailsOf(error),
    `at step ${steps.indexOf(failed) + 1} of ${steps.length}, ${failed.path}:`,
    shownSql(failed).replace(/^/gm, '  '),
    `${committed} ${outcomeOf(failed, known?.code === 'connection')}`,
    ...helpers.map((helper) => helperLine(helper, left.includes(helper))),
    ...ofRewrite,
  ];
  return new PgSchemaError(known?.code ?? 'step', failedCheckIn(error) ?? messageOf(error), {
    details,
    hint: hintFor(error),
    sqlState: known ? undefined : sqlStateOf(error),
    cause: error,
  });
}
