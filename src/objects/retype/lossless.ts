// What a conversion between two types does to the values. Only what is listed here is safe.
// Of an array it judges the elements. `conversion-parts.ts` takes composites apart first.
import type { Context } from '../context.js';
import { describeRange } from './range-type.js';
import { isTextual, type ValueType } from './value-type.js';

/**
 * - `keeps`: every value stays as it is, or PostgreSQL raises an error.
 * - `same-text`: a value is kept if it prints as it did before, so each row is checked for that.
 * - `round-trip`: a value is kept if the cast back gives it again, so each row is checked for that.
 * - `loses`: values are rounded, cut or respelled, or nothing is known of the cast.
 */
export type Fidelity = 'keeps' | 'same-text' | 'round-trip' | 'loses';

type Models = Pick<Context, 'current' | 'desired'>;

const TIMESTAMP = 'timestamp without time zone';
const TIMESTAMPTZ = 'timestamp with time zone';
const TIME = 'time without time zone';
const TIMETZ = 'time with time zone';
const TEMPORAL = [TIMESTAMP, TIMESTAMPTZ, TIME, TIMETZ, 'interval'];
const BITS = ['"bit"', 'bit varying'];

const INTEGER_DIGITS = new Map(Object.entries({ smallint: 5, integer: 10, bigint: 19 }));
/** The decimal digits that are sure to come back from a floating-point number. */
const FLOAT_DIGITS = new Map(Object.entries({ real: 6, 'double precision': 15 }));

const WIDENINGS = [
  `date>${TIMESTAMP}`,
  `${TIME}>${TIMETZ}`,
  `${TIME}>interval`,
  'jsonb>json',
  'boolean>integer',
  'cidr>inet',
  'macaddr>macaddr8',
];
/** The session's time zone may skip or repeat an hour or a day. */
const ZONE_CHANGES = [`${TIMESTAMP}>${TIMESTAMPTZ}`, `${TIMESTAMPTZ}>${TIMESTAMP}`];
const ROUND_TRIPS = [...ZONE_CHANGES, `date>${TIMESTAMPTZ}`, 'money>numeric'];
/** Casts that lose something, but take every value. */
const NARROWINGS = [
  ...[TIMESTAMP, TIMESTAMPTZ].flatMap((from) =>
    ['date', TIME, TIMETZ].map((to) => `${from}>${to}`),
  ),
  `${TIMETZ}>${TIME}`,
  'integer>boolean',
  'inet>cidr',
];
/** These read many spellings and print one, so a check of the text would refuse ordinary rows. */
const RESPELLED = [
  ...TEMPORAL,
  ...FLOAT_DIGITS.keys(),
  'jsonb',
  'boolean',
  'money',
  'bytea',
  'tsvector',
  '"char"',
];
/** PostgreSQL's own casts to text that are functions, and keep the value. */
const PRINTED_BY_FUNCTION = ['boolean', 'inet', 'cidr', 'name', '"char"', 'bpchar', 'xml'];

const pairOf = (from: ValueType, to: ValueType): string => `${from.bare}>${to.bare}`;
const hasLimit = ({ type, bare }: ValueType): boolean => type !== bare;
const isNumber = ({ bare }: ValueType): boolean =>
  INTEGER_DIGITS.has(bare) || FLOAT_DIGITS.has(bare) || bare === 'numeric';

export function castBetween(
  from: string,
  to: string,
  { current, desired }: Models,
): string | undefined {
  return current.data.casts[`${from}>${to}`] ?? desired.data.casts[`${from}>${to}`];
}

/** Whether a cast leads from an array to a type that is none, or back, as `vector` has them. */
export function castsWhole(from: ValueType, to: ValueType, models: Models): boolean {
  const whole = ({ bare, isArray }: ValueType): string => (isArray ? `${bare}[]` : bare);
  const isPlainText = [from, to].some((type) => isTextual(type) && !type.isArray);
  return (
    from.isArray !== to.isArray &&
    !isPlainText &&
    castBetween(whole(from), whole(to), models) !== undefined
  );
}

