// The steps and rules that indexes share with the constraints that have one.
import { isIdOf, type DbObject, type Id } from '../../model/object.js';
import type { HelperObject } from '../../model/plan-step.js';
import { withOptions, words } from '../../sql/clauses.js';
import { ident, qualified } from '../../sql/quote.js';
import { dependentForeignKeys } from '../constraint/referenced-key.js';
import type { Constraint } from '../constraint/shape.js';
import type { Context } from '../context.js';
import {
  constraintsAdded,
  linksDropped,
  oldColumnsRead,
  oldDropped,
  type Milestone,
} from '../milestones.js';
import { copiesLostWith } from '../partition/inherited-parts.js';
import { keepsItsParents } from '../partition/tree.js';
import type { Folding, Ordering, Step } from '../step.js';
import { tableOf } from '../table/alter.js';
import { isPlainIndex, type Indexed } from './identical.js';

export const indexRef = ({ schema }: DbObject, name: string): string => qualified(schema, name);

/** On a table that is in use, unless the plan needs it inside a transaction. */
export function isOnline(part: DbObject, context: Context): boolean {
  return !context.isNew(part.parent) && context.mayBeOnline(part.id);
}

export function helperObject(
  kind: HelperObject['kind'],
  table: DbObject,
  name: string,
): HelperObject {
  return { kind, schema: table.schema, table: table.name, name };
}

export const isUnique = (part: Indexed): boolean => !isPlainIndex(part) || part.attrs.unique;

/** Such an index cannot be built apart from its constraint. */
export function isExclusion(part: Indexed): boolean {
  return (
    !isPlainIndex(part) &&
    (part.attrs.type === 'exclude' || part.attrs.definition.includes(' WITHOUT OVERLAPS)'))
  );
}

export const nullsClash = ({ attrs }: Constraint): boolean =>
  attrs.definition.startsWith('UNIQUE NULLS NOT DISTINCT');

/** What follows the table's name in its `CREATE INDEX`. */
export function indexBody(part: Indexed): string {
  const options = withOptions(part.attrs.options);
  if (isPlainIndex(part))
    return words(part.attrs.keys, options, part.attrs.predicate && `WHERE ${part.attrs.predicate}`);
  const { definition } = part.attrs;
  return words(
    definition.slice(definition.indexOf('(')),
    nullsClash(part) && 'NULLS NOT DISTINCT',
    options,
  );
}

export function buildConcurrently(
  table: DbObject,
  name: string,
  unique: boolean,
  body: string,
): Step {
  const head = `CREATE ${unique ? 'UNIQUE ' : ''}INDEX CONCURRENTLY`;
  return {
    sql: `${head} ${ident(name)} ON ${table.ref} ${body}`,
    lock: 'SHARE UPDATE EXCLUSIVE',
    run: 'alone',
    scaffold: helperObject('index', table, name),
    needs: [linksDropped(table.id)],
    prefers: [oldColumnsRead(table.id)],
    evaluates: true,
  };
}

/** The same steps, with the first waiting for these too. A step that waits cannot fold. */
export function waitingFor(needs: readonly Milestone[], steps: readonly Step[]): Step[] {
  const waiting = (step: Step): Step => ({
    ...step,
    needs: [...(step.needs ?? []), ...needs],
    foldsInto: undefined,
  });
  return steps.map((step, at) => (at === 0 && needs.length > 0 ? waiting(step) : step));
}

/**
 * What goes when an index goes: foreign keys, and its parent and copies, because a partition's
 * index cannot be dropped alone.
 */
export function indexFamily(from: Indexed | undefined, context: Context): Id[] {
  if (!from || !context.dropsOld(from.id)) return [];
  const source = from.source && keepsItsParents(from.parent, context) ? [from.source] : [];
  return [...copiesLostWith(from, context), ...source, ...dependentForeignKeys(from, context)];
}

/** An index or constraint is dropped after what takes its place, or with its column or table. */
export function dropOrder(from: Indexed, context: Context): Ordering & Folding {
  const table = from.parent;
  const dropped = from.dependsOn.find(
    (id) => context.operation(id) === 'drop' && context.current.get(id)?.parent === table,
  );
  const goesWithColumn = dropped && isIdOf('column', dropped) && !context.dropsOld(table);
  return {
    needs: [linksDropped(table), ...dependentForeignKeys(from, context).map(oldDropped)],
    prefers: context.operation(from.id) === 'drop' ? [constraintsAdded(table)] : [],
    foldsInto: oldDropped(goesWithColumn ? dropped : table),
  };
}

/** PostgreSQL rebuilds a plain index of a retyped column itself, as it rewrites the table. */
export function isLeftToRetype(index: DbObject, context: Context): boolean {
  return (
    context.operation(index.id) === undefined &&
    !index.source &&
    tableOf(index, context.current).attrs.partitionKey === undefined
  );
}
