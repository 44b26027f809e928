// How a kind says which catalog rows it reads and what it makes of them.
import type { Collector } from './collector.js';
import type { Members } from './queries.js';

/** How a kind is read from the catalog. */
export interface Reading<Row = unknown> {
  /** Undefined when there can be no rows. */
  query(members: Members): string | undefined;
  read(row: Row, into: Collector): void;
}

/** A reading whose query gives rows of this type. */
export function reading<Row>(query: Reading<Row>['query'], read: Reading<Row>['read']): Reading {
  return { query, read };
}
