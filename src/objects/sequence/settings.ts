// The increment, bounds, start, cache and cycling of a sequence or identity, and their clauses.
import { present } from '../../sql/clauses.js';
import { dollarQuote } from '../../sql/quote.js';
import { mayFail } from '../hazards.js';
import type { Step } from '../step.js';

/** What a sequence and an identity have alike. Each is left out when it is the usual one. */
export interface Settings {
  readonly increment?: string;
  readonly min?: string;
  readonly max?: string;
  readonly start?: string;
  readonly cache?: string;
  readonly cycle?: true;
}

export interface SettingsRow {
  type: string;
  increment: string;
  min: string;
  max: string;
  start: string;
  cache: string;
  cycle: boolean;
}

const BITS: Readonly<Record<string, bigint>> = { smallint: 15n, integer: 31n, bigint: 63n };

function usualBounds(type: string, increment = '1'): [min: bigint, max: bigint] {
  const limit = 2n ** (BITS[type] ?? 63n);
  return increment.startsWith('-') ? [-limit, -1n] : [1n, limit - 1n];
}

export function settingsOf(row: SettingsRow): Settings {
  const [min, max] = usualBounds(row.type, row.increment);
  const unless = (value: string, usual: bigint | string): string | undefined =>
    value === String(usual) ? undefined : value;
  return {
    increment: unless(row.increment, '1'),
    min: unless(row.min, min),
    max: unless(row.max, max),
    start: unless(row.start, row.increment.startsWith('-') ? row.max : row.min),
    cache: unless(row.cache, '1'),
    cycle: row.cycle || undefined,
  };
}

export function settingClauses({ increment, min, max, start, cache, cycle }: Settings): string[] {
  return present(
    start && `START WITH ${start}`,
    increment && `INCREMENT BY ${increment}`,
    min && `MINVALUE ${min}`,
    max && `MAXVALUE ${max}`,
    cache && `CACHE ${cache}`,
    cycle && 'CYCLE',
  );
}

/** A sequence or an identity. */
export interface Counter {
  readonly type: string;
  readonly settings: Settings;
}

function spelledOut({ type, settings }: Counter): {
  min: bigint;
  max: bigint;
  start: bigint;
  descends: boolean;
} {
  const usual = usualBounds(type, settings.increment);
  const min = BigInt(settings.min ?? usual[0]);
  const max = BigInt(settings.max ?? usual[1]);
  const descends = settings.increment?.startsWith('-') === true;
  return { min, max, descends, start: BigInt(settings.start ?? (descends ? max : min)) };
}

export function changedClauses(from: Counter, to: Counter): string[] {
  const old = spelledOut(from);
  const wanted = spelledOut(to);
  const { increment, min, max, cache, cycle } = to.settings;
  const isRetyped = from.type !== to.type;
  const reverses = old.descends !== wanted.descends;
  return present(
    from.settings.increment !== increment && `INCREMENT BY ${increment ?? 1}`,
    (from.settings.min !== min || reverses || (isRetyped && min !== undefined)) &&
      (min ? `MINVALUE ${min}` : 'NO MINVALUE'),
    (from.settings.max !== max || reverses || (isRetyped && max !== undefined)) &&
      (max ? `MAXVALUE ${max}` : 'NO MAXVALUE'),
    old.start !== wanted.start && `START WITH ${wanted.start}`,
    from.settings.cache !== cache && `CACHE ${cache ?? 1}`,
    from.settings.cycle !== cycle && (cycle ? 'CYCLE' : 'NO CYCLE'),
  );
}

/**
 * `ALTER SEQUENCE` with clauses that may give new bounds. A sequence that was never used, or that
 * has not reached them yet, starts again inside them. One that has passed them fails, because it
 * would give numbers twice.
 */
export function alterWithinBounds(
  sequence: string,
  clauses: readonly string[],
  from: Counter,
  to: Counter,
): Step {
  const statement = `ALTER SEQUENCE ${sequence} ${clauses.join(' ')}`;
  const old = spelledOut(from);
  const { min, max, descends } = spelledOut(to);
  if (min <= old.min && max >= old.max) return { sql: statement };
  const isOutside = `last_value NOT BETWEEN ${min} AND ${max}`;
  const hasPassed = `is_called AND last_value ${descends ? `< ${min}` : `> ${max}`}`;
  const body = `
BEGIN
    IF (SELECT ${isOutside} AND NOT (${hasPassed}) FROM ${sequence}) THEN
        ${statement} RESTART;
    ELSE
        ${statement};
    END IF;
END
`;
  return {
    sql: `DO ${dollarQuote(body)}`,
    hazards: [
      mayFail(
        `${sequence} has already passed its new bounds`,
        'Choose bounds that hold its position.',
      ),
    ],
    probes: [
      {
        table: sequence,
        column: 'last_value',
        problem: 'are past the new bounds',
        sql: `SELECT count(*) FROM ${sequence} WHERE ${hasPassed}`,
      },
    ],
  };
}
