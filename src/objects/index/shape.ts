// An index as the model holds it.
import type { Id, Part } from '../../model/object.js';

/** `keys` runs from the method to before `WITH`. */
export type Index = Part<
  'index',
  'table' | 'materialized_view',
  {
    table: string;
    unique: boolean;
    keys: string;
    options?: readonly string[];
    predicate?: string;
    valid?: false;
  },
  { plain: boolean } & FamilyFacts
>;

/** `setting` is `FULL`, `NOTHING` or `USING INDEX …`, whose columns have the `notNulls`. */
export type ReplicaIdentity = Part<
  'replica_identity',
  'table' | 'materialized_view',
  { setting: string },
  { notNulls: readonly Id<'not_null'>[] }
>;

export type Clustering = Part<'clustering', 'table' | 'materialized_view', { index: string }>;

declare module '../../model/object.js' {
  interface Shapes {
    index: Index;
    replica_identity: ReplicaIdentity;
    clustering: Clustering;
  }
}

/** The facts of an index or key that matter among partitions. */
export interface FamilyFacts {
  /** How many identical indexes of its table are older. Only on a partitioned table. */
  age?: number;
  /** It is attached to an index of a parent outside the managed schemas. */
  hasOutsideSource?: true;
  /** A key of a partitioned table that some partition lacks. An index says so in its attributes. */
  unfinished?: true;
}
