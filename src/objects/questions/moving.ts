// How a table, view, sequence, type or routine moves to another schema, and what goes with it.
import type { Model } from '../../model/model.js';
import { idAs, isKind, type DbObject } from '../../model/object.js';
import { ident, qualified } from '../../sql/quote.js';
import { kindOf, namesHeldBy } from '../registry.js';
import { signatureOf } from '../routine/common.js';
import { movePartsSql, usualMultirange } from '../type/range.js';

export const isSchema = (object: DbObject): boolean => object.kind === 'schema';

/** Its statements name its subtype, so it waits until other types have their new names. */
export const namesOtherType = (object: DbObject): boolean => object.kind === 'range';

/** It may be owned by a column, and then it moves with the table. */
export const mayFollowTable = (object: DbObject): boolean => object.kind === 'sequence';

export const isOwnedSequence = (object: DbObject, model: Model): boolean =>
  object.kind === 'sequence' && model.has(idAs('ownership', object.id));

/** The object as statements have to name it after a move or a rename. */
export function placed(object: DbObject, schema: string, name: string): DbObject {
  const result = { ...object, schema, name, ref: qualified(schema, name) + signatureOf(object) };
  if (result.kind !== 'range' || name === object.name) return result;
  return { ...result, attrs: { ...result.attrs, multirange: usualMultirange(name) } };
}

export function moveStatements(object: DbObject, schema: string): string[] {
  const keyword = kindOf(object).keyword?.(object) ?? object.kind.toUpperCase();
  const ofParts = object.kind === 'range' ? movePartsSql(object, schema) : [];
  return [...ofParts, `ALTER ${keyword} ${object.ref} SET SCHEMA ${ident(schema)}`];
}

/** The indexes, keys and sequences that PostgreSQL moves with it, and that need their names. */
export function carriedAlong(object: DbObject, model: Model): DbObject[] {
  const parts = model.descendants(object.id);
  const sequences = parts
    .flatMap(({ id }) => model.dependents(id))
    .filter((user) => user.kind === 'ownership')
    .map((ownership) => model.rootOf(ownership));
  const own = parts.filter((part) => isKind(part, 'index', 'constraint', 'identity'));
  return [...own, ...sequences].filter((part) => namesHeldBy(part).length > 0);
}
