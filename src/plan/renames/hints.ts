import { append } from '../../common/collections.js';
import { subjectOf, type Changes } from '../../diff/changes.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { columnsIn } from '../../objects/column/shape.js';
import { labelOf } from '../../objects/registry.js';
import { ident } from '../../sql/quote.js';

/** Equal for two objects that hold the same sort of data in the same place. Undefined for what holds none. */
function likenessOf(object: DbObject, model: Model): string | undefined {
  if (object.kind === 'table')
    return `table ${object.schema} ${JSON.stringify(
      columnsIn(object.id, model)
        .map(({ name, attrs }) => [name, attrs.type])
        .sort(),
    )}`;
  if (object.kind === 'column')
    return object.source
      ? undefined
      : `column ${object.parent} ${(object.attrs as { type: string }).type}`;
  const isOwned = model.childrenOfKind(object.id, 'ownership').length > 0;
  return object.kind === 'enum' || (object.kind === 'sequence' && !isOwned)
    ? `${object.kind} ${object.schema} ${JSON.stringify(object.attrs)}`
    : undefined;
}

/** For each drop and add that look like a rename, the directive that would make it one. */
export function renameHints(changes: Changes, current: Model, desired: Model): string[] {
  const [dropped, created] = [new Map<string, DbObject[]>(), new Map<string, DbObject[]>()];
  if (![...changes.values()].some(({ operation }) => operation === 'drop')) return [];
  for (const change of changes.values()) {
    const object = subjectOf(change);
    const likeness =
      change.from && change.to ? undefined : likenessOf(object, change.to ? desired : current);
    if (likeness) append(change.to ? created : dropped, likeness, object);
  }
  return [...dropped].flatMap(([likeness, olds]) => {
    const news = created.get(likeness) ?? [];
    return olds.slice(0, news.length).map((old, at) => {
      const { ref, name } = news[at] as DbObject;
      const advice = `If that is a rename, keep the data by writing this on the line of ${ident(name)}: -- pgschema:renamed-from ${ident(old.name)}`;
      return `The ${labelOf(old)} ${old.ref} is dropped and ${ref} is added. ${advice}`;
    });
  });
}
