import { PgSchemaError } from '../../common/errors.js';
import type { Directive } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { kindOf, labelOf } from '../../objects/registry.js';
import { signatureOf } from '../../objects/routine/common.js';
import { helperName } from '../../sql/names.js';
import { ident, literal } from '../../sql/quote.js';
import { fieldsOf, type Located } from '../directives/locate.js';
import { holderOfName, inTurn, isOnCycle, nameKey, type Move } from './order.js';

export interface Rename {
  readonly statements: readonly string[];
  /** As it is before this rename. */
  readonly object: DbObject;
  readonly name: string;
  /** The label, attribute or view's column, if that is what is renamed. */
  readonly field?: { readonly from: string; readonly to: string };
  /** Such as `The column loans.due is renamed to due_at`. Absent when no client can notice. */
  readonly notice?: string;
}

export function renameOf(object: DbObject, name: string, notice?: string): Rename {
  const kind = kindOf(object);
  return {
    statements: [
      ...(kind.naming?.renameParts?.(object, name) ?? []),
      kind.naming?.rename?.(object, name) as string,
    ],
    object,
    name,
    notice,
  };
}

/** A directive whose old name is in the database. */
interface Candidate extends Move {
  readonly directive: Directive;
  /** Such as `the table a to b`. */
  readonly what: string;
  /** Both names are in the database and in the file: the old one is in use again, for something else. */
  readonly looksDone: boolean;
  readonly rename: Rename;
  /** Gives what has the new name a helper name. */
  readonly makeWay: () => Rename;
}

/** Not the name under which an object is set aside, because the one that takes its place may need that. */
const outOfTheWay = (name: string): string => helperName(`${name}_taken`, 'old');

function fieldRename(holder: DbObject, from: string, to: string, current: Model): Rename {
  const names = `${ident(from)} TO ${ident(to)}`;
  const statement =
    holder.kind === 'enum'
      ? `ALTER TYPE ${holder.ref} RENAME VALUE ${literal(from)} TO ${literal(to)}`
      : holder.kind === 'composite'
        ? `ALTER TYPE ${holder.ref} RENAME ATTRIBUTE ${names}${current.dependents(holder.id).some(({ kind }) => kind === 'typed') ? ' CASCADE' : ''}`
        : `ALTER ${kindOf(holder).keyword?.(holder)} ${holder.ref} RENAME COLUMN ${names}`;
  return {
    statements: [statement],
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
  const [holder, old] = [current.get(object.id), directive.value];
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
  const old = (
    object.parent ? current.childrenOfKind(object.parent, object.kind) : current.ofKind(object.kind)
  ).find(isOld);
  // An inherited column or check is renamed with its parent's.
  if (!old || (old.source && !kindOf(old).naming?.claims?.(old).length)) return undefined;
  const [what, name] = [`${labelOf(old)} ${old.ref}`, ident(object.name)];
  const holder = holderOfName(object, current);
  const isSeenByClients = old.kind !== 'index' && !old.kind.endsWith('constraint');
  return {
    directive,
    from: nameKey(old),
    to: nameKey(object),
    what: `the ${what} to ${name}`,
    isTaken: holder !== undefined,
    looksDone: current.has(object.id) && desired.has(old.id),
    rename: renameOf(
      old,
      object.name,
      isSeenByClients ? `The ${what} is renamed to ${name}` : undefined,
    ),
    makeWay: () => renameOf(holder as DbObject, outOfTheWay(object.name)),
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
        hint: 'Swap them in two applies, by way of a third name. If they are swapped already, take the directives out.',
      },
    );
  }
  if (looksDone) return;
  throw new PgSchemaError('refused', `cannot rename ${what}: both names exist in the database`, {
    location: directive.location,
    hint: 'Drop the one that is not wanted, or take the directive out to have the old one dropped.',
  });
}

/** A rename that shows in the names of others comes in a round before theirs: types in signatures, tables in columns. */
export const ROUNDS: readonly ((located: Located) => boolean)[] = [
  ({ object, field }) => field === undefined && !object.parent && !signatureOf(object),
  ({ object, field }) =>
    field !== undefined || object.parent !== undefined || signatureOf(object) !== '',
];

/** The renames that the directives ask for and that are not done yet. */
export function declaredRenames(
  located: readonly Located[],
  current: Model,
  desired: Model,
): Rename[] {
  const candidates = located
    .flatMap(
      (one) =>
        (one.field === undefined
          ? objectCandidate(one, current, desired)
          : fieldCandidate(one, current)) ?? [],
    )
    .filter(({ from, to }) => from !== to);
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
