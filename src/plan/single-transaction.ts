// `--single-transaction`: the kinds have written their plain forms, and here these become one
// group. What PostgreSQL cannot do in one transaction is refused.
import { PgSchemaError } from '../common/errors.js';
import type { Action } from '../diff/diff.js';
import { newLabelUsedIn } from '../objects/type/new-labels.js';
import type { Planned } from './steps.js';

/** `unsafe_new_enum_value_usage` */
const UNCOMMITTED_LABEL = '55P04';
const LABEL_HINT = 'Add the label in a plan of its own first, or leave out --single-transaction.';

function refusal(details: readonly string[], hint: string, cause?: unknown): PgSchemaError {
  const message = 'this change cannot be made with --single-transaction';
  return new PgSchemaError('refused', message, { details, hint, cause });
}

/** Steps that wait for a new label to commit are in a later stage than the one that adds it. */
function refuseUseOfNewLabels(actions: readonly Action[]): void {
  const adding = actions.filter(({ task }) => task.step.commits);
  const details = adding.flatMap(({ task: { change }, stage: added }) =>
    actions
      .filter(({ stage }) => stage > added)
      .flatMap(({ sql, task }) => newLabelUsedIn(sql, task.object, change) ?? []),
  );
  if (details.length > 0) throw refusal([...new Set(details)], LABEL_HINT);
}

export function inOneGroup(planned: readonly Planned[], actions: readonly Action[]): Planned[] {
  const alone = planned.filter(({ step }) => !step.can_run_in_transaction);
  if (alone.length > 0) {
    const details = alone.map(({ step }) => `${step.path} needs a step outside any transaction`);
    throw refusal([...new Set(details)], 'Leave out --single-transaction.');
  }
  refuseUseOfNewLabels(actions);
  return planned.map((one) => ({ ...one, step: { ...one.step, group: 1 } }));
}

/** The rehearsal also finds the uses of a new label that no statement spells out. */
export function blamingNewLabel(error: unknown): unknown {
  if (!(error instanceof PgSchemaError) || error.sqlState !== UNCOMMITTED_LABEL) return error;
  return refusal([error.message, ...error.details], LABEL_HINT, error);
}
