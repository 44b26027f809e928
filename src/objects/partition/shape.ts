// The links from a partition or child table to its parents, as the model holds them.
import type { Part } from '../../model/object.js';

/**
 * `condition` holds for the rows that belong in the partition, and `foreignKeys` are its copies of
 * its parent's. It may be a `foreign` table.
 */
export type Partition = Part<
  'partition',
  'table',
  { parent: string; bound: string },
  { condition: string; foreignKeys: readonly string[]; foreign?: true }
>;

export type Inheritance = Part<'inheritance', 'table', { parents: readonly string[] }>;

/** A link belongs to the child table, and depends on the parents. */
export type Link = Partition | Inheritance;

declare module '../../model/object.js' {
  interface Shapes {
    partition: Partition;
    inheritance: Inheritance;
  }
}
