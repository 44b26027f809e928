import { ident, qualified } from '../sql/quote.js';
import type { HelperObject } from './plan-step.js';

/** The id that it has in a model. */
export function helperId({ kind, schema, table, name }: HelperObject): string {
  return kind === 'index'
    ? `index:${qualified(schema, name)}`
    : `constraint:${qualified(schema, table)}.${ident(name)}`;
}
