// A table as the model holds it.
import type { Id, Part, Root } from '../../model/object.js';
import type { Options } from '../foreign/options.js';

/** `keyColumns` are the ids of the columns that the partition key reads. */
export type Table = Root<
  'table',
  {
    unlogged: boolean;
    options?: readonly string[];
    method?: string;
    partitionKey?: string;
    /** With `--manage foreign-data`, for a foreign table. */
    foreign?: { server: string; options: Options };
  },
  { keyColumns: Id[]; secrets?: readonly string[] }
>;

export type RowSecurity = Part<'row_security', 'table', { enabled: boolean; forced: boolean }>;

/** Makes a table one `OF` a composite type. */
export type Typed = Part<'typed', 'table', { type: string }>;

declare module '../../model/object.js' {
  interface Shapes {
    table: Table;
    row_security: RowSecurity;
    typed: Typed;
  }
}
