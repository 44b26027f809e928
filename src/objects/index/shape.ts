// An index as the model holds it.
import type { DbObject } from '../../model/object.js';

/** `keys` runs from the method to before `WITH`. */
export type Index = DbObject<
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
export type ReplicaIdentity = DbObject<{ setting: string }, { notNulls: readonly string[] }>;

export type Clustering = DbObject<{ index: string }, null>;

/** The facts of an index or key that matter among partitions. */
export interface FamilyFacts {
  /** How many of its twins are older. Only on a partitioned table. */
  age?: number;
  /** It is attached to an index of a parent outside the managed schemas. */
  hasOutsideSource?: true;
  /** A key of a partitioned table that some partition lacks. An index says so in its attributes. */
  unfinished?: true;
}
