// The links from a partition or child table to its parents, as the model holds them.
import type { DbObject } from '../../model/object.js';

/** `condition` holds for the rows that belong in it. `foreignKeys` are its copies of its parent's. It may be a `foreign` table. */
export type Partition = DbObject<
  { parent: string; bound: string },
  { condition: string; foreignKeys: readonly string[]; foreign?: true }
>;

export type Inheritance = DbObject<{ parents: readonly string[] }, null>;
