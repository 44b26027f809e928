// Partitions and children that a managed table has in other schemas. A statement on the parent
// reaches them, so their columns, constraints and indexes are read, as those of ignored tables are.
import type { Session } from '../connection/session.js';
import { idAs, isSame } from '../model/object.js';
import { addEdge, type Collector, type Draft } from '../objects/reading/collector.js';
import { anyOf, lookingUp } from '../objects/reading/queries.js';

export interface Relative {
  readonly oid: number;
  readonly relkind: string;
  readonly namespace: number;
  readonly schema: string;
}

/** The tables below these parents that lie in none of these schemas. */
export async function readRelatives(
  session: Session,
  parents: readonly number[],
  namespaces: Iterable<number>,
): Promise<Relative[]> {
  if (parents.length === 0) return [];
  return session.query<Relative>(`WITH RECURSIVE below (id) AS (
      SELECT inhrelid FROM pg_inherits WHERE inhparent = ${lookingUp(parents)}
      UNION SELECT inhrelid FROM below, LATERAL (SELECT inhrelid FROM pg_inherits WHERE inhparent = id OFFSET 0) children)
    SELECT c.oid, relkind, relnamespace AS namespace, (SELECT nspname FROM pg_namespace WHERE oid = relnamespace) AS schema
    FROM below, LATERAL (SELECT oid, relkind, relnamespace, relpersistence FROM pg_class WHERE oid = id OFFSET 0) c
    WHERE relpersistence <> 't' AND NOT relnamespace = ${anyOf(namespaces)}`);
}

/** Flags those tables and their parts, once all are read. */
export function markOutside(into: Collector, relatives: readonly Relative[]): void {
  if (relatives.length === 0) return;
  const tables = new Set(relatives.map(({ oid }) => into.relation(oid)?.id));
  const isOutside = (object: Draft | undefined): boolean =>
    object !== undefined &&
    (tables.has(object.id) || isOutside(into.objects.get(object.parent ?? '')));
  for (const object of into.objects.values()) {
    // A trigger there that calls a managed function is managed.
    if (object.kind === 'trigger' || !isOutside(object)) continue;
    object.outside = object.ignored = true;
  }
}

/** What PostgreSQL itself carries along when a column of the table changes. */
const CARRIED_ALONG = new Set(['index', 'constraint', 'statistics']);

/** Says which parts of unmanaged tables follow a managed parent's, and what stands in their way. */
export function linkUnmanagedRelatives(objects: ReadonlyMap<string, Draft>): void {
  const managedSource = (part: Draft | undefined): Draft | undefined => {
    const source = part?.ignored ? objects.get(part.source ?? '') : undefined;
    return source?.ignored ? managedSource(source) : source;
  };
  for (const object of objects.values()) {
    if (object.kind === 'default' && managedSource(objects.get(object.parent ?? ''))) {
      const above = objects.get(idAs('default', objects.get(object.parent ?? '')?.source ?? ''));
      if (isSame(above?.attrs, object.attrs)) object.source = above?.id;
    }
    if (object.source) continue;
    // A view of a partition's column is in the way of a change to the parent's column.
    for (const need of object.dependsOn.map((id) => objects.get(id))) {
      if (!CARRIED_ALONG.has(object.kind) || object.parent !== need?.parent)
        addEdge(object, managedSource(need));
    }
  }
}
