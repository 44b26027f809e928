// A table as the model holds it.
import type { DbObject } from '../../model/object.js';

/** `keyColumns` are the ids of the columns that the partition key reads. */
export type Table = DbObject<
  { unlogged: boolean; options?: readonly string[]; method?: string; partitionKey?: string },
  { keyColumns: string[] }
>;

export type RowSecurity = DbObject<{ enabled: boolean; forced: boolean }, null>;

/** Makes a table one `OF` a composite type. */
export type Typed = DbObject<{ type: string }, null>;
