// Asks of the rows, before the first step, whether they fit the steps.

import { messageOf, PgSchemaError, sqlStateOf } from '../common/errors.js';
import { counted } from '../common/words.js';
import type { Observer } from '../model/events.js';
import type { PlanStep, Probe } from '../model/plan-step.js';
import { effectOf } from '../objects/effects/effect.js';
import { namesIn } from '../sql/mentions.js';
import { LockRetry, throwIfCancelled } from './lock-retry.js';
import { DEFAULT_LOCK_TIMEOUT_MS, type Timeouts } from './options.js';
import { isFilteredByPolicy, seeingAllRows } from './row-security.js';
import type { Target } from './target.js';

/** An undefined table, column, type, function or schema, and a label that an enum does not have. */
const UNDEFINED_NAME = ['42P01', '42703', '42704', '42883', '3F000'];
const DATA_EXCEPTION = '22';
const CONSTRAINT_VIOLATION = '23';
const NO_PRIVILEGE = '42501';
const RAISED = 'P0001';
const INVALID_TEXT = '22P02';
/** For a probe that holds up traffic. */
const LOCKED_PROBE_MS = 1000;

const countIn = (results: readonly Record<string, unknown>[][], fromEnd: number): number =>
  Number(results.at(-fromEnd)?.[0]?.count);

/** Only its setup may write. The body of a function may name one that is made after it. */
const statementsOf = ({ setup = [], sql }: Probe): string =>
  [
    ...(setup.length > 0 ? ['SET LOCAL check_function_bodies = off', ...setup] : []),
    'SET LOCAL transaction_read_only = on',
    sql,
  ].join(';\n');

/** Under forced row security only a transaction that lifts it sees every row. It is rolled back. */
function countWithoutForce(
  target: Target,
  probe: Probe,
  options: Timeouts & Observer,
): Promise<number> {
  const { session } = target;
  const lockRetry = new LockRetry(options);
  const count = async (): Promise<number> =>
    countIn(await session.queryAll(statementsOf(probe)), 1);
  return lockRetry.persist(() =>
    target.orRollBack(async () => {
      await session.query(
        `BEGIN; SET LOCAL lock_timeout = ${lockRetry.attemptMs};
        SET LOCAL statement_timeout = ${LOCKED_PROBE_MS}`,
      );
      const rows = await seeingAllRows(session, count, (_table, isSmall) => isSmall);
      await session.query('ROLLBACK');
      return rows;
    }),
  );
}

async function countOf(
  target: Target,
  probe: Probe,
  options: Timeouts & Observer,
): Promise<number> {
  const timeoutMs = options.lockTimeoutMs ?? DEFAULT_LOCK_TIMEOUT_MS;
  const sql = `BEGIN; SET LOCAL lock_timeout = ${timeoutMs};\n${statementsOf(probe)}\n; ROLLBACK`;
  try {
    return countIn(await target.orRollBack(() => target.session.queryAll(sql)), 2);
  } catch (error) {
    if (isFilteredByPolicy(error)) return countWithoutForce(target, probe, options);
    throw error;
  }
}

/** Whether the probe failed on a name or label that a step brings into being. */
function namesWhatIsCreated(error: unknown, steps: readonly PlanStep[]): boolean {
  const state = sqlStateOf(error) ?? '';
  const message = messageOf(error);
  const isLabel =
    state === INVALID_TEXT &&
    error instanceof Error &&
    'routine' in error &&
    error.routine === 'enum_in';
  const words = new Set(message.split(/[^\p{L}\p{N}_$]+/u));
  const isNamed = (name: string): boolean =>
    words.has(name) || (/\W/.test(name) && message.includes(name));
  if (isLabel)
    return steps.some(
      ({ sql }) =>
        sql.includes(' ADD VALUE ') || sql.includes(' RENAME VALUE ') || sql.includes(' AS ENUM '),
    );
  if (!UNDEFINED_NAME.includes(state)) return false;
  // A renamed object is known to its step by its old name.
  const newName = (sql: string): string => / RENAME .*TO "?(.+?)"?;$/s.exec(sql)?.[1] ?? '';
  return steps.some(
    ({ operation, source, sql }) =>
      operation !== 'drop' && [source.name, newName(sql)].some((name) => name && isNamed(name)),
  );
}

