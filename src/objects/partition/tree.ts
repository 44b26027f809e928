// Finds a table's parents, partitions and children, by following the links between them.
import { reachable } from '../../common/collections.js';
import type { Model } from '../../model/model.js';
import { idAs, isIdOf, type DbObject, type Id } from '../../model/object.js';
import type { Context } from '../context.js';
import type { Table } from '../table/shape.js';
import type { Link, Partition } from './shape.js';

export function isLink(object: DbObject): object is Link {
  return object.kind === 'partition' || object.kind === 'inheritance';
}

/** The link from a table to its parents. */
export function linkOf(table: Id, model: Model): Link | undefined {
  return model.get(idAs('partition', table)) ?? model.get(idAs('inheritance', table));
}

/** The links from its partitions or children to a table. */
export function linksTo(table: Id, model: Model): Link[] {
  return model.dependents(table).filter(isLink);
}

function parentsOf(table: Id, model: Model): Id<'table'>[] {
  return linkOf(table, model)?.dependsOn.filter((id) => isIdOf('table', id)) ?? [];
}

/** Undefined when the parent is outside the managed schemas. */
export function partitionParent(link: Partition): Id<'table'> | undefined {
  return link.dependsOn.find((id) => isIdOf('table', id));
}

/** The links from its partitions to a table. */
export function partitionsOf(table: Id | undefined, model: Model): Partition[] {
  return table ? model.dependents(table).filter((link) => link.kind === 'partition') : [];
}

function childrenOf(table: Id, model: Model): Id<'table'>[] {
  return linksTo(table, model).map((link) => link.parent);
}

export function ancestorsOf(table: Id, model: Model): Id<'table'>[] {
  return [...reachable(parentsOf(table, model), (id) => parentsOf(id, model))];
}

export function descendantsOf(table: Id, model: Model): Id<'table'>[] {
  return [...reachable(childrenOf(table, model), (id) => childrenOf(id, model))];
}

export function relativesOf(table: Id, model: Model): Id<'table'>[] {
  return [...ancestorsOf(table, model), ...descendantsOf(table, model)];
}

/** The table and all that are linked to it, such as its siblings, in any of the models. */
export function familyOf(table: Id, ...models: Model[]): Set<Id> {
  return reachable([table], (id) =>
    models.flatMap((model) => [...parentsOf(id, model), ...childrenOf(id, model)]),
  );
}

/** The partitions and children that a statement on this table reaches all through the plan. */
export function remainingChildren(table: Id, context: Context): Table[] {
  const links = linksTo(table, context.current).filter(
    ({ id }) => context.operation(id) === undefined,
  );
  return links.map((link) => context.current.require(link.parent));
}

export function keepsItsParents(table: Id, context: Context): boolean {
  const link = linkOf(table, context.current);
  return link !== undefined && context.operation(link.id) === undefined;
}
