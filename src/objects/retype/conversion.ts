// How the values of a column get from its old type to its new one, whether it is altered or copied.
import { isIdOf } from '../../model/object.js';
import { shortType } from '../../sql/canonical.js';
import { ident, literal } from '../../sql/quote.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { resolveWithRows, usingOf, type Using } from '../table/row-type.js';
import { cast, isReshaped, partsOf, reshape, type ValuePart } from './conversion-parts.js';
import { castBetween, limitsAllow } from './lossless.js';
import type { ValueType } from './value-type.js';

export interface Conversion {
  readonly from: ValueType;
  readonly to: ValueType;
  /**
   * The value that is assigned to the column, from the columns of the old row.
   * It raises an error for a value that a checked conversion would change.
   * So any statement that uses it checks just the rows that it converts, with no scan of its own.
   */
  readonly expression: string;
  /** The same without that check. */
  readonly unchecked: string;
  /** The body of a helper function that both call, because `USING` takes no subquery. */
  readonly helperBody?: string;
  /** The directive that gave the expression, if one did. */
  readonly using?: Using;
  readonly parts: readonly ValuePart[];
  readonly rewrites: boolean;
  readonly mayFail: boolean;
  /** Values may change, with no check and no directive that asks for it. */
  readonly loses: boolean;
}

/** No SQL expression raises an error, so the message is read as a boolean, which fails. */
function checked(value: string, checks: readonly string[], column: Column): string {
  if (checks.length === 0) return value;
  const message = literal(
    `a value of ${column.ref} would change as ${shortType(column.attrs.type)}: `,
  );
  return [
    `CASE WHEN ${checks.join(' AND ')} THEN ${value}`,
    `WHEN boolin((${message} || ${ident(column.name)}::text)::cstring) THEN NULL END`,
  ].join('\n        ');
}

/** The message of that check, out of PostgreSQL's error, whatever language the server speaks. */
export function failedCheckIn(error: unknown): string | undefined {
  if (!(error instanceof Error) || !('routine' in error) || error.routine !== 'boolin')
    return undefined;
  const inAnyQuotes = /(a value of .+ would change as .+: .*?)["\u00ab\u00bb\u201c\u201d]?$/s;
  return inAnyQuotes.exec(error.message)?.[1];
}

/** What the expression gives is taken to be of the new type. */
function byDirective(from: ValueType, to: ValueType, using: Using): Conversion {
  const { expression } = using;
  const sql = { old: `(${expression})`, converted: `(${expression})` };
  return {
    from,
    to,
    expression,
    unchecked: expression,
    using,
    parts: [{ from: to, to, loses: false, mayFail: true, sql }],
    rewrites: true,
    mayFail: true,
    loses: !using.isPinned,
  };
}

/** `helper` names the function to call if the conversion needs one. */
export function conversionOf(
  old: Column,
  wanted: Column,
  helper: string,
  context: Context,
): Conversion {
  const from = resolveWithRows(old.attrs.type, old.facts.bareType, 'current', context);
  const to = resolveWithRows(wanted.attrs.type, wanted.facts.bareType, 'desired', context);
  const value = ident(wanted.name);
  const isMultirange =
    !to.object && wanted.dependsOn.some((id) => isIdOf('range', id) && context.isNew(id));
  const isNewType = context.isNew(to.object?.id) || isMultirange;
  const keepsValues = old.attrs.type === wanted.attrs.type && from.type === to.type && !isNewType;
  const using = keepsValues ? undefined : usingOf(wanted, context);
  if (using) return byDirective(from, to, using);

  const reshaped = isReshaped(from, to, context) ? reshape(value, from, to, context) : undefined;
  const needsHelper = reshaped?.includes('SELECT unnest(') === true;
  const unchecked = needsHelper
    ? `${helper}(${value})`
    : (reshaped ?? cast(value, from, to, isNewType, context));
  const sameType = keepsValues && !to.domains.some(({ id }) => context.isNew(id));
  const parts = sameType ? [] : partsOf(from, to, { old: value, converted: unchecked }, context);
  const checks = parts.flatMap(({ check }) => check ?? []);
  const expression = checked(unchecked, checks, wanted);
  const isBinary = from.bare === to.bare || castBetween(from.bare, to.bare, context) === 'binary';
  const keepsBytes =
    expression === value &&
    isBinary &&
    !to.isArray &&
    !from.isArray &&
    limitsAllow(from, to) &&
    !to.constrained;
  return {
    from,
    to,
    expression,
    unchecked,
    helperBody: needsHelper ? `SELECT ${reshape('$1', from, to, context)}` : undefined,
    parts,
    rewrites: !sameType && !keepsBytes,
    mayFail: parts.some((part) => part.mayFail),
    loses: parts.some((part) => part.loses),
  };
}
