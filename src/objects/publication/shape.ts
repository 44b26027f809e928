// The shapes of a publication and of its entries, which are the tables and schemas that it lists.
import type { Id, Part, Root } from '../../model/object.js';

export type Publication = Root<
  'publication',
  {
    allTables: boolean;
    allSequences?: true;
    publish: readonly string[];
    viaRoot: boolean;
    /** It publishes stored generated columns. */
    generated?: true;
  },
  {
    /** The first few of its entries for what is not managed, such as `table auth.users`. */
    elsewhere: readonly string[];
  }
>;

/** `columns` are sorted, because the order of a table's columns is not managed. */
export type TableEntry = Part<
  'publication_table',
  'publication',
  { columns?: readonly string[]; predicate?: string },
  { publication: string; table: Id<'table'>; filtered: readonly string[] }
>;

/** Its `schema` is the one that it publishes. */
export type SchemaEntry = Part<'publication_schema', 'publication', null, { publication: string }>;

declare module '../../model/object.js' {
  interface Shapes {
    publication: Publication;
    publication_table: TableEntry;
    publication_schema: SchemaEntry;
  }
}
