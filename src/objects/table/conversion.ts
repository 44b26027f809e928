import { isSame } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../kind.js';
import type { Composite } from '../type/composite.js';
import type { Enum } from '../type/enum.js';
import type { Column } from './column-shape.js';
import { resolveWithRows } from './stored-rows.js';
import { isTextual, type ValueType } from './value-type.js';

/** How the values of a column get from its old type to its new one. */
export interface Conversion {
  readonly from: ValueType;
  readonly to: ValueType;
  /** The value that is then assigned to the column. An assignment refuses where a cast would cut short. */
  readonly expression: string;
  /** The body of a helper function that `expression` calls, because `USING` takes no subquery. */
  readonly helperBody?: string;
  readonly rewrites: boolean;
  readonly mayFail: boolean;
  readonly loses: boolean;
}

const INTEGER_DIGITS: Readonly<Record<string, number>> = { smallint: 5, integer: 10, bigint: 19 };
const FLOAT_DIGITS: Readonly<Record<string, number>> = { real: 6, 'double precision': 15 };
const WIDENINGS = [
  'real>double precision',
  'date>timestamp',
  'timestamp>timestamp',
  'json>jsonb',
  'jsonb>json',
  'boolean>integer',
  'cidr>inet',
];
const NARROWINGS = ['timestamp>date', 'timestamp>time', 'interval>time', 'integer>boolean', 'inet>cidr', 'numeric>money'];

const family = ({ bare }: ValueType): string => bare.replace(/ with(out)? time zone$/, '');
const isTemporal = (type: ValueType): boolean => ['timestamp', 'time', 'interval'].includes(family(type));

/** Whether the limits of `to`, such as a length or a scale, let every value of `from` through untouched. */
function limitsAllow(from: ValueType, to: ValueType): boolean {
  if (to.type === to.bare || from.type === to.type) return true;
  const [[oldSize, oldScale], [size, scale]] = [from.modifiers, to.modifiers];
  if (isTemporal(to) && to.bare !== 'interval') return (size ?? 6) >= (oldSize ?? 6);
  const isVariable = ['character varying', 'bit varying', 'numeric'].includes(to.bare) && from.bare === to.bare;
  return isVariable && oldSize !== undefined && size !== undefined && size >= oldSize && scale === oldScale;
}

/** The decimal places that a number can have. */
function scaleOf({ bare, modifiers }: ValueType): number {
  return bare in INTEGER_DIGITS ? 0 : bare === 'numeric' ? (modifiers[1] ?? Infinity) : Infinity;
}

function wholeDigitsOf({ bare, modifiers }: ValueType): number {
  return (
    INTEGER_DIGITS[bare] ??
    (bare === 'numeric' && modifiers.length > 0 ? (modifiers[0] as number) - (modifiers[1] ?? 0) : Infinity)
  );
}

const isNumber = ({ bare }: ValueType): boolean => bare in INTEGER_DIGITS || bare in FLOAT_DIGITS || bare === 'numeric';

function loses(from: ValueType, to: ValueType): boolean {
  if (isNumber(from) && isNumber(to)) {
    const digits = FLOAT_DIGITS[to.bare];
    return digits ? (FLOAT_DIGITS[from.bare] ?? wholeDigitsOf(from) + scaleOf(from)) > digits : scaleOf(to) < scaleOf(from);
  }
  const rounds =
    (isTemporal(to) && !limitsAllow(from, to) && from.bare !== 'date') || (to.bare === 'numeric' && to.modifiers.length > 0);
  return (
    rounds ||
    NARROWINGS.includes(`${family(from)}>${family(to)}`) ||
    (['name', '"char"'].includes(to.bare) && from.bare !== to.bare)
  );
}

function alwaysFits(from: ValueType, to: ValueType): boolean {
  if (from.isArray !== to.isArray) return isTextual(to) && !to.isArray && to.modifiers.length === 0;
  if (to.object?.kind === 'enum')
    return (
      from.object?.kind === 'enum' &&
      (from.object as Enum).attrs.labels.every((label) => (to.object as Enum).attrs.labels.includes(label))
    );
  if (to.object) return isSame(from.object?.attrs, to.object.attrs);
  if (isNumber(from) && isNumber(to)) {
    return to.bare in FLOAT_DIGITS
      ? !loses(from, to)
      : !(from.bare in FLOAT_DIGITS) && wholeDigitsOf(to) >= wholeDigitsOf(from) && !loses(from, to);
  }
  if (isTextual(to))
    return to.modifiers.length === 0 || (isTextual(from) && (from.modifiers[0] ?? Infinity) <= (to.modifiers[0] as number));
  const pair = `${family(from)}>${family(to)}`;
  return (
    (from.bare === to.bare && (isTemporal(to) || limitsAllow(from, to))) || WIDENINGS.includes(pair) || NARROWINGS.includes(pair)
  );
}

const attributeNames = (type: ValueType): string[] | undefined =>
  type.object?.kind === 'composite' ? (type.object as Composite).attrs.attributes.map(({ name }) => name) : undefined;

function attributeType({ attrs, facts }: Composite, at: number, context: Context, side: 'current' | 'desired'): ValueType {
  return resolveWithRows(attrs.attributes[at]?.type as string, facts.bareTypes[at] as string, side, context);
}

