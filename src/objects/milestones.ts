import { idAs, type DbObject } from '../model/object.js';
import type { Context } from './kind.js';

// Points in a plan. A step that needs one runs after every step that makes it.

/** The object is as the desired schema has it. This is by far the commonest, so it costs no new string. */
export const ready = (id: string): string => id;
/** The old object has been dropped. */
export const oldDropped = (id: string): string => `-${id}`;
/** Whatever used the old object and can be rebuilt has been dropped. */
export const dependentsDropped = (id: string): string => `unused ${id}`;
/** Whatever holds data no longer uses the old object. */
export const dataMovedOff = (id: string): string => `vacated ${id}`;
/** The work for which the object was taken away is done, and it may come back. */
export const mayRecreate = (id: string): string => `cleared ${id}`;
/** Nothing has this name any more. */
export const nameFreed = (claim: string): string => `free ${claim}`;

/** The table has left the parents, children and type that it is to leave. */
export const linksDropped = (table: string): string => `unlinked ${table}`;
/** The table has its final columns and has lost what it is to lose. */
export const columnsFinal = (table: string): string => `shaped ${table}`;
/** The table has all its partitions or children. */
export const childrenAttached = (table: string): string => `attached ${table}`;
/** Rows that had to be moved or copied into the table are there. */
export const rowsCopied = (table: string): string => `filled ${table}`;
/** The table's new keys, checks and indexes are in place. */
export const constraintsAdded = (table: string): string => `guarded ${table}`;
/** Every expression that reads the table's old columns has run. */
export const oldColumnsRead = (table: string): string => `converted ${table}`;
/** Everything that default privileges could reach has been created. */
export const ALL_CREATED = 'all created';

/** The objects that an expression reads are ready, and the columns among them are backfilled. */
export function evaluable(ids: readonly string[], context: Context): string[] {
  const backfilled = ids.filter((id) => context.directive('backfill', { id }) !== undefined);
  return [...ids, ...backfilled.map((id) => idAs('not_null', id))].map(ready);
}

/** A tie: a column goes from a default to an identity, or back, with no moment between. Takes the id of any of the three. */
export const counterTransaction = (id: string): string => idAs('filler', id);

/** The column holds no NULL, and a check keeps new ones out. */
export const backfilled = (column: string): string => `backfilled ${column}`;

/** The triggers that give way to the parent's have been dropped. It is also their tie. */
export const triggersHandedOver = (link: DbObject): string => `triggers ${link.id}`;
