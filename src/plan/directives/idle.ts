// Reports the directives that do nothing, where that could cost data.
import { PgSchemaError } from '../../common/errors.js';
import { subjectOf, type Changes } from '../../diff/changes.js';
import type { Directive } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { labelOf } from '../../objects/registry.js';
import { fieldsOf, targetKindOf } from '../../objects/questions/renaming.js';
import { ident, literal } from '../../sql/quote.js';
import type { Located } from './locate.js';

function placeOf({ target: { kind, parent, name } }: Directive): string {
  const names = parent === undefined ? [name] : [parent, name];
  return `the ${kind} ${names.map(ident).join('.')}`;
}

/** For directives on what the file declares, but then drops or renames where we cannot follow. */
export function strayNotes(
  stray: readonly Directive[],
  changes: Changes,
  desired: Model,
): string[] {
  const retyped = [...changes.values()]
    .filter((change) => change.retyped)
    .map(subjectOf)
    .filter(({ parent }) => parent);
  for (const directive of stray.filter(({ type }) => type === 'using' || type === 'from')) {
    const tableIsThere = desired
      .ofKind('table')
      .some(({ name }) => name === directive.target.parent);
    const suspects = retyped.filter(
      (column) => !tableIsThere || desired.rootOf(column).name === directive.target.parent,
    );
    if (suspects.length === 0) continue;
    throw new PgSchemaError(
      'refused',
      `a using directive stands on ${placeOf(directive)}, which the file does not end up with`,
      {
        location: directive.location,
        details: suspects.map(({ ref }) => `${ref} would be converted without it`),
        hint:
          'Move it to a line that declares or alters the column under its last name, ' +
          'or take it out.',
      },
    );
  }
  return stray.map(
    (one) =>
      `A ${one.type} directive has no effect: the file does not end up with ${placeOf(one)}.`,
  );
}

/** What is dropped from the place where the directive looks for its old name. */
function droppedBeside(
  { object, field, directive }: Located,
  changes: Changes,
  current: Model,
): string[] {
  if (field !== undefined)
    return fieldsOf(current.get(object.id)).filter((name) => !fieldsOf(object).includes(name));
  const isBeside = (old: DbObject): boolean =>
    targetKindOf(old) === targetKindOf(object) &&
    (old.schema === object.schema || old.schema === directive.fromSchema) &&
    old.parent === object.parent;
  const dropped = [...changes.values()].filter(({ to }) => !to).map(subjectOf);
  return dropped.filter(isBeside).map(({ name }) => name);
}

/** A `renamed-from` that finds neither name may be misspelt. `current` is after the renames. */
export function misspeltRenames(
  located: readonly Located[],
  changes: Changes,
  current: Model,
): string[] {
  const notes: string[] = [];
  for (const one of located) {
    const { directive, object, field } = one;
    const found = current.get(object.id);
    const hasNewName = field === undefined ? found !== undefined : fieldsOf(found).includes(field);
    if (directive.type !== 'renamed-from' || hasNewName) continue;
    const dropped = droppedBeside(one, changes, current);
    if (dropped.length === 0 || dropped.includes(directive.value)) continue;
    const spelt = directive.target.kind === 'label' ? literal : ident;
    const what =
      field === undefined
        ? `The ${labelOf(object)} ${object.ref}`
        : `In ${object.ref}, ${spelt(field)}`;
    const old = spelt(directive.value);
    const loss = `${dropped.map(spelt).join(', ')} ${dropped.length === 1 ? 'is' : 'are'} dropped`;
    notes.push(
      `${what} is to be renamed from ${old}, but the database has neither name, and ${loss}. ` +
        `Check the spelling of ${old}.`,
    );
  }
  return notes;
}
