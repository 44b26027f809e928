import type { DbObject } from '../../model/object.js';
import type { HelperObject } from '../../model/plan-step.js';
import { withOptions, words } from '../../sql/clauses.js';
import { ident, qualified } from '../../sql/quote.js';
import { dependentForeignKeys } from '../constraint/referenced-key.js';
import type { Constraint } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { constraintsAdded, linksDropped, oldColumnsRead, oldDropped } from '../milestones.js';
import { copiesLostWith } from '../partition/inherited-parts.js';
import { keepsItsParents } from '../partition/tree.js';
import type { Step } from '../step.js';
import { tableOf } from '../table/alter.js';
import { isPlainIndex, type Indexed } from './identical.js';

// What indexes and the constraints that have one do alike.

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
  return {
    sql: `CREATE ${unique ? 'UNIQUE ' : ''}INDEX CONCURRENTLY ${ident(name)} ON ${table.ref} ${body}`,
    lock: 'SHARE UPDATE EXCLUSIVE',
    run: 'alone',
    scaffold: helperObject('index', table, name),
    needs: [linksDropped(table.id)],
    prefers: [oldColumnsRead(table.id)],
    evaluates: true,
  };
}

/** The same steps, with the first waiting for these milestones too. A step that waits cannot fold. */
export function waitingFor(needs: readonly string[], steps: readonly Step[]): Step[] {
  const waiting = (step: Step): Step => ({
    ...step,
    needs: [...(step.needs ?? []), ...needs],
    foldsInto: undefined,
  });
  return steps.map((step, at) => (at === 0 && needs.length > 0 ? waiting(step) : step));
}

/** What goes when an index goes: foreign keys, and the rest of its family, because a partition's index cannot go alone. */
export function indexFamily(from: DbObject | undefined, context: Context): string[] {
  const leavesParent =
    from?.source !== undefined &&
    context.dropsOld(from.id) &&
    keepsItsParents(from.parent, context);
  const leaning = from && context.dropsOld(from.id) ? dependentForeignKeys(from, context) : [];
  return [...copiesLostWith(from, context), ...(leavesParent ? [from.source] : []), ...leaning];
}

/** When to drop an index or constraint: after what takes its place, and with its column or table if that goes too. */
export function dropOrder(
  from: DbObject,
  context: Context,
): Pick<Step, 'needs' | 'prefers' | 'foldsInto'> {
  const table = from.parent;
  const column = from.dependsOn.find(
    (id) => context.operation(id) === 'drop' && context.current.get(id)?.parent === table,
  );
  return {
    needs: [linksDropped(table), ...dependentForeignKeys(from, context).map(oldDropped)],
    prefers: context.operation(from.id) === 'drop' ? [constraintsAdded(table)] : [],
    foldsInto: oldDropped(
      column?.startsWith('column:') && !context.dropsOld(table) ? column : table,
    ),
  };
}

/** PostgreSQL rebuilds a plain index of a retyped column by itself, in the same pass as the table. */
export function isLeftToRetype(index: DbObject, context: Context): boolean {
  return (
    context.operation(index.id) === undefined &&
    !index.source &&
    tableOf(index, context.current).attrs.partitionKey === undefined
  );
}