/** Whether it is between `timestamp` and `timestamptz`, which in UTC changes no stored byte. */
export const changesZone = (from: ValueType, to: ValueType): boolean =>
  ZONE_CHANGES.includes(pairOf(from, to));

/** The decimal places that a number can have. */
function scaleOf({ bare, modifiers }: ValueType): number {
  if (INTEGER_DIGITS.has(bare)) return 0;
  return bare === 'numeric' ? (modifiers[1] ?? Infinity) : Infinity;
}

function wholeDigitsOf({ bare, modifiers: [precision, scale = 0] }: ValueType): number {
  return (
    INTEGER_DIGITS.get(bare) ??
    (bare === 'numeric' && precision !== undefined ? precision - scale : Infinity)
  );
}

function keepsNumbers(from: ValueType, to: ValueType): boolean {
  const oldFloatDigits = FLOAT_DIGITS.get(from.bare);
  const floatDigits = FLOAT_DIGITS.get(to.bare);
  // Even the cast from a float to `numeric` rounds.
  if (floatDigits === undefined)
    return oldFloatDigits === undefined && scaleOf(to) >= scaleOf(from);
  const digits = oldFloatDigits ?? Math.max(wholeDigitsOf(from), 0) + Math.max(scaleOf(from), 0);
  return digits <= floatDigits;
}

/** Whether `to` has as many decimal places of a second, and for an interval as many fields. */
function keepsPrecision(from: ValueType, to: ValueType): boolean {
  const hasFields = to.bare === 'interval' && to.type.includes(' ');
  return !hasFields && (from.bare === 'date' || (to.modifiers[0] ?? 6) >= (from.modifiers[0] ?? 6));
}

/** Whether the length or scale of `to` lets every value of `from` through untouched. */
export function limitsAllow(from: ValueType, to: ValueType): boolean {
  if (!hasLimit(to) || from.type === to.type) return true;
  if (TEMPORAL.includes(to.bare)) return keepsPrecision(from, to);
  const [oldSize, oldScale] = from.modifiers;
  const [size, scale] = to.modifiers;
  const isVariable =
    ['character varying', 'bit varying', 'numeric'].includes(to.bare) && from.bare === to.bare;
  return (
    isVariable &&
    oldSize !== undefined &&
    size !== undefined &&
    size >= oldSize &&
    scale === oldScale
  );
}

/** A type's own text is what `pg_dump` stores, so it is complete. A user's cast need not be. */
export function printsInFull({ bare, type }: ValueType, models: Models): boolean {
  // Without a length, `bpchar` stores trailing spaces that its cast removes.
  if (type === 'bpchar') return false;
  // The name of an overloaded routine or operator does not say which one it is.
  if (bare === 'regproc' || bare === 'regoper') return false;
  const casts = ['text', 'character varying', 'bpchar'].map((text) =>
    castBetween(bare, text, models),
  );
  return (
    PRINTED_BY_FUNCTION.includes(bare) ||
    casts[0] === 'binary' ||
    bare === 'text' ||
    casts.every((cast) => !cast)
  );
}

/** Whether every text of `from` is short enough for `to`. */
function fitsLength(from: ValueType, to: ValueType): boolean {
  if (to.bare === 'name') return from.bare === 'name';
  const limit = to.modifiers[0];
  return (
    limit === undefined ||
    (isTextual(from) && from.isArray === to.isArray && (from.modifiers[0] ?? Infinity) <= limit)
  );
}

function intoText(from: ValueType, to: ValueType, models: Models): Fidelity {
  if (!printsInFull(from, models)) return 'loses';
  // This cast copies the byte, although it may be half of a character.
  if (pairOf(from, to) === '"char">bpchar') return 'loses';
  // PostgreSQL cuts trailing spaces to fit a length, and `char` takes them for padding.
  return fitsLength(from, to) && (to.bare !== 'bpchar' || from.bare === 'bpchar')
    ? 'keeps'
    : 'same-text';
}

