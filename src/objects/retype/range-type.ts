// What a conversion needs to know of a range or multirange type, built in or not.
import { Model } from '../../model/model.js';
import { qualified } from '../../sql/quote.js';
import { subtypeOf } from '../type/shape.js';
import { resolveType, type ValueType } from './value-type.js';

/** By what comes before `range` in the name of a built-in range type. */
const SUBTYPES = new Map([
  ['int4', 'integer'],
  ['int8', 'bigint'],
  ['num', 'numeric'],
  ['date', 'date'],
  ['ts', 'timestamp without time zone'],
  ['tstz', 'timestamp with time zone'],
]);

interface RangeType {
  readonly subtype: ValueType;
  readonly isMultirange: boolean;
  /** It moves bounds to a standard form, as `[1,2]` to `[1,3)`. */
  readonly isCanonical: boolean;
}

/** Undefined for any other type. */
export function describeRange({ bare }: ValueType, model: Model): RangeType | undefined {
  const [, prefix = '', multi] = /^([a-z48]+?)(multi)?range$/.exec(bare) ?? [];
  const builtIn = SUBTYPES.get(prefix);
  if (builtIn) {
    return {
      subtype: resolveType(builtIn, builtIn, model),
      isMultirange: multi !== undefined,
      isCanonical: ['int4', 'int8', 'date'].includes(prefix),
    };
  }
  const range = model
    .ofKind('range')
    .find(({ ref, schema, attrs }) => ref === bare || qualified(schema, attrs.multirange) === bare);
  if (!range) return undefined;
  const subtype = subtypeOf(range);
  return {
    subtype: resolveType(subtype, subtype, model),
    isMultirange: range.ref !== bare,
    isCanonical: range.attrs.settings.some((setting) => setting.startsWith('CANONICAL')),
  };
}