/**
 * A row broke the expression itself, as by a division by zero, and no step changes the row or what
 * the probe calls.
 */
function isSureToFail(error: unknown, probe: Probe, steps: readonly PlanStep[]): boolean {
  const changesAnswer = (step: PlanStep): boolean =>
    step.backfill !== undefined ||
    effectOf(step)?.type === 'retype' ||
    (!probe.setup && !step.source.parent && probe.sql.includes(step.source.name));
  const state = sqlStateOf(error) ?? '';
  return (state.startsWith(DATA_EXCEPTION) || state === RAISED) && !steps.some(changesAnswer);
}

/**
 * The probes of a backfill compute what it will write. So it fails as they do, on a value or for
 * lack of a privilege, unless another step changes what its expression reads or may read.
 */
function stopsBackfill(error: unknown, probe: Probe, steps: readonly PlanStep[]): boolean {
  const backfill = steps.find((step) => step.backfill && step.probes?.includes(probe))?.backfill;
  const state = sqlStateOf(error) ?? '';
  if (!backfill || isFilteredByPolicy(error)) return false;
  if (state === NO_PRIVILEGE) return !steps.some(({ sql }) => /^GRANT | OWNER TO /.test(sql));
  if (!state.startsWith(DATA_EXCEPTION) && !state.startsWith(CONSTRAINT_VIOLATION)) return false;
  const named = namesIn(probe.sql);
  const changesAnswer = (step: PlanStep): boolean => {
    const { parent, name } = step.source;
    if (effectOf(step)?.type === 'retype') return true;
    if (parent === undefined) return named.has(name);
    return step.backfill !== undefined && step.backfill.table !== backfill.table;
  };
  return !steps.some(changesAnswer);
}

/** Such as `loans.due_at`, or `loans (a, b)` for several columns or an expression. */
function placeOf({ table, column }: Probe): string {
  if (column.includes(', ') || column.includes('(')) return `${table} (${column})`;
  return [table, column].filter(Boolean).join('.');
}

/**
 * Fails if the rows cannot fit the steps, and warns of each question that it could not ask. It
 * changes nothing.
 */
export async function preflight(
  target: Target,
  steps: readonly PlanStep[],
  options: Timeouts & Observer,
): Promise<void> {
  const findings = new Set<string>();
  const unasked = new Set<string>();
  const probes = steps.flatMap((step) => step.probes ?? []);
  const bySql = new Map<string, Probe>();
  for (const probe of probes) {
    const sql = statementsOf(probe);
    if (!bySql.has(sql)) bySql.set(sql, probe);
  }
  for (const probe of bySql.values()) {
    throwIfCancelled(options);
    options.onEvent?.({ type: 'status', message: `Checking the rows of ${probe.table}` });
    const place = placeOf(probe);
    try {
      const count = await countOf(target, probe, options);
      const problem = count === 1 ? inSingular(probe.problem) : probe.problem;
      if (count > 0) findings.add(`${place}: ${counted(count, 'row')} ${problem}`);
    } catch (error) {
      if (error instanceof PgSchemaError || sqlStateOf(error) === undefined) throw error;
      throwIfCancelled(options);
      if (namesWhatIsCreated(error, steps)) continue;
      if (stopsBackfill(error, probe, steps))
        findings.add(`${place}: the backfill would fail: ${messageOf(error)}`);
      else if (isSureToFail(error, probe, steps))
        findings.add(`${place}: a row cannot be checked: ${messageOf(error)}`);
      else
        unasked.add(
          `Could not check whether rows of ${place} ${probe.problem}: ${messageOf(error)}.`,
        );
    }
  }
  if (findings.size === 0) {
    for (const text of unasked)
      options.onEvent?.({
        type: 'warning',
        message: `${text} The step itself still refuses such rows.`,
      });
    return;
  }
  throw new PgSchemaError('preflight', 'the data does not fit the new schema', {
    details: [...findings],
    hint: 'Nothing was changed. Correct these rows, or say how with a using or backfill directive.',
  });
}

const SINGULAR: Readonly<Record<string, string>> = {
  hold: 'holds',
  break: 'breaks',
  have: 'has',
  are: 'is',
  fit: 'fits',
  refer: 'refers',
};

function inSingular(problem: string): string {
  return problem.replace(/^\w+/, (verb) => SINGULAR[verb] ?? verb);
}
