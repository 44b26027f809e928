// Speaks up about directives that do nothing, where their silence could cost data.
import { PgSchemaError } from '../../common/errors.js';
import type { Changes } from '../../diff/changes.js';
import type { Directive } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { labelOf } from '../../objects/registry.js';
import { ident, literal } from '../../sql/quote.js';
import { fieldsOf, targetKindOf, type Located } from './locate.js';

function placeOf({ target: { kind, parent, name } }: Directive): string {
  return `the ${kind} ${[...(parent === undefined ? [] : [parent]), name].map(ident).join('.')}`;
}

/** For directives on what the file declares, but then drops or renames where we cannot follow. */
export function strayNotes(
  stray: readonly Directive[],
  changes: Changes,
  desired: Model,
): string[] {
  const retyped = [...changes.values()].flatMap(({ to, retyped: isRetyped }) =>
    to && isRetyped && to.parent ? [to] : [],
  );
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
        hint: 'Move it to a line that declares or alters the column under its last name, or take it out.',
      },
    );
  }
  return stray.map(
    (one) =>
      `A ${one.type} directive has no effect: the file does not end up with ${placeOf(one)}.`,
  );
}

/** What is dropped from the place where the directive looks for its old name. */
function droppedBeside({ object, field }: Located, changes: Changes, current: Model): string[] {
  if (field !== undefined)
    return fieldsOf(current.get(object.id)).filter((name) => !fieldsOf(object).includes(name));
  const isBeside = (old: DbObject): boolean =>
    targetKindOf(old) === targetKindOf(object) &&
    old.schema === object.schema &&
    old.parent === object.parent;
  return [...changes.values()].flatMap(({ from, to }) =>
    from && !to && isBeside(from) ? [from.name] : [],
  );
}

/** A `renamed-from` that finds neither name may have a slip in the old one. `current` is after the renames. */
export function misspeltRenames(
  located: readonly Located[],
  changes: Changes,
  current: Model,
): string[] {
  return located.flatMap((one) => {
    const { directive, object, field } = one;
    const isThere =
      field === undefined
        ? current.has(object.id)
        : fieldsOf(current.get(object.id)).includes(field);
    const dropped =
      directive.type !== 'renamed-from' || isThere ? [] : droppedBeside(one, changes, current);
    if (dropped.length === 0 || dropped.includes(directive.value)) return [];
    const spelt = directive.target.kind === 'label' ? literal : ident;
    const what =
      field === undefined
        ? `The ${labelOf(object)} ${object.ref}`
        : `In ${object.ref}, ${spelt(field)}`;
    const [old, names] = [spelt(directive.value), dropped.map(spelt).join(', ')];
    const loss = `${names} ${dropped.length === 1 ? 'is' : 'are'} dropped`;
    return [
      `${what} is to be renamed from ${old}, but the database has neither name, and ${loss}. Check the spelling of ${old}.`,
    ];
  });
}
