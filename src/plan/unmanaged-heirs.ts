// A desired model keeps unmanaged partitions and children as the target has them now. To plan on
// from there, as a rollback does, they must first get what their parents get.
import type { Model } from '../model/model.js';
import { idAs, isSame, type DbObject } from '../model/object.js';
import { isInheritable } from '../objects/column/definition.js';
import { isConstraint, isIndexed } from '../objects/index/identical.js';
import { followsManagedPart } from '../objects/outside.js';
import { linkOf } from '../objects/partition/tree.js';

/** The parts that a table gets from its parent. Attaching makes the indexes. */
const isHandedDown = (part: DbObject): boolean =>
  isConstraint(part)
    ? part.attrs.type === 'check' && !part.attrs.definition.endsWith('NO INHERIT')
    : ['column', 'not_null', 'default'].includes(part.kind) && isInheritable(part);

function copyFor(table: DbObject, parent: DbObject, part: DbObject): DbObject {
  const moved = (id: string): string => {
    const prefix = idAs(id.slice(0, id.indexOf(':')), parent.id);
    return id === prefix || id.startsWith(`${prefix}.`)
      ? idAs(id.slice(0, id.indexOf(':')), table.id) + id.slice(prefix.length)
      : id;
  };
  const place = {
    id: moved(part.id),
    parent: moved(part.parent ?? ''),
    schema: table.schema,
    source: part.id,
  };
  const facts =
    part.kind === 'column' ? Object.assign({}, part.facts, { local: false }) : part.facts;
  return {
    ...part,
    ...place,
    facts,
    dependsOn: part.dependsOn.map(moved),
    ignored: true,
    outside: table.outside,
  };
}

/** `arrived`, with the inherited parts of its unmanaged tables made afresh from their parents'. */
export function withUnmanagedHeirs(arrived: Model, before: Model): Model {
  const isKept = (source: string | undefined): boolean =>
    source === undefined ||
    (isSame(before.get(source)?.attrs, arrived.get(source)?.attrs) &&
      isKept(before.get(source)?.source));
  const isStale = (object: DbObject): boolean =>
    followsManagedPart(object, before) && !(isIndexed(object) && isKept(object.source));
  if (!arrived.objects.some((object) => object.ignored && isStale(object))) return arrived;
  const objects = new Map(
    arrived.objects.flatMap((object) => (isStale(object) ? [] : [[object.id, object] as const])),
  );
  const partsOf = (table: DbObject): DbObject[] => {
    const parents = (linkOf(table.id, arrived)?.dependsOn ?? []).flatMap(
      (id) => arrived.get(id) ?? [],
    );
    const own = arrived
      .descendants(table.id)
      .filter((part) => !isStale(part) && isHandedDown(part));
    const inherited = table.ignored
      ? parents.flatMap((parent) => partsOf(parent).map((part) => copyFor(table, parent, part)))
      : [];
    return [...inherited, ...own];
  };
  for (const table of arrived.ofKind('table').filter(({ ignored }) => ignored))
    for (const part of partsOf(table)) if (!objects.has(part.id)) objects.set(part.id, part);
  // What hung on a column that is gone, or used it, went with it.
  const isLeft = ({ ignored, parent, dependsOn }: DbObject): boolean =>
    !ignored || [parent ?? [], dependsOn].flat().every((id) => objects.has(id) || !arrived.has(id));
  return arrived.withObjects([...objects.values()].filter(isLeft));
}
