// A desired model keeps unmanaged partitions and children as the target has them now. To plan on
// from there, as a rollback does, they must first get what their parents get.
import type { Model } from '../../model/model.js';
import { isKind, isSame, needsOf, type DbObject, type Id } from '../../model/object.js';
import { isInheritable } from '../column/definition.js';
import { isIndexed } from '../index/identical.js';
import { followsManagedPart } from '../outside.js';
import { linkOf } from './tree.js';

/** The parts that a table gets from its parent. Attaching makes the indexes. */
function isPassedOn(part: DbObject): boolean {
  if (part.kind === 'constraint')
    return part.attrs.type === 'check' && !part.attrs.definition.endsWith('NO INHERIT');
  return isKind(part, 'column', 'not_null', 'default') && isInheritable(part);
}

const nameIn = (id: Id): string => id.slice(id.indexOf(':') + 1);

function copyFor(table: DbObject, parent: DbObject, part: DbObject): DbObject {
  // `column:loans.fee` becomes `column:loans_2024.fee`.
  const moved = (id: Id): Id => {
    const name = nameIn(id);
    const parentName = nameIn(parent.id);
    if (name !== parentName && !name.startsWith(`${parentName}.`)) return id;
    return `${id.slice(0, id.indexOf(':'))}:${nameIn(table.id)}${name.slice(parentName.length)}`;
  };
  return Object.assign({}, part, {
    id: moved(part.id),
    parent: part.parent && moved(part.parent),
    schema: table.schema,
    source: part.id,
    facts: part.kind === 'column' ? { ...part.facts, local: false } : part.facts,
    dependsOn: part.dependsOn.map(moved),
    ignored: true,
    outside: table.outside,
  });
}

/** `arrived`, with the inherited parts of its unmanaged tables made afresh from their parents'. */
export function withInheritedPartsRenewed(arrived: Model, before: Model): Model {
  const isKept = (source: Id | undefined): boolean =>
    source === undefined ||
    (isSame(before.get(source)?.attrs, arrived.get(source)?.attrs) &&
      isKept(before.get(source)?.source));
  const isStale = (object: DbObject): boolean =>
    followsManagedPart(object, before) && !(isIndexed(object) && isKept(object.source));
  if (!arrived.objects.some((object) => object.ignored && isStale(object))) return arrived;
  const objects = new Map<Id, DbObject>();
  for (const object of arrived.objects) if (!isStale(object)) objects.set(object.id, object);
  const partsOf = (table: DbObject): DbObject[] => {
    const parents = arrived.getAll(linkOf(table.id, arrived)?.dependsOn ?? []);
    const own = arrived.descendants(table.id).filter((part) => !isStale(part) && isPassedOn(part));
    const inherited = table.ignored
      ? parents.flatMap((parent) => partsOf(parent).map((part) => copyFor(table, parent, part)))
      : [];
    return [...inherited, ...own];
  };
  for (const table of arrived.ofKind('table').filter(({ ignored }) => ignored))
    for (const part of partsOf(table)) if (!objects.has(part.id)) objects.set(part.id, part);
  // What belonged to a column that is gone, or used it, went with it.
  const isLeft = (object: DbObject): boolean =>
    !object.ignored || needsOf(object).every((id) => objects.has(id) || !arrived.has(id));
  return arrived.withObjects([...objects.values()].filter(isLeft));
}

/** Whether this part is built on each partition in turn, so that its steps name them all. */
export function isBuiltByPartition(part: DbObject, root: DbObject): boolean {
  if (root.kind !== 'table' || root.attrs.partitionKey === undefined) return false;
  return (part.kind === 'constraint' && part.attrs.type === 'foreign key') || isIndexed(part);
}
