// Points in a plan. A step that needs one runs after every step that makes it.
import { idAs, type DbObject, type Id } from '../model/object.js';

declare const brand: unique symbol;

/** A string, so that it can key a map, which only the functions of this file can make. */
export type Milestone = string & { readonly [brand]: true };

const milestone = (text: string): Milestone => text as Milestone;

/** The object is as the desired schema has it. By far the commonest, so it costs no new string. */
export const ready = (id: Id): Milestone => milestone(id);

/** The old object has been dropped. */
export const oldDropped = (id: Id): Milestone => milestone(`-${id}`);

/** Whatever used the old object and can be rebuilt, such as a view, has been dropped. */
export const dependentsDropped = (id: Id): Milestone => milestone(`dependents-dropped ${id}`);

/** No column or table uses the old object any more. */
export const dataMovedOff = (id: Id): Milestone => milestone(`data-moved-off ${id}`);

/**
 * The change for which the object was dropped is done. For example, the rows have been moved, so
 * the table's trigger can be created again.
 */
export const mayRecreate = (id: Id): Milestone => milestone(`may-recreate ${id}`);

/** Nothing has this name any more. */
export const nameFreed = (claim: string): Milestone => milestone(`name-freed ${claim}`);

export const isNameFreed = (point: Milestone): boolean => point.startsWith('name-freed ');

/** The table has had its `DETACH PARTITION`, `NO INHERIT` and `NOT OF`, as have its children. */
export const linksDropped = (table: Id): Milestone => milestone(`links-dropped ${table}`);

/** The table has its final columns, defaults and checks. */
export const columnsFinal = (table: Id): Milestone => milestone(`columns-final ${table}`);

/** The table has all its partitions or children. */
export const childrenAttached = (table: Id): Milestone => milestone(`children-attached ${table}`);

/** Rows that belong in another partition of this table have left the one that they were in. */
export const rowsTakenOut = (table: Id): Milestone => milestone(`rows-taken-out ${table}`);

/** Rows that had to be moved or copied into the table are there. */
export const rowsCopied = (table: Id): Milestone => milestone(`rows-copied ${table}`);

/** The table's new managed rows are there. */
export const rowsInserted = (table: Id): Milestone => milestone(`rows-inserted ${table}`);

/** The table's managed rows have been inserted and updated. */
export const rowsWritten = (table: Id): Milestone => milestone(`rows-written ${table}`);

/** The managed rows that the file no longer has are gone. */
export const rowsDeleted = (table: Id): Milestone => milestone(`rows-deleted ${table}`);

/** The `when-created` statement with this place in the file has run. */
export const dataMoved = (order: number): Milestone => milestone(`data-moved ${order}`);

/** The table's new keys, checks and indexes are in place. */
export const constraintsAdded = (table: Id): Milestone => milestone(`constraints-added ${table}`);

/** Every expression that reads the table's old columns has run. */
export const oldColumnsRead = (table: Id): Milestone => milestone(`old-columns-read ${table}`);

/** An online rewrite has copied its tables, or has locked them for the swap. */
export const copyStep = (reached: 'caught up' | 'locked'): Milestone => milestone(reached);

/** The column's NULLs have been filled. */
export const backfilled = (column: Id): Milestone => milestone(`backfilled ${column}`);

/** The table's own triggers have been dropped, so that it can get its parent's. */
export const triggersHandedOver = ({ id }: DbObject): Milestone => milestone(`triggers ${id}`);

/** Revoking on a table also revokes on its columns, so grants on columns come after this. */
export const revoked = (table: Id): Milestone => milestone(`table-grants-revoked ${table}`);

/** The steps that go before those of this `turn`, or with it, have run. */
export const turnTaken = (turn: string): Milestone => milestone(`turn-taken ${turn}`);

/** Everything that default privileges could reach has been created. */
export const ALL_CREATED = milestone('all-created');

/**
 * For `commitsWith`: a column goes from a default to an identity, or back, with no moment between.
 * Takes the id of any of the three.
 */
export const counterTransaction = (id: Id): string => `counter of ${idAs('column', id)}`;
