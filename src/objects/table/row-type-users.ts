// What PostgreSQL takes for a use of a table's row type, and so will not rewrite the table under.
// All versions count an index of whole rows. From 18.7 on, so does any stored expression with a
// constant, a parameter or a `ROW` of that type. We rebuild them on every version alike.
import type { Model } from '../../model/model.js';
import { isKind, type DbObject, type Id } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import { isPlainIndex } from '../index/identical.js';

/** Whether the text casts to the type, or to an array of it. */
function castsTo(text: string, { ref }: DbObject): boolean {
  return text
    .split(`::${JSON.stringify(ref).slice(1, -1)}`)
    .slice(1)
    .some((rest) => !/^[\w$.]/.test(rest));
}

function usesInExpression(user: DbObject, table: DbObject): boolean {
  if (!isKind(user, 'function', 'procedure'))
    return user.kind !== 'column' && castsTo(JSON.stringify(user.attrs), table);
  const { body, arguments: parameters } = user.attrs;
  // The catalog knows nothing of a body in a string.
  if (body.startsWith('AS ')) return castsTo(JSON.stringify(parameters), table);
  const types = user.ref.slice(user.ref.indexOf('(') + 1, -1).split(/, ?/);
  return (
    types.includes(table.ref) ||
    types.includes(`${table.ref}[]`) ||
    castsTo(JSON.stringify(user.attrs), table)
  );
}

/** The ids of the objects that have to be dropped while the table's rows are written again. */
export function rowTypeUsers(table: DbObject, model: Model): Id[] {
  const wholeRow = `(${ident(table.name)}.*)`;
  const holdsRows = (part: DbObject): boolean =>
    isPlainIndex(part) && ['(', ', '].some((before) => part.attrs.keys.includes(before + wholeRow));
  const users = [
    ...model.dependents(table.id).filter((user) => usesInExpression(user, table)),
    ...model.children(table.id).filter((part) => holdsRows(part) || usesInExpression(part, table)),
  ];
  return users.filter(({ ignored }) => !ignored).map(({ id }) => id);
}
