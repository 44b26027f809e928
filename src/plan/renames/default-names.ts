import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { defaultNameOf } from '../../objects/index/default-names.js';
import { kindOf } from '../../objects/registry.js';
import { defaultName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import { renameOf, type Rename } from './declared.js';
import { holderOfName, inTurn, nameKey } from './order.js';

/** The name that PostgreSQL would give a key, index or sequence, where we can tell. */
function usualName(part: DbObject, model: Model): string | undefined {
  if (part.kind === 'index' || part.kind === 'constraint')
    return defaultNameOf(part, model.rootOf(part));
  const owner =
    part.kind === 'sequence'
      ? model.childrenOfKind(part.id, 'ownership')[0]?.dependsOn[0]
      : part.kind === 'identity'
        ? part.parent
        : undefined;
  const column = model.get(owner);
  return column && defaultName(model.rootOf(column).name, [column.name], 'seq');
}

/** Keys, indexes and sequences that had the default name follow their table or column, if the file has them so. */
export function followingRenames(
  original: Model,
  renamed: Model,
  desired: Model,
  formerly: ReadonlyMap<string, DbObject>,
): Rename[] {
  const moves = [...formerly].flatMap(([id, before]) => {
    const part = renamed.require(id);
    const [was, name] = [usualName(before, original), usualName(part, renamed)];
    const isInherited = part.source !== undefined && !kindOf(part).naming?.claims?.(part).length;
    // The file may give its name to the key or sequence of another table or column.
    const keepsName = desired.has(id) && usualName(desired.require(id), desired) !== was;
    if (
      !was ||
      !name ||
      name === was ||
      part.kind === 'identity' ||
      part.ignored ||
      isInherited ||
      keepsName
    )
      return [];
    // A second key on the same columns has a number after its name.
    const number = part.name.startsWith(was) ? part.name.slice(was.length) : 'none';
    const wanted = desired.get(
      /^\d*$/.test(number) ? id.slice(0, -ident(part.name).length) + ident(name + number) : '',
    );
    if (!wanted) return [];
    const isTaken = holderOfName(wanted, renamed) !== undefined;
    return [
      { from: nameKey(part), to: nameKey(wanted), isTaken, rename: renameOf(part, wanted.name) },
    ];
  });
  return inTurn(moves).map(({ rename }) => rename);
}
