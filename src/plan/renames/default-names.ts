// Keys, indexes and sequences that had the default name follow their table or column when it is
// renamed, if the file has them so: `loans_pkey` becomes `credits_pkey`.
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { generatedNameOf, isRenamedWithSource } from '../../objects/questions/renaming.js';
import { ident } from '../../sql/quote.js';
import { lookUp } from '../file/records.js';
import { holderOfName, inTurn, nameKey, type Move } from './order.js';
import { renameOf, type Rename, type Renamed } from './renamed.js';

interface Models {
  /** Before any rename, and after the declared ones. */
  readonly original: Model;
  readonly renamed: Model;
  readonly desired: Model;
}

/** The desired object that this one is, under the name that PostgreSQL would now make up for it. */
function successorOf(part: DbObject, before: DbObject, models: Models): DbObject | undefined {
  const { original, renamed, desired } = models;
  const oldName = generatedNameOf(before, original);
  const newName = generatedNameOf(part, renamed);
  if (!oldName || !newName || newName === oldName) return undefined;
  if (part.ignored || isRenamedWithSource(part) || !part.name.startsWith(oldName)) return undefined;
  // The file may keep the name, or give it to the key or sequence of another table or column.
  const namesake = desired.get(part.id);
  if (namesake && generatedNameOf(namesake, desired) !== oldName) return undefined;
  // A second key on the same columns has a number after its name.
  const number = part.name.slice(oldName.length);
  if (!/^\d*$/.test(number)) return undefined;
  return lookUp(desired, part.id.slice(0, -ident(part.name).length) + ident(newName + number));
}

export function followingRenames(
  original: Model,
  { model: renamed, formerly }: Renamed,
  desired: Model,
): Rename[] {
  const moves: (Move & { rename: Rename })[] = [];
  for (const [id, before] of formerly) {
    const part = renamed.require(id);
    const wanted = successorOf(part, before, { original, renamed, desired });
    if (!wanted) continue;
    moves.push({
      from: nameKey(part),
      to: nameKey(wanted),
      isTaken: holderOfName(wanted, renamed) !== undefined,
      rename: renameOf(part, wanted.name),
    });
  }
  return inTurn(moves).map(({ rename }) => rename);
}
