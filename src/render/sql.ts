// A plan as an SQL script for psql.
import { PgSchemaError } from '../common/errors.js';
import type { PlanStep } from '../model/plan-step.js';
import { homeSchema } from '../model/scope.js';
import { setSearchPath, STEP_SETTINGS } from '../model/step-settings.js';
import { ownerGuard } from '../objects/privilege/owner-guard.js';
import { fillsView } from '../objects/view/view.js';
import type { Plan } from '../plan/plan.js';
import { ident, literal } from '../sql/quote.js';
import { loadingSettings } from './settings.js';
import { annotate } from './steps.js';
import { headline } from './summary.js';
import { oneLine } from './text.js';

/** These decide which rows a step sees and how it turns their values into text. */
const ROW_SETTINGS = ['row_security', 'DateStyle', 'IntervalStyle', 'extra_float_digits'];

function touchesRows({ backfill, hazards, sql }: PlanStep): boolean {
  return (
    backfill !== undefined ||
    /^(SELECT|INSERT|WITH|UPDATE) /.test(sql) ||
    hazards.some(({ type }) => type === 'table-rewrite' || type === 'may-fail')
  );
}

/** Under a stricter level it would miss the rows that commit while it waits for its lock. */
const copiesRows = ({ sql }: PlanStep): boolean =>
  /^(LOCK TABLE |(INSERT|WITH) .*\bFROM\b)/s.test(sql);

function isolation({ diffs, single_transaction }: Plan): string[] {
  if (!diffs.some(copiesRows)) return [];
  return [`SET ${single_transaction ? '' : 'default_'}transaction_isolation = 'read committed';`];
}

function searchPath({ scope, portable, single_transaction }: Plan): string {
  // The script of one schema leaves its name out, so that it fits every equal schema.
  // A migration runner's session may have any search path.
  if (portable && !single_transaction && homeSchema(scope) !== undefined)
    return '-- Names are unqualified: search_path must start with the target schema.';
  return setSearchPath(scope);
}

function settings({ diffs }: Plan): string[] {
  const names = [
    ...(diffs.some(({ sql }) => sql.includes('\\')) ? ['standard_conforming_strings'] : []),
    ...(diffs.some(touchesRows) ? ROW_SETTINGS : []),
  ];
  return [
    ...loadingSettings(diffs.map(({ sql, source }) => ({ sql, object: source }))),
    ...Object.entries(STEP_SETTINGS)
      .filter(([name]) => names.includes(name))
      .map(([name, value]) => `SET ${name} = ${literal(value)};`),
  ];
}

type Setter = (line: string) => string;

/** A migration runner goes on using its session, so settings end with its transaction. */
const setterFor =
  ({ single_transaction }: Plan): Setter =>
  (line) =>
    single_transaction ? line.replace(/^SET /, 'SET LOCAL ') : line;

const FOR_RUNNER = '-- Run this inside one transaction, as a migration runner or psql -1 does.';

/** The step's statement under comments on its lock and hazards. */
function commented(step: PlanStep, isRowSecurityOff: boolean, set: Setter): string {
  const { lock, hazards, sql } = step;
  const lines = lock === 'NONE' ? [] : [`-- lock: ${lock}`];
  for (const { type, message } of hazards) lines.push(`-- hazard ${type}: ${oneLine(message)}`);
  // A materialized view is filled with what the policies let its owner see.
  if (isRowSecurityOff && fillsView(step))
    lines.push(set('SET row_security = on;'), sql, set('SET row_security = off;'));
  else lines.push(sql);
  return lines.join('\n');
}

/**
 * A script for `psql -v ON_ERROR_STOP=1`, with the transactions that `apply` would use. That of
 * `--single-transaction` leaves the transaction to its runner. Empty when nothing changes.
 */
export function renderSql(plan: Plan): string {
  if (plan.diffs.length === 0) return '';
  if (plan.diffs.some(({ rewrite }) => rewrite)) {
    throw new PgSchemaError('refused', 'an online rewrite cannot be written as a SQL script', {
      details: ['It has to watch other sessions, try again for locks and clean up after an error.'],
      hint: 'Save it with --output-json and run it with apply, or leave out --online-rewrites.',
    });
  }
  const set = setterFor(plan);
  const preamble = [
    `-- ${headline(plan)}`,
    ...(plan.single_transaction ? [FOR_RUNNER] : []),
    ...plan.notes.map((note) => `-- note: ${oneLine(note)}`),
    ...(plan.role === undefined ? [] : [set(`SET ROLE ${ident(plan.role)};`)]),
    ...[searchPath(plan), ...isolation(plan), ...settings(plan)].map(set),
  ];
  const guard = ownerGuard(plan.diffs, new Set(Object.values(plan.assumptions?.renamed ?? {})));
  const isRowSecurityOff = plan.diffs.some(touchesRows);
  const blocks = [preamble.join('\n')];
  if (guard) blocks.push(`-- Rebuilt objects must keep their owners.\n${guard}`);
  for (const { step, heading, opensTransaction, closesTransaction } of annotate(plan.diffs)) {
    const isOurs = !plan.single_transaction;
    if (isOurs) blocks.push([heading, opensTransaction && 'BEGIN;'].filter(Boolean).join('\n'));
    blocks.push(commented(step, isRowSecurityOff, set));
    if (isOurs && closesTransaction) blocks.push('COMMIT;');
  }
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
