// Partitions and children that a managed table has in other schemas. A statement on the parent
// reaches them, so their columns, constraints and indexes are read, as those of ignored tables are.
import type { Session } from '../connection/session.js';
import { anyOf, lookingUp } from '../objects/reading/queries.js';

export interface OutsideDescendant {
  readonly oid: number;
  readonly relkind: string;
  readonly namespace: number;
  readonly schema: string;
}

/** The tables below these parents that lie in none of these schemas. */
export async function readOutsideDescendants(
  session: Session,
  parents: readonly number[],
  namespaces: Iterable<number>,
): Promise<OutsideDescendant[]> {
  if (parents.length === 0) return [];
  return session.query<OutsideDescendant>(`WITH RECURSIVE below (id) AS (
      SELECT inhrelid FROM pg_inherits WHERE inhparent = ${lookingUp(parents)}
      UNION SELECT inhrelid FROM below,
        LATERAL (SELECT inhrelid FROM pg_inherits WHERE inhparent = id OFFSET 0) children)
    SELECT c.oid, relkind, relnamespace AS namespace,
      (SELECT nspname FROM pg_namespace WHERE oid = relnamespace) AS schema
    FROM below, LATERAL (SELECT oid, relkind, relnamespace, relpersistence
      FROM pg_class WHERE oid = id OFFSET 0) c
    WHERE relpersistence <> 't' AND NOT relnamespace = ${anyOf(namespaces)}`);
}
