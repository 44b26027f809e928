// What a step does that matters to logical replication.
import type { DbObject } from '../../model/object.js';

/** Retyping it converts the values that subscribers get. */
export const isColumn = (object: DbObject): boolean => object.kind === 'column';

export const isUnlogged = (object: DbObject | undefined): boolean =>
  object?.kind === 'table' && Boolean(object.attrs.unlogged);

/** Why a step of this object writes rows. */
export function writesOf(object: DbObject): 'backfill' | 'move' | undefined {
  if (object.kind === 'not_null') return 'backfill';
  return object.kind === 'partition' ? 'move' : undefined;
}
