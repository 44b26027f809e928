// Takes a conversion apart: a composite value is converted and checked attribute by attribute.
import { isSame } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { resolveWithRows } from '../table/row-type.js';
import {
  alwaysFits,
  castBetween,
  castsWhole,
  fidelityOf,
  printsInFull,
  type Fidelity,
} from './lossless.js';
import { hasConstraints, isTextual, wholeType, type ValueType } from './value-type.js';

/** A column's whole value, or one attribute of it. */
export interface ValuePart {
  readonly from: ValueType;
  readonly to: ValueType;
  readonly loses: boolean;
  readonly mayFail: boolean;
  /** SQL for the old value and for the new one. Absent inside an array of composites. */
  readonly sql?: { readonly old: string; readonly converted: string };
  /** A condition that holds when a row keeps this value. */
  readonly check?: string;
}

interface AttributePair {
  readonly name: string;
  readonly from: ValueType;
  readonly to: ValueType;
}

const elementOf = (type: ValueType): ValueType => ({ ...type, isArray: false });

const namesOf = ({ attributes = [] }: ValueType): string[] => attributes.map(({ name }) => name);

/** Two types with no name in common are matched by position. */
function isByPosition(from: ValueType, to: ValueType): boolean {
  return from.bare !== to.bare && !namesOf(to).some((name) => namesOf(from).includes(name));
}

/** For each attribute of `to`, the one that it is filled from, or undefined for a new one. */
function attributePairs(
  from: ValueType,
  to: ValueType,
  context: Context,
): (AttributePair | undefined)[] {
  return (to.attributes ?? []).map((wanted, at) => {
    const old = isByPosition(from, to)
      ? from.attributes?.[at]
      : from.attributes?.find(({ name }) => name === wanted.name);
    return (
      old && {
        name: old.name,
        from: resolveWithRows(old.type, old.bareType, 'current', context),
        to: resolveWithRows(wanted.type, wanted.bareType, 'desired', context),
      }
    );
  });
}

/** Whether composite values move to another composite type, or to a new one of the same name. */
function changesComposite(from: ValueType, to: ValueType, context: Context): boolean {
  if (!from.attributes || !to.attributes || from.isArray !== to.isArray) return false;
  return from.bare !== to.bare || context.isNew(to.object?.id);
}

/** Whether a composite's attributes move, so that its text no longer reads as the same value. */
export function isReshaped(from: ValueType, to: ValueType, context: Context): boolean {
  if (!changesComposite(from, to, context)) return false;
  return (
    (!isByPosition(from, to) && !isSame(namesOf(from), namesOf(to))) ||
    attributePairs(from, to, context).some(
      (pair) => pair && isReshaped(pair.from, pair.to, context),
    )
  );
}

/** Builds the new composite from the attributes of the old one. */
export function reshape(
  value: string,
  from: ValueType,
  to: ValueType,
  context: Context,
  depth = 0,
): string {
  if (from.isArray) {
    const element = `element${depth}`;
    const rows = `unnested${depth}`;
    const one = reshape(`${rows}.${element}`, elementOf(from), elementOf(to), context, depth + 1);
    const array = `ARRAY(SELECT ${one} FROM (SELECT unnest(${value}) AS ${element}) ${rows})`;
    return `CASE WHEN ${value} IS NOT NULL THEN ${array} END`;
  }
  const fields = attributePairs(from, to, context).map((pair) => {
    if (!pair) return 'NULL';
    const field = `(${value}).${ident(pair.name)}`;
    return isReshaped(pair.from, pair.to, context)
      ? reshape(field, pair.from, pair.to, context, depth)
      : field;
  });
  const row = `ROW(${fields.join(', ')})::text::${to.bare}`;
  return `CASE WHEN ${value} IS DISTINCT FROM NULL THEN ${row} END`;
}

function checkOf(
  fidelity: Fidelity,
  { old, converted }: NonNullable<ValuePart['sql']>,
  from: ValueType,
  to: ValueType,
): string | undefined {
  const stored = converted.endsWith(`::${wholeType(to)}`)
    ? converted
    : `${converted}::${wholeType(to)}`;
  if (fidelity === 'round-trip') return `${stored}::${wholeType(from)} IS NOT DISTINCT FROM ${old}`;
  if (fidelity !== 'same-text') return undefined;
  const text = from.isArray && to.isArray ? 'text[]' : 'text';
  // The column's own collation may take different texts for equal.
  return `${stored}::${text} COLLATE "C" IS NOT DISTINCT FROM ${old}::${text}`;
}

const isConstrained = ({ domains }: ValueType, { desired }: Context): boolean =>
  domains.some((domain) => hasConstraints(domain, desired));

function compositeParts(
  from: ValueType,
  to: ValueType,
  sql: ValuePart['sql'],
  context: Context,
): ValuePart[] {
  const pairs = attributePairs(from, to, context);
  const kept = pairs.filter((pair) => pair !== undefined);
  const hasUserCast =
    !printsInFull(from, context) ||
    [from.bare, 'text'].some((source) => castBetween(source, to.bare, context));
  // The elements are taken out and put into a new array, which has one dimension and counts from 1.
  const isFlattened = from.isArray && isReshaped(from, to, context);
  const whole: ValuePart = {
    from,
    to,
    loses: kept.length < namesOf(from).length || hasUserCast || (isFlattened && !sql),
    mayFail:
      isFlattened ||
      isConstrained(to, context) ||
      (isByPosition(from, to) && pairs.length !== namesOf(from).length),
    check:
      isFlattened && sql
        ? `coalesce(array_ndims(${sql.old}) = 1 AND array_lower(${sql.old}, 1) = 1, true)`
        : undefined,
  };
  const attributes = kept.flatMap((pair) => {
    const old = sql && !from.isArray ? `(${sql.old}).${ident(pair.name)}` : undefined;
    return partsOf(
      pair.from,
      pair.to,
      old ? { old, converted: `${old}::text` } : undefined,
      context,
    );
  });
  return [whole, ...attributes];
}

/** The value as a whole, and then each attribute if it moves between composite types. */
export function partsOf(
  from: ValueType,
  to: ValueType,
  sql: ValuePart['sql'],
  context: Context,
): ValuePart[] {
  if (changesComposite(from, to, context)) return compositeParts(from, to, sql, context);
  const fidelity = fidelityOf(from, to, context);
  const check = sql && checkOf(fidelity, sql, from, to);
  const mayFail =
    check !== undefined || isConstrained(to, context) || !alwaysFits(from, to, context);
  return [{ from, to, sql, check, mayFail, loses: fidelity !== 'keeps' && check === undefined }];
}

/** By the assignment cast, else the explicit cast, else through text. */
export function cast(
  value: string,
  from: ValueType,
  to: ValueType,
  isNewType: boolean,
  context: Context,
): string {
  // A cast to a length would cut the value short, so the length is left to the assignment.
  const target = to.bare + (to.isArray ? '[]' : '');
  if (isTextual(to) && (!to.isArray || from.isArray) && (to.bare !== 'name' || isTextual(from)))
    return value;
  if (!isNewType && castsWhole(from, to, context)) return `${value}::${target}`;
  const known = from.bare === to.bare ? 'binary' : castBetween(from.bare, to.bare, context);
  if (isNewType || from.isArray !== to.isArray || !known) {
    const isText = from.bare === 'text' && !from.isArray;
    return isText ? `${value}::${target}` : `${value}::text::${target}`;
  }
  // Here the length says how many of an integer's bits are taken.
  if (known === 'explicit') return `${value}::${to.bare === '"bit"' ? wholeType(to) : target}`;
  return value;
}
