// Parsers for the values of flags.
import { InvalidArgumentError } from 'commander';

const UNIT_MS: Readonly<Record<string, number>> = {
  us: 0.001,
  ms: 1,
  s: 1000,
  m: 60_000,
  min: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};
const DURATION_PART = /(\d+(?:\.\d+)?) ?(us|ms|min|s|m|h|d)/g;
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** `30s`, `5m`, `1m30s`, `500ms`. A bare number is milliseconds, as it is for PostgreSQL. */
export function parseDuration(text: string): number {
  const spelled = /^\d+$/.test(text) ? `${text}ms` : text;
  const parts = [...spelled.matchAll(DURATION_PART)];
  if (parts.length === 0 || parts.map(([whole]) => whole).join('') !== spelled) {
    throw new InvalidArgumentError('Give a duration such as 500ms, 30s, 5m or 1h.');
  }
  let exact = 0;
  for (const [, amount, unit = ''] of parts) exact += Number(amount) * (UNIT_MS[unit] ?? 0);
  const total = Math.ceil(exact);
  if (total > LONGEST_TIMEOUT_MS)
    throw new InvalidArgumentError('The longest is 24 days; 0 means no limit.');
  return total;
}

export function wholeNumber(least: number, most = Infinity): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/**
 * Items between commas, added to those of an earlier use of the flag. Double quotes keep a comma in
 * a name.
 */
export function parseList(text: string, earlier: readonly string[] = []): string[] {
  const items = [...text.matchAll(/\s*"((?:[^"]|"")*)"\s*(?=,|$)|[^,]+/g)]
    .map(([whole, quoted]) => quoted?.replaceAll('""', '"') ?? whole.trim())
    .filter(Boolean);
  if (items.length === 0) throw new InvalidArgumentError('Give at least one name.');
  return [...earlier, ...items];
}

/** An unset shell variable must not pass for a flag that was left out. */
export function nonEmpty(text: string): string {
  if (text === '') throw new InvalidArgumentError('It cannot be empty.');
  return text;
}
