import { PgSchemaError, sqlStateOf } from '../errors.js';
import type { Observer } from '../events.js';
import type { PlanStep, Probe } from '../plan/plan.js';
import { counted } from '../render/text.js';
import { DEFAULT_LOCK_TIMEOUT_MS, type Timeouts } from './options.js';
import { throwIfCancelled } from './patience.js';
import type { Target } from './target.js';

const TIMED_OUT = ['57014', '55P03'];

async function countOf(target: Target, probe: Probe, options: Timeouts & Observer): Promise<number> {
  try {
    const results = await target.orRollBack(() =>
      target.session.queryAll(
        `BEGIN READ ONLY; SET LOCAL lock_timeout = ${options.lockTimeoutMs ?? DEFAULT_LOCK_TIMEOUT_MS};\n${probe.sql}\n; ROLLBACK`,
      ),
    );
    return Number(results.at(-2)?.[0]?.count);
  } catch (error) {
    if (error instanceof PgSchemaError) throw error;
    // It may name what only the plan creates. The step itself still refuses rows that do not fit.
    if (TIMED_OUT.includes(sqlStateOf(error) ?? ''))
      options.onEvent?.({ type: 'warning', message: `The check of the rows of ${probe.table} timed out and was left out.` });
    return 0;
  }
}

/** Fails if the rows cannot fit the steps. It only reads. */
export async function preflight(target: Target, steps: readonly PlanStep[], options: Timeouts & Observer): Promise<void> {
  const findings = new Set<string>();
  for (const probe of new Map(steps.flatMap(({ probes = [] }) => probes.map((one) => [one.sql, one] as const))).values()) {
    throwIfCancelled(options);
    options.onEvent?.({ type: 'status', message: `Checking the rows of ${probe.table}` });
    const count = await countOf(target, probe, options);
    const place =
      probe.column.includes(', ') || probe.column.includes('(')
        ? `${probe.table} (${probe.column})`
        : [probe.table, probe.column].filter(Boolean).join('.');
    if (count > 0) findings.add(`${place}: ${counted(count, 'row')} ${count === 1 ? inSingular(probe.problem) : probe.problem}`);
  }
  if (findings.size === 0) return;
  throw new PgSchemaError('preflight', 'the data does not fit the new schema', {
    details: [...findings],
    hint: 'Nothing was changed. Correct these rows, or say how with a using or backfill directive.',
  });
}

const SINGULAR: Readonly<Record<string, string>> = { hold: 'holds', break: 'breaks', have: 'has', are: 'is', fit: 'fits' };

function inSingular(problem: string): string {
  return problem.replace(/^\w+/, (verb) => SINGULAR[verb] ?? verb);
}
