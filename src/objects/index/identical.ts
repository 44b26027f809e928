// Identical indexes or keys of one table are those that PostgreSQL cannot tell apart when it looks
// for a partition's copy of its parent's index. `ATTACH PARTITION` goes through the parent's from
// the oldest on, and gives each the oldest that is still free. So they are made in that order.
import { append } from '../../common/collections.js';
import type { Model } from '../../model/model.js';
import { idAs, type DbObject, type Id } from '../../model/object.js';
import type { Constraint } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { ready, type Milestone } from '../milestones.js';
import type { Link } from '../partition/shape.js';
import type { Collector, Draft } from '../reading/collector.js';
import { tableOf } from '../table/alter.js';
import type { Index } from './shape.js';

/** An index, or a constraint that has one. */
export type Indexed = Index | Constraint;

export const isPlainIndex = (part: DbObject): part is Index => part.kind === 'index';

export const isConstraint = (part: DbObject): part is Constraint => part.kind === 'constraint';

export function isIndexed(part: DbObject): part is Indexed {
  return (
    isPlainIndex(part) ||
    (isConstraint(part) && !['check', 'foreign key'].includes(part.attrs.type))
  );
}

/** Whether its index is not valid, which on a partitioned table means that a partition lacks it. */
export function isUnfinished(part: DbObject | undefined): boolean {
  return (
    part !== undefined &&
    isIndexed(part) &&
    (part.attrs.valid === false || part.facts.unfinished === true)
  );
}

/** Equal for identical indexes. PostgreSQL overlooks storage parameters and sort order. */
function shapeOf(part: Indexed): string {
  if (isPlainIndex(part)) {
    const { unique, keys, predicate = '' } = part.attrs;
    return `${unique} ${keys.replaceAll(/ (DESC|NULLS FIRST|NULLS LAST)\b/g, '')} ${predicate}`;
  }
  const { type, definition } = part.attrs;
  if (type === 'exclude') return definition;
  const nulls = definition.startsWith('UNIQUE NULLS NOT DISTINCT') ? ' NULLS NOT DISTINCT' : '';
  return `true ${definition.slice(definition.indexOf('('))}${nulls} `;
}

const oidsByTable = new WeakMap<DbObject, Map<string, number[]>>();

/** Notes whether its parent index is outside the model, and its age among identical ones. */
export function readFamilyFacts(
  into: Collector,
  part: Draft<Indexed>,
  row: { relation: number; index: number | null; parent_index: number | null },
): void {
  const { index, parent_index: source } = row;
  if (source) {
    into.later(() => {
      if (!into.relation(source)) part.facts.hasOutsideSource = true;
    });
  }
  const table = into.relation(row.relation);
  if (index === null || table?.kind !== 'table' || table.attrs.partitionKey === undefined) return;
  const byShape = oidsByTable.get(table) ?? new Map<string, number[]>();
  oidsByTable.set(table, byShape);
  append(byShape, shapeOf(part), index);
  into.later(() => {
    const age = byShape.get(shapeOf(part))?.filter((oid) => oid < index).length;
    if (age) part.facts.age = age;
  });
}

/** The indexes and keys of a table that have this one's shape. */
export function identicalOn(table: Id, part: Indexed, model: Model): Indexed[] {
  const shape = shapeOf(part);
  return model
    .children(table)
    .filter(isIndexed)
    .filter((other) => shapeOf(other) === shape);
}

/** `CREATE TABLE` would make a half-built key whole, and would merge two identical keys. */
export function needsOwnStatement(key: DbObject, model: Model): boolean {
  if (!isConstraint(key) || !isIndexed(key)) return false;
  if (isUnfinished(key) || key.facts.age) return true;
  if (key.attrs.type === 'primary key') return false;
  const identical = identicalOn(key.parent, key, model).filter(isConstraint);
  return identical.some(
    (other) => other !== key && (other.attrs.type === 'primary key' || other.id < key.id),
  );
}

/**
 * Whether it is made only once its table's partitions have joined. Attaching would give each of
 * them a copy of a half-built index, and would not take a primary key for a unique constraint's.
 */
export function comesAfterPartitions(part: DbObject | undefined, context: Context): boolean {
  if (!part || !isIndexed(part)) return false;
  if (isUnfinished(part)) return true;
  if (!isConstraint(part) || context.operation(part.parent) !== 'create') return false;
  return context.desired
    .inheritedCopies(part.id)
    .some(({ attrs }) => attrs.type !== part.attrs.type);
}

const joinsParent = (table: Id, context: Context): boolean =>
  context.isNew(idAs('partition', table));

const isInherited = ({ source, facts }: Indexed): boolean =>
  source !== undefined || facts.hasOutsideSource === true;

/** Sorts identical indexes as their ages will be, or have to be, once the plan has run. */
function rankOf(part: Indexed, context: Context): string {
  const age = (model: Model): string => String(model.get(part.id)?.facts.age ?? 0).padStart(4, '0');
  const source = context.desired.get(part.source);
  if (joinsParent(part.parent, context) && isInherited(part))
    return `0 ${source ? rankOf(source, context) : ''}`;
  return context.isNew(part.id) ? `2 ${age(context.desired)}` : `1 ${age(context.current)}`;
}

function inOrderOfAge(part: Indexed, context: Context): Indexed[] {
  return identicalOn(part.parent, part, context.desired)
    .map((other) => ({ other, rank: `${rankOf(other, context)} ${other.id}` }))
    .sort((a, b) => (a.rank < b.rank ? -1 : 1))
    .map(({ other }) => other);
}

/** What the creation of an index or key waits for, so that it is younger than identical ones. */
export function afterOlderIdentical(part: Indexed, context: Context): Milestone[] {
  const table = tableOf(part, context.desired);
  if (table.attrs.partitionKey === undefined && !joinsParent(table.id, context)) return [];
  const ids = inOrderOfAge(part, context)
    .filter((other) => other === part || !comesAfterPartitions(other, context))
    .map(({ id }) => id);
  return ids.slice(0, ids.indexOf(part.id)).map(ready);
}

/** The indexes and keys of a joining table that could be taken for another, unless made again. */
export function identicalInTheWay(table: Id, context: Context): Id[] {
  return context.desired
    .children(table)
    .filter(isIndexed)
    .filter(isInherited)
    .flatMap((copy) => inOrderOfAge(copy, context).slice(1))
    .map(({ id }) => id);
}

/** The parent's half-built indexes that a joining table is to lack. `ATTACH` would add them. */
export function unfinishedInTheWay(link: Link, { desired }: Context): Id[] {
  const lacks = ({ id }: DbObject): boolean =>
    !desired.inheritedCopies(id).some(({ parent }) => parent === link.parent);
  const indexes = link.dependsOn.flatMap((parent) => desired.children(parent)).filter(isUnfinished);
  return indexes.filter(lacks).map(({ id }) => id);
}
