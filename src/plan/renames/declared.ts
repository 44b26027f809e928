// Turns `renamed-from` directives into renames, and refuses those that cannot be told from done.
import { defined } from '../../common/defined.js';
import { PgSchemaError } from '../../common/errors.js';
import type { Directive } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { labelOf } from '../../objects/registry.js';
import {
  fieldsOf,
  isNamedByClients,
  isRenamedWithSource,
  renameFieldSql,
} from '../../objects/questions/renaming.js';
import { signatureOf } from '../../objects/routine/common.js';
import { helperName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import type { Located } from '../directives/locate.js';
import { holderOfName, inTurn, isOnCycle, nameKey, type Move } from './order.js';
import { renameOf, type Rename } from './renamed.js';

/** A directive whose old name is in the database. */
interface Candidate extends Move {
  readonly directive: Directive;
  /** Such as `the table a to b`. */
  readonly what: string;
  /** Both names are in the database and in the file: the old one is in use for something else. */
  readonly looksDone: boolean;
  readonly rename: Rename;
  /** Gives what has the new name a helper name. */
  readonly makeWay: () => Rename;
}

/** Not the name under which an object is set aside, because its successor may need that one. */
const outOfTheWay = (name: string): string => helperName(`${name}_taken`, 'old');

function fieldRename(holder: DbObject, from: string, to: string, current: Model): Rename {
  return {
    statements: [renameFieldSql(holder, from, to, current)],
    object: holder,
    name: holder.name,
    field: { from, to },
    notice: `In ${holder.ref}, ${from} is renamed to ${to}`,
  };
}

function fieldCandidate(
  { directive, object, field = '' }: Located,
  current: Model,
): Candidate | undefined {
  const holder = current.get(object.id);
  const old = directive.value;
  if (!holder || !fieldsOf(holder).includes(old)) return undefined;
  return {
    directive,
    from: `${holder.id} ${old}`,
    to: `${holder.id} ${field}`,
    what: `${old} to ${field} in ${holder.ref}`,
    isTaken: fieldsOf(holder).includes(field),
    looksDone: fieldsOf(object).includes(old),
    rename: fieldRename(holder, old, field, current),
    makeWay: () => fieldRename(holder, field, outOfTheWay(field), current),
  };
}

function objectCandidate(
  { directive, object }: Located,
  current: Model,
  desired: Model,
): Candidate | undefined {
  const isOld = (other: DbObject): boolean =>
    other.name === directive.value &&
    other.schema === object.schema &&
    other.parent === object.parent &&
    signatureOf(other) === signatureOf(object);
  const siblings = object.parent
    ? current.childrenOfKind(object.parent, object.kind)
    : current.ofKind(object.kind);
  const old = siblings.find(isOld);
  if (!old || isRenamedWithSource(old)) return undefined;
  const what = `${labelOf(old)} ${old.ref}`;
  const name = ident(object.name);
  const holder = holderOfName(object, current);
  const notice = isNamedByClients(old) ? `The ${what} is renamed to ${name}` : undefined;
  return {
    directive,
    from: nameKey(old),
    to: nameKey(object),
    what: `the ${what} to ${name}`,
    isTaken: holder !== undefined,
    looksDone: current.has(object.id) && desired.has(old.id),
    rename: renameOf(old, object.name, notice),
    makeWay: () => renameOf(defined(holder, 'the holder of a name'), outOfTheWay(object.name)),
  };
}

function refuseUnlessDone(blocked: Candidate, all: readonly Candidate[]): void {
  const { what, directive, looksDone } = blocked;
  if (isOnCycle(blocked, all)) {
    throw new PgSchemaError(
      'refused',
      `cannot rename ${what}: nothing shows whether these names have been swapped already`,
      {
        location: directive.location,
        hint:
          'Swap them in two applies, by way of a third name. ' +
          'If they are swapped already, take the directives out.',
      },
    );
  }
  if (looksDone) return;
  throw new PgSchemaError('refused', `cannot rename ${what}: both names exist in the database`, {
    location: directive.location,
    hint: 'Drop the one that is not wanted, or take the directive out to have the old one dropped.',
  });
}

const isInFirstRound = ({ object, field }: Located): boolean =>
  field === undefined && !object.parent && !signatureOf(object);

/** Types and tables are renamed first, because their names are in the ids of routines and parts. */
export function inRounds(located: readonly Located[]): Located[][] {
  return [located.filter(isInFirstRound), located.filter((one) => !isInFirstRound(one))];
}

/** The renames that the directives ask for and that are not done yet. */
export function declaredRenames(
  located: readonly Located[],
  current: Model,
  desired: Model,
): Rename[] {
  const candidates: Candidate[] = [];
  for (const one of located) {
    const candidate =
      one.field === undefined
        ? objectCandidate(one, current, desired)
        : fieldCandidate(one, current);
    if (candidate && candidate.from !== candidate.to) candidates.push(candidate);
  }
  const leaving = new Set(candidates.map(({ from }) => from));
  const displacing = candidates.filter(
    ({ directive, isTaken, to }) => directive.displaces && isTaken && !leaving.has(to),
  );
  const moves = candidates.map((one) =>
    displacing.includes(one) ? { ...one, isTaken: false } : one,
  );
  const due = new Set(inTurn(moves));
  for (const move of moves) if (!due.has(move)) refuseUnlessDone(move, moves);
  return [...displacing.map(({ makeWay }) => makeWay()), ...[...due].map(({ rename }) => rename)];
}
