// Triggers as the model holds them.
import type { DbObject } from '../../model/object.js';

/** `definition` is what follows `CREATE`. One on a table outside the scope has no parent. */
export type Trigger = DbObject<
  { definition: string; firing: string },
  { table: string; routine?: string; isConstraint: boolean }
>;

/** A partition's copy of its parent's trigger, where it does not fire when the one above it does. */
export type TriggerCopy = DbObject<{ firing: string }, { table: string; inherited: string }>;
