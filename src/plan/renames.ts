import { PgSchemaError } from '../errors.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { kindOf, labelOf } from '../objects/index.js';
import { defaultNameOf } from '../objects/table/key-names.js';
import { defaultName } from '../sql/names.js';
import { ident, literal } from '../sql/quote.js';
import { fieldsOf, type Located } from './directives.js';

export interface Rename {
  readonly statements: readonly string[];
  /** As it is before this rename. */
  readonly object: DbObject;
  readonly name: string;
  /** Such as `The column loans.due is renamed to due_at`. Absent when no client can notice. */
  readonly notice?: string;
}

const signatureOf = ({ id, kind }: DbObject): string =>
  ['function', 'procedure', 'aggregate'].includes(kind) ? id.slice(id.lastIndexOf('(')) : '';

function renameOf(object: DbObject, name: string, notice?: string): Rename {
  const kind = kindOf(object);
  return {
    statements: [...(kind.renameParts?.(object, name) ?? []), kind.rename?.(object, name) as string],
    object,
    name,
    notice,
  };
}

function refuse({ directive }: Located, what: string): never {
  throw new PgSchemaError('refused', `cannot rename ${what}: both names exist in the database`, {
    location: directive.location,
    hint: 'Drop the one that is not wanted, or take the directive out to have the old one dropped.',
  });
}

function fieldRename(located: Located, current: Model): Rename | undefined {
  const { directive, object, field = '' } = located;
  const [holder, old] = [current.get(object.id), directive.value];
  if (!holder || !fieldsOf(holder).includes(old)) return undefined;
  // The old name may be in use again, for something new.
  if (fieldsOf(holder).includes(field))
    return fieldsOf(object).includes(old) ? undefined : refuse(located, `${old} to ${field} in ${holder.ref}`);
  const names = `${ident(old)} TO ${ident(field)}`;
  const statement =
    holder.kind === 'enum'
      ? `ALTER TYPE ${holder.ref} RENAME VALUE ${literal(old)} TO ${literal(field)}`
      : holder.kind === 'composite'
        ? `ALTER TYPE ${holder.ref} RENAME ATTRIBUTE ${names}${current.dependents(holder.id).some(({ kind }) => kind === 'typed') ? ' CASCADE' : ''}`
        : `ALTER ${kindOf(holder).keyword?.(holder)} ${holder.ref} RENAME COLUMN ${names}`;
  return {
    statements: [statement],
    object: holder,
    name: holder.name,
    notice: `In ${holder.ref}, ${old} is renamed to ${field}`,
  };
}

function objectRename(located: Located, current: Model, desired: Model): Rename | undefined {
  const { directive, object } = located;
  const isOld = (other: DbObject): boolean =>
    other.name === directive.value &&
    other.schema === object.schema &&
    other.parent === object.parent &&
    signatureOf(other) === signatureOf(object);
  const old = (object.parent ? current.childrenOfKind(object.parent, object.kind) : current.ofKind(object.kind)).find(isOld);
  // An inherited column or check is renamed with its parent's.
  if (!old || (old.source && !kindOf(old).claims?.(old).length)) return undefined;
  const what = `${labelOf(old)} ${old.ref}`;
  if (current.has(object.id)) return desired.has(old.id) ? undefined : refuse(located, `the ${what} to ${ident(object.name)}`);
  const isSeenByClients = old.kind !== 'index' && !old.kind.endsWith('constraint');
  return renameOf(old, object.name, isSeenByClients ? `The ${what} is renamed to ${ident(object.name)}` : undefined);
}

/** A rename that shows in the names of others comes in a round before theirs: types in signatures, tables in columns. */
export const ROUNDS: readonly ((located: Located) => boolean)[] = [
  ({ object, field }) => field === undefined && !object.parent && !signatureOf(object),
  ({ object, field }) => field !== undefined || object.parent !== undefined || signatureOf(object) !== '',
];

/** The renames that the directives ask for and that are not done yet. */
export function declaredRenames(located: readonly Located[], current: Model, desired: Model): Rename[] {
  return located.flatMap(
    (one) => (one.field === undefined ? objectRename(one, current, desired) : fieldRename(one, current)) ?? [],
  );
}

/** The name that PostgreSQL would give a key, index or sequence, where we can tell. */
function usualName(part: DbObject, model: Model): string | undefined {
  if (part.kind === 'index' || part.kind === 'constraint') return defaultNameOf(part, model.rootOf(part));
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
  return [...formerly].flatMap(([id, before]) => {
    const part = renamed.get(id) as DbObject;
    const [was, name] = [usualName(before, original), usualName(part, renamed)];
    const isInherited = part.source !== undefined && !kindOf(part).claims?.(part).length;
    if (!was || !name || name === was || part.kind === 'identity' || part.ignored || isInherited || desired.has(id)) return [];
    // A second key on the same columns has a number after its name.
    const number = part.name.startsWith(was) ? part.name.slice(was.length) : 'none';
    const wanted = /^\d*$/.test(number) ? id.slice(0, -ident(part.name).length) + ident(name + number) : '';
    return desired.has(wanted) && !renamed.has(wanted) ? [renameOf(part, name + number)] : [];
  });
}
