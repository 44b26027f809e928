// Turns `renamed-from` directives into renames, and refuses those that cannot be told from done.
import { defined } from '../../common/defined.js';
import { PgSchemaError } from '../../common/errors.js';
import type { Directive } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { homeSchema } from '../../model/scope.js';
import {
  isOwnedSequence,
  isSchema,
  mayFollowTable,
  namesOtherType,
} from '../../objects/questions/moving.js';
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
import { moveOf } from './moves.js';
import { holderOfName, inTurn, isOnCycle, nameKey, type Move } from './order.js';
import { renameOf, type Rename } from './renamed.js';

/** A directive whose old name is in the database. */
interface Candidate extends Move {
  readonly directive: Directive;
  /** Such as `the table a to b`. */
  readonly what: string;
  /** Both names are in the database and in the file: the old one is in use for something else. */
  readonly looksDone: boolean;
  readonly renames: () => Rename[];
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
    renames: () => [fieldRename(holder, old, field, current)],
    makeWay: () => fieldRename(holder, field, outOfTheWay(field), current),
  };
}

/** `earlier` renames may have given the old schema a new name, or taken a sequence along. */
function oldObjectOf(
  { directive, object }: Located,
  current: Model,
  earlier: readonly Rename[],
): DbObject | undefined {
  const { fromSchema } = directive;
  const staysInSchema = object.parent || fromSchema === homeSchema(current.data.scope);
  const renamedSchema = earlier.find(
    (one) => isSchema(one.object) && one.object.name === fromSchema,
  );
  const schema = staysInSchema
    ? object.schema
    : (renamedSchema?.name ?? fromSchema ?? object.schema);
  const hasFollowedTable = (other: DbObject): boolean =>
    other.schema === object.schema && other.id !== object.id && isOwnedSequence(other, current);
  const isOld = (other: DbObject): boolean =>
    other.name === directive.value &&
    (other.schema === schema || hasFollowedTable(other)) &&
    other.parent === object.parent &&
    signatureOf(other) === signatureOf(object);
  const siblings = object.parent
    ? current.childrenOfKind(object.parent, object.kind)
    : current.ofKind(object.kind);
  return siblings.find(isOld);
}

function objectCandidate(
  one: Located,
  current: Model,
  desired: Model,
  earlier: readonly Rename[],
): Candidate | undefined {
  const { directive, object } = one;
  const old = oldObjectOf(one, current, earlier);
  if (!old || isRenamedWithSource(old)) return undefined;
  const what = `${labelOf(old)} ${old.ref}`;
  const moves = old.schema !== object.schema;
  const name = moves ? object.ref : ident(object.name);
  const holder = holderOfName(object, current);
  const isEmptySchema = isSchema(old) && current.dependents(old.id).length === 0;
  const notice = isNamedByClients(old) ? `The ${what} is renamed to ${name}` : undefined;
  return {
    directive,
    from: nameKey(old),
    to: nameKey(object),
    what: `the ${what} to ${name}`,
    isTaken: holder !== undefined,
    looksDone: current.has(object.id) && (desired.has(old.id) || isEmptySchema),
    renames: () =>
      moves ? moveOf(old, one, current, desired) : [renameOf(old, object.name, notice)],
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

const ROUNDS = ['schemas', 'tables and types', 'ranges', 'routines and parts'] as const;

function roundOf({ object, field, directive }: Located): (typeof ROUNDS)[number] {
  const mayFollow = directive.fromSchema !== undefined && mayFollowTable(object);
  if (field !== undefined || object.parent || signatureOf(object) || mayFollow)
    return 'routines and parts';
  if (isSchema(object)) return 'schemas';
  return namesOtherType(object) ? 'ranges' : 'tables and types';
}

/** The names that one round changes are in the ids and statements of the next. */
export function inRounds(located: readonly Located[]): Located[][] {
  return ROUNDS.map((round) => located.filter((one) => roundOf(one) === round));
}

/** The renames that the directives ask for and that are not done yet. */
export function declaredRenames(
  located: readonly Located[],
  current: Model,
  desired: Model,
  earlier: readonly Rename[],
): Rename[] {
  const candidates: Candidate[] = [];
  for (const one of located) {
    const candidate =
      one.field === undefined
        ? objectCandidate(one, current, desired, earlier)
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
  return [
    ...displacing.map(({ makeWay }) => makeWay()),
    ...[...due].flatMap(({ renames }) => renames()),
  ];
}
