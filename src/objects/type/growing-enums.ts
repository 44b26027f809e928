// Finds the enums that get new labels. A default or view that uses such a type may name a new
// label in its text, and so has to wait for it.
import { append } from '../../common/collections.js';
import type { Id } from '../../model/object.js';
import type { Context } from '../context.js';
import { typesAround } from './common.js';

/** By type, the altered enums that it is or contains. */
export function growingEnumsByType(context: Context): Map<Id, Id[]> {
  const byType = new Map<Id, Id[]>();
  for (const type of context.desired.ofKind('enum')) {
    if (context.operation(type.id) !== 'alter') continue;
    for (const { id } of typesAround(type, context.desired)) append(byType, id, type.id);
  }
  return byType;
}
