// Orders renames so that each name is free when it is taken: b to c comes before a to b.
import { append, reachable } from '../../common/collections.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { namesHeldBy } from '../../objects/registry.js';
import { signatureOf } from '../../objects/routine/common.js';

/** A rename by the name that it gives up and the one that it takes. */
export interface Move {
  readonly from: string;
  readonly to: string;
  /** Whether something has the new name now. */
  readonly isTaken: boolean;
}

/** Equal for two objects that cannot both be there, such as two keys with one name. */
export const nameKey = (object: DbObject): string => namesHeldBy(object)[0] ?? object.id;

export function holderOfName(object: DbObject, model: Model): DbObject | undefined {
  const isOverload = (other: DbObject): boolean => signatureOf(other) !== signatureOf(object);
  return (
    model.get(object.id) ??
    model.objects.find(
      (other) =>
        other.name === object.name && nameKey(other) === nameKey(object) && !isOverload(other),
    )
  );
}

/** The moves whose new name is free or is given up, each after the one that it waits for. */
export function inTurn<One extends Move>(moves: readonly One[]): One[] {
  const waiting = new Map<string, One[]>();
  for (const move of moves) if (move.isTaken) append(waiting, move.to, move);
  const free = moves.filter(({ isTaken }) => !isTaken);
  return [...reachable(free, ({ from }) => waiting.get(from) ?? [])];
}

/** Whether following the new names leads back to its old one. */
export function isOnCycle(move: Move, moves: readonly Move[]): boolean {
  const next = ({ to }: Move): Move[] => moves.filter(({ from }) => from === to);
  return reachable(next(move), next).has(move);
}
