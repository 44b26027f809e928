// How the helper index or constraint of a step is found in a model.
import { ident, qualified } from '../sql/quote.js';
import type { Id } from './object.js';
import type { HelperObject } from './plan-step.js';

/** The id that it has in a model. */
export function helperId({ kind, schema, table, name }: HelperObject): Id<'index' | 'constraint'> {
  return kind === 'index'
    ? `index:${qualified(schema, name)}`
    : `constraint:${qualified(schema, table)}.${ident(name)}`;
}
