// Whether the names of what an edit bears on could meet those of what is not loaded again.
// PostgreSQL makes up a name by looking at all others in the schema.
import { flattened } from '../../common/collections.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { hasSchemaWideName, notNullNameOf } from '../../objects/questions/load-units.js';
import { isLong, looksMadeUp, unnumbered } from './drops.js';
import type { Footprint, Trace } from './trace.js';

/** The objects that the edit bears on, and their statements of both versions. */
interface Edited {
  readonly before: Model;
  readonly after: Model;
  readonly statements: readonly Trace[];
}

interface Rest {
  readonly kept: Model;
  readonly unloaded: readonly Footprint[];
}

/**
 * Equal for names that can be in each other's way. PostgreSQL numbers a name that is taken, and
 * shortens a long one for that.
 */
function collisionKey(name: string): string {
  const stem = unnumbered(name);
  return isLong(stem) ? `${stem.slice(0, 6)} ${stem.slice(stem.lastIndexOf('_'))}` : stem;
}

/** The names of the affected objects that the statements left out could meet. */
interface Names {
  /** They have come or gone, or were there for a while. */
  readonly moved: readonly string[];
  /** PostgreSQL may have made them up, and may do otherwise if their statements have moved. */
  readonly madeUp: readonly string[];
}

function namesAtStake({ before, after, statements }: Edited): Names {
  const named = [...before.objects, ...after.objects].filter(hasSchemaWideName);
  const moved = named.filter(({ id }) => !(before.has(id) && after.has(id)));
  return {
    moved: [...moved.map(({ name }) => name), ...statements.flatMap((one) => one.contested ?? [])],
    madeUp: named.map(({ name }) => name).filter(looksMadeUp),
  };
}

/** Whether the statements left out could collide with one of these names, or mention it. */
function disturbsNames({ moved, madeUp }: Names, { kept, unloaded }: Rest): boolean {
  const movedKeys = new Set(moved.map(collisionKey));
  const madeUpKeys = new Set(madeUp.map(collisionKey));
  const collides = (object: DbObject): boolean => {
    const isNumbered = /\d$/.test(object.name);
    if ((moved.length === 0 && !isNumbered) || !hasSchemaWideName(object)) return false;
    const key = collisionKey(object.name);
    return movedKeys.has(key) || (isNumbered && madeUpKeys.has(key));
  };
  const names = new Set([...moved, ...madeUp]);
  const isAtStake = (name: string): boolean => names.has(name);
  return kept.objects.some(collides) || unloaded.some(({ mentions }) => mentions.some(isAtStake));
}

const isOfNotNull = (name: string): boolean => name.includes('_not_null');

const notNullNames = (model: Model): string[] =>
  model.objects.flatMap((object) => notNullNameOf(object, model) ?? []);

function shareKey(names: readonly string[], others: () => readonly string[]): boolean {
  const keys = new Set(names.map(collisionKey));
  return keys.size > 0 && others().some((name) => keys.has(collisionKey(name)));
}

/** A model does not hold the names of `NOT NULL`s. They matter only if a statement has one. */
function disturbsNotNulls(
  { before, after, statements }: Edited,
  { kept, unloaded }: Rest,
): boolean {
  const namedBy = (traces: readonly Trace[]): string[] =>
    flattened(traces, ({ mentions = [], contested = [] }) =>
      mentions.concat(contested).filter(isOfNotNull),
    );
  const named = namedBy(statements);
  return (
    shareKey(named, () => notNullNames(kept)) ||
    shareKey(namedBy(unloaded), () => [...named, ...notNullNames(before), ...notNullNames(after)])
  );
}

export function mayCollide(edited: Edited, rest: Rest): boolean {
  return disturbsNames(namesAtStake(edited), rest) || disturbsNotNulls(edited, rest);
}
