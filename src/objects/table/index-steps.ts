import type { DbObject } from '../../model/object.js';
import type { Scaffold } from '../../plan/plan.js';
import { ident, qualified } from '../../sql/quote.js';
import type { Context, Step } from '../kind.js';
import { converted, gone, guarded, ready, unlinked } from '../milestones.js';
import { heirsLost, keepsItsParents, lastingChildren, tableOf } from './family.js';
import { leaningKeys } from './key-choice.js';

// What indexes and the constraints that have one do alike.

export const indexRef = ({ schema }: DbObject, name: string): string => qualified(schema, name);

/** On a table that is in use, unless the plan needs it inside a transaction. */
export function isOnline(part: DbObject, context: Context): boolean {
  return !context.isNew(part.parent) && context.mayBeOnline(part.id);
}

export function scaffoldFor(kind: Scaffold['kind'], table: DbObject, name: string): Scaffold {
  return { kind, schema: table.schema, table: table.name, name };
}

export function buildConcurrently(part: DbObject, name: string, unique: boolean, body: string, context: Context): Step {
  const table = tableOf(part, context.desired);
  return {
    sql: `CREATE ${unique ? 'UNIQUE ' : ''}INDEX CONCURRENTLY ${ident(name)} ON ${table.ref} ${body}`,
    lock: 'SHARE UPDATE EXCLUSIVE',
    run: 'alone',
    scaffold: scaffoldFor('index', table, name),
    needs: [unlinked(table.id)],
    prefers: [converted(table.id)],
    evaluates: true,
  };
}

/**
 * For an index of a partitioned table, the indexes of its partitions, which are built first, and the steps that attach them.
 * Undefined when a partition is ignored, so that PostgreSQL has to build them.
 */
export function partitionIndexes(parent: DbObject, context: Context): { needs: string[]; attach: Step[] } | undefined {
  const partitions = lastingChildren(parent.parent as string, context);
  const heirs = context.desired.heirs(parent.id).filter((heir) => keepsItsParents(heir.parent as string, context));
  if (partitions.some((partition) => partition.ignored)) return undefined;
  const attach = (heir: DbObject): Step => ({
    sql: `ALTER INDEX ${indexRef(parent, parent.name)} ATTACH PARTITION ${indexRef(heir, heir.name)}`,
    lock: 'ACCESS SHARE',
  });
  return { needs: heirs.map(({ id }) => ready(id)), attach: heirs.map(attach) };
}

/** What goes when an index goes: foreign keys, and the rest of its family, because a partition's index cannot go alone. */
export function indexFamily(from: DbObject | undefined, context: Context): string[] {
  const leavesParent = from?.source !== undefined && context.isGoing(from.id) && keepsItsParents(from.parent as string, context);
  const leaning = from && context.isGoing(from.id) ? leaningKeys(from, context) : [];
  return [...heirsLost(from, context), ...(leavesParent ? [from.source as string] : []), ...leaning];
}

/** When to drop an index or constraint: after what takes its place, and with its column or table if that goes too. */
export function dropOrder(from: DbObject, context: Context): Pick<Step, 'needs' | 'prefers' | 'foldsInto'> {
  const table = from.parent as string;
  const column = from.dependsOn.find((id) => context.fate(id) === 'drop' && context.current.get(id)?.parent === table);
  return {
    needs: [unlinked(table), ...leaningKeys(from, context).map(gone)],
    prefers: context.fate(from.id) === 'drop' ? [guarded(table)] : [],
    foldsInto: gone(column?.startsWith('column:') && !context.isGoing(table) ? column : table),
  };
}

/** PostgreSQL rebuilds a plain index of a retyped column by itself, in the same pass as the table. */
export function isLeftToRetype(index: DbObject, context: Context): boolean {
  return (
    context.fate(index.id) === undefined && !index.source && tableOf(index, context.current).attrs.partitionKey === undefined
  );
}
