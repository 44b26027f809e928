// Marks, once the catalog has been read, the partitions and children that are not managed although
// their parent is: those in other schemas, and those that the ignore file names.
import { idAs, isKind, isSame, type Id } from '../../model/object.js';
import { addEdge, type Collector, type Draft } from '../reading/collector.js';

type Objects = ReadonlyMap<string, Draft>;

/** Flags these tables of other schemas and their parts. */
export function markOutside(into: Collector, oids: readonly number[]): void {
  if (oids.length === 0) return;
  const tables = new Set(oids.map((oid) => into.relation(oid)?.id));
  const isOutside = (object: Draft | undefined): boolean =>
    object !== undefined &&
    (tables.has(object.id) || isOutside(into.objects.get(object.parent ?? '')));
  for (const object of into.objects.values()) {
    // A trigger there that calls a managed function is managed.
    if (object.kind === 'trigger' || !isOutside(object)) continue;
    object.outside = true;
    object.ignored = true;
  }
}

/** Foreign tables and those in other schemas are ignored even without an ignore file. */
export function hasIgnoredTable(objects: Objects): boolean {
  for (const { ignored, kind } of objects.values()) if (ignored && kind === 'table') return true;
  return false;
}

/** Says which parts of unmanaged tables follow a managed parent's, and what stands in their way. */
export function linkUnmanagedRelatives(objects: Objects): void {
  const get = (id: Id | undefined): Draft | undefined => id && objects.get(id);
  const managedSource = (part: Draft | undefined): Draft | undefined => {
    const source = part?.ignored ? get(part.source) : undefined;
    return source?.ignored ? managedSource(source) : source;
  };
  for (const object of objects.values()) {
    if (object.kind === 'default') {
      const column = get(object.parent);
      const above = column?.source && managedSource(column) && get(idAs('default', column.source));
      if (above?.kind === 'default' && isSame(above.attrs, object.attrs)) object.source = above.id;
    }
    if (object.source) continue;
    // A view of a partition's column is in the way of a change to the parent's column. But
    // PostgreSQL itself carries these along when a column of their own table changes.
    const isCarriedAlong = isKind(object, 'index', 'constraint', 'statistics');
    for (const need of object.dependsOn.map(get))
      if (!isCarriedAlong || object.parent !== need?.parent) addEdge(object, managedSource(need));
  }
}
