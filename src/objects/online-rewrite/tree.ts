// A table that is rewritten online, with its partitions and the key by which its rows are found.
import type { Model } from '../../model/model.js';
import { partId, type Id } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import { columnsIn, type Column } from '../column/shape.js';
import { descendantsOf } from '../partition/tree.js';
import type { Table } from '../table/shape.js';

/** The table, and then its partitions, each after its parent. */
export function tablesUnder(root: Id<'table'>, model: Model): Table[] {
  return model.getAll([root, ...descendantsOf(root, model)]);
}

/** The columns of each key and plain unique index, the primary key first. */
export function keysOf(table: Id<'table'>, model: Model): Column[][] {
  const constraints = model.childrenOfKind(table, 'constraint');
  const ofType = (type: string): Column[][] =>
    constraints
      .filter(({ attrs }) => attrs.type === type && !attrs.definition.includes('WITHOUT OVERLAPS'))
      .map(({ facts }) => model.getAll(facts.columns.map((name) => partId('column', table, name))));
  const byName = new Map(columnsIn(table, model).map((column) => [ident(column.name), column]));
  const indexes = model.childrenOfKind(table, 'index').flatMap(({ attrs }) => {
    const names = /^(?:USING btree )?\((.*)\)$/s.exec(attrs.keys)?.[1]?.split(', ') ?? [];
    const columns = names.flatMap((name) => byName.get(name) ?? []);
    const isWhole = attrs.unique && !attrs.predicate && attrs.valid !== false;
    return isWhole && names.length > 0 && columns.length === names.length ? [columns] : [];
  });
  return [...ofType('primary key'), ...ofType('unique'), ...indexes];
}

/** The first key that no row can be without. */
export function rowKeyOf(table: Id<'table'>, model: Model): Column[] | undefined {
  const isNotNull = ({ name }: Column): boolean =>
    model.get(partId('not_null', table, name))?.attrs === null;
  return keysOf(table, model).find((columns) => columns.every(isNotNull));
}
