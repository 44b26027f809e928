// Probes for the keys and unique indexes that stay in force while a step gives a column other
// values, as a backfill or a conversion does.
import type { DbObject } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { ident } from '../../sql/quote.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { duplicatesUnder } from '../index/probes.js';
import { nullsClash } from '../index/steps.js';
import { duplicates, futureRows } from '../table/probes.js';

function duplicatesFor(user: DbObject, context: Context): Probe[] {
  if (user.kind === 'index') return user.attrs.unique ? [duplicatesUnder(user, context)] : [];
  if (user.kind !== 'constraint' || !['unique', 'primary key'].includes(user.attrs.type)) return [];
  const table = context.desired.rootOf(user);
  const { columns } = user.facts;
  const rows = futureRows(table, columns, context);
  return [duplicates(table, columns.map(ident), rows, { nullsClash: nullsClash(user) })];
}

/** The constraints and indexes of the column's own table that use it, and that the plan keeps. */
export function keptUsersOf(column: Column, context: Context): DbObject[] {
  const isKept = ({ id, parent }: DbObject): boolean =>
    parent === column.parent && context.current.has(id) && !context.dropsOld(id);
  return context.desired.dependents(column.id).filter(isKept);
}

/** Counts the rows whose new values clash under a key or unique index that stays. */
export function duplicatesUnderKeptKeys(column: Column, context: Context): Probe[] {
  return keptUsersOf(column, context).flatMap((user) => duplicatesFor(user, context));
}