function throughText(from: ValueType, to: ValueType, models: Models): Fidelity {
  if (!printsInFull(from, models)) return 'loses';
  const storesText = to.object?.kind === 'enum' || to.bare === 'json';
  const isPlain = from.isArray === to.isArray && !castBetween('text', to.bare, models);
  if (storesText && isPlain) return 'keeps';
  // A type that the plan makes is not there yet when preflight checks the rows.
  const isRounded = to.bare === 'numeric' && hasLimit(to);
  return to.object || isRounded || RESPELLED.includes(to.bare) ? 'loses' : 'same-text';
}

function betweenRanges(from: ValueType, to: ValueType, context: Context): Fidelity | undefined {
  const old = describeRange(from, context.current);
  const wanted = describeRange(to, context.desired);
  if (!old || !wanted) return undefined;
  const hasUserCast =
    castBetween(from.bare, to.bare, context) && old.isMultirange === wanted.isMultirange;
  const movesBounds = wanted.isCanonical && !old.isCanonical;
  const keepsBounds = fidelityOf(old.subtype, wanted.subtype, context) === 'keeps';
  return keepsBounds && !movesBounds && !hasUserCast ? 'keeps' : 'loses';
}

export function fidelityOf(from: ValueType, to: ValueType, context: Context): Fidelity {
  if (castsWhole(from, to, context)) return castsWhole(to, from, context) ? 'round-trip' : 'loses';
  if (from.isArray !== to.isArray)
    return isTextual(to) && !to.isArray
      ? intoText(from, to, context)
      : throughText(from, to, context);
  const ranges = betweenRanges(from, to, context);
  if (ranges) return ranges;
  if (context.isNew(to.object?.id)) return throughText(from, to, context);
  if (from.type === to.type || (from.bare === to.bare && !hasLimit(to))) return 'keeps';
  if (isTextual(to)) return intoText(from, to, context);
  if (isNumber(from) && isNumber(to)) return keepsNumbers(from, to) ? 'keeps' : 'loses';
  if (BITS.includes(from.bare) && BITS.includes(to.bare))
    return limitsAllow(from, to) ? 'keeps' : 'same-text';

  const pair = pairOf(from, to);
  if (TEMPORAL.includes(to.bare) && !keepsPrecision(from, to)) return 'loses';
  if (from.bare === to.bare) return TEMPORAL.includes(to.bare) ? 'keeps' : 'same-text';
  if (WIDENINGS.includes(pair)) return 'keeps';
  if (ROUND_TRIPS.includes(pair)) return 'round-trip';
  const cast = castBetween(from.bare, to.bare, context);
  if (!cast) return throughText(from, to, context);
  // Such as `citext`, which stores text as it is.
  const sharesBytes = cast === 'binary' && castBetween(to.bare, from.bare, context) === 'binary';
  return sharesBytes && isTextual(from) && !hasLimit(to) ? 'keeps' : 'loses';
}

/** Whether the cast takes every value without an error. */
export function alwaysFits(from: ValueType, to: ValueType, context: Context): boolean {
  if (from.isArray !== to.isArray) return isTextual(to) && !to.isArray && fitsLength(from, to);
  if (from.type === to.type && !context.isNew(to.object?.id)) return true;
  if (to.labels) return from.labels?.every((label) => to.labels?.includes(label)) ?? false;
  if (isTextual(to)) return fitsLength(from, to);
  if (isNumber(from) && isNumber(to)) {
    // `numeric` holds NaN whatever its precision.
    const takesNaN = !INTEGER_DIGITS.has(to.bare) || INTEGER_DIGITS.has(from.bare);
    const hasRoom = wholeDigitsOf(to) >= wholeDigitsOf(from) && takesNaN;
    return hasRoom && (keepsNumbers(from, to) || to.type === 'numeric');
  }
  if (to.object) return false;
  const isSameKind = from.bare === to.bare && (TEMPORAL.includes(to.bare) || limitsAllow(from, to));
  return isSameKind || [...WIDENINGS, ...ZONE_CHANGES, ...NARROWINGS].includes(pairOf(from, to));
}