/** For each attribute of `to`, its type before and after, or undefined for a new one. */
function attributePairs(from: ValueType, to: ValueType, context: Context): ([ValueType, ValueType] | undefined)[] {
  return (attributeNames(to) ?? []).map((name, at) => {
    const old = attributeNames(from)?.indexOf(name) ?? -1;
    return old < 0
      ? undefined
      : [
          attributeType(from.object as Composite, old, context, 'current'),
          attributeType(to.object as Composite, at, context, 'desired'),
        ];
  });
}

/** Whether a composite's attributes move, so that its text no longer reads as the same value. */
function isReshaped(from: ValueType, to: ValueType, context: Context): boolean {
  if (!attributeNames(from) || !attributeNames(to) || (from.bare === to.bare && !context.isNew(to.object?.id))) return false;
  // Types with no name in common are taken by position.
  if (attributePairs(from, to, context).every((pair) => !pair) && from.bare !== to.bare) return false;
  return (
    !isSame(attributeNames(from), attributeNames(to)) ||
    attributePairs(from, to, context).some((pair) => pair && isReshaped(...pair, context))
  );
}

function reshape(value: string, from: ValueType, to: ValueType, context: Context, depth = 0): string {
  if (from.isArray) {
    const [element, old, wanted] = [`element${depth}`, { ...from, isArray: false }, { ...to, isArray: false }];
    const elements = `SELECT ${reshape(`unnested${depth}.${element}`, old, wanted, context, depth + 1)} FROM (SELECT unnest(${value}) AS ${element}) unnested${depth}`;
    return `CASE WHEN ${value} IS NOT NULL THEN ARRAY(${elements}) END`;
  }
  const fields = attributePairs(from, to, context).map((pair, at) => {
    const field = `(${value}).${ident(attributeNames(to)?.[at] as string)}`;
    return !pair ? 'NULL' : isReshaped(...pair, context) ? reshape(field, ...pair, context, depth) : field;
  });
  return `CASE WHEN ${value} IS DISTINCT FROM NULL THEN ROW(${fields.join(', ')})::text::${to.bare} END`;
}

/** By the assignment cast, else the explicit cast, else through text. */
function cast(value: string, from: ValueType, to: ValueType, isNewType: boolean, { current, desired }: Context): string {
  const target = to.bare + (to.isArray ? '[]' : '');
  if (isTextual(to) && (!to.isArray || from.isArray)) return value;
  const pair = `${from.bare}>${to.bare}`;
  const known = from.bare === to.bare ? 'binary' : (current.data.casts[pair] ?? desired.data.casts[pair]);
  if (isNewType || from.isArray !== to.isArray || !known)
    return from.bare === 'text' && !from.isArray ? `${value}::${target}` : `${value}::text::${target}`;
  return known === 'explicit' ? `${value}::${target}` : value;
}

function anyAttribute(
  from: ValueType,
  to: ValueType,
  context: Context,
  holds: (from: ValueType, to: ValueType) => boolean,
): boolean {
  return holds(from, to) || attributePairs(from, to, context).some((pair) => pair && anyAttribute(...pair, context, holds));
}

export function conversionOf(old: Column, wanted: Column, helper: string, context: Context): Conversion {
  const from = resolveWithRows(old.attrs.type, old.facts.bareType, 'current', context);
  const to = resolveWithRows(wanted.attrs.type, wanted.facts.bareType, 'desired', context);
  const value = ident(wanted.name);
  const isMultirange = !to.object && wanted.dependsOn.some((id) => id.startsWith('range:') && context.isNew(id));
  const isNewType = context.isNew(to.object?.id) || isMultirange;
  const sameType = old.attrs.type === wanted.attrs.type && !isNewType && !to.domains.some(({ id }) => context.isNew(id));
  // A directive that has stayed in the file must not run again when a type is only rebuilt.
  const isDone = old.attrs.type === wanted.attrs.type && !context.isNew(to.object?.id) && from.type === to.type;
  const directive = isDone ? undefined : context.directive('using', wanted);
  if (directive !== undefined) return { from, to, expression: directive, rewrites: true, mayFail: true, loses: false };

  const reshaped = isReshaped(from, to, context) ? reshape(value, from, to, context) : undefined;
  const needsHelper = reshaped?.includes('SELECT unnest(') === true;
  const expression = needsHelper ? `${helper}(${value})` : (reshaped ?? cast(value, from, to, isNewType, context));
  const isBinary = from.bare === to.bare || context.current.data.casts[`${from.bare}>${to.bare}`] === 'binary';
  const keepsBytes = expression === value && isBinary && !to.isArray && !from.isArray && limitsAllow(from, to) && !to.constrained;
  const hasRules = to.domains.some(
    ({ id, attrs }) => attrs.notNull || context.desired.childrenOfKind(id, 'domain_constraint').length > 0,
  );
  return {
    from,
    to,
    expression,
    helperBody: needsHelper ? `SELECT ${reshape('$1', from, to, context)}` : undefined,
    rewrites: !sameType && !keepsBytes,
    mayFail: !sameType && (hasRules || !alwaysFits(from, to)),
    loses: !sameType && anyAttribute(from, to, context, (a, b) => a.type !== b.type && loses(a, b)),
  };
}
