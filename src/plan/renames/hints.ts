// For each drop and add that look like a rename or a move, tells of the directive for that.
import { append } from '../../common/collections.js';
import type { Changes } from '../../diff/changes.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { isOwnedSequence, isSchema } from '../../objects/questions/moving.js';
import { likenessOf, targetKindOf } from '../../objects/questions/renaming.js';
import { labelOf } from '../../objects/registry.js';
import { signatureOf } from '../../objects/routine/common.js';
import { ident, qualified } from '../../sql/quote.js';

/** Equal for two objects that may be one. */
type Key = (object: DbObject, model: Model) => string | undefined;

const nameWithoutSchema: Key = (object, model) =>
  !object.parent && targetKindOf(object) && !isOwnedSequence(object, model)
    ? `${object.kind} ${ident(object.name)}${signatureOf(object)}`
    : undefined;

const likenessInSchema: Key = (object, model) => {
  const likeness = likenessOf(object, model);
  return likeness && `${ident(object.schema)} ${likeness}`;
};

/** The names of what a schema holds. */
const content: Key = (object, model) => {
  const held = isSchema(object) ? model.dependents(object.id) : [];
  return held.length > 0 ? JSON.stringify(held.map(({ name }) => name).sort()) : undefined;
};

function hintFor(old: DbObject, added: DbObject): string {
  const moves = old.schema !== added.schema;
  return (
    `The ${labelOf(old)} ${old.ref} is dropped and ${added.ref} is added. ` +
    `If that is a ${moves ? 'move' : 'rename'}, keep the data by writing this on the line of ` +
    `${ident(added.name)}: -- pgschema:renamed-from ${qualified(moves ? old.schema : '', old.name)}`
  );
}

/** `filled` holds, by id, what a `when-created` statement fills. That is meant to be new. */
export function renameHints(
  changes: Changes,
  current: Model,
  desired: Model,
  filled: object = {},
): string[] {
  const all = [...changes.values()];
  const dropped = new Set(all.flatMap(({ from, to }) => (from && !to ? [from] : [])));
  if (dropped.size === 0) return [];
  const created = new Set(
    all.flatMap(({ from, to }) => (to && !from && !(to.id in filled) ? [to] : [])),
  );
  const hints: string[] = [];
  // The likeliest pairs are taken first.
  for (const keyOf of [content, nameWithoutSchema, likenessInSchema, likenessOf]) {
    const byKey = new Map<string, DbObject[]>();
    for (const object of created) {
      const key = keyOf(object, desired);
      if (key) append(byKey, key, object);
    }
    for (const old of dropped) {
      const added = byKey.get(keyOf(old, current) ?? '')?.shift();
      if (!added) continue;
      dropped.delete(old);
      created.delete(added);
      hints.push(hintFor(old, added));
    }
  }
  return hints;
}
