// Finds the table that a part belongs to, and writes an ALTER TABLE step for it.
import type { LockLevel } from '../../model/lock.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { lockOn, type Context } from '../context.js';
import { linksDropped } from '../milestones.js';
import { linkOf } from '../partition/tree.js';
import type { Step } from '../step.js';
import type { Table } from './shape.js';

/** The table that a column, constraint or the like belongs to. */
export function tableOf(part: DbObject, model: Model): Table {
  const root = model.rootOf(part);
  // A view's default and a materialized view's index come here too. They have no links.
  return root as Table;
}

/** `ALTER TABLE`, once the table has left the relatives that it is to leave. */
export function alterTable(
  table: DbObject,
  action: string,
  lock: LockLevel,
  context: Context,
  more: Omit<Step, 'sql'> & { only?: boolean } = {},
): Step {
  const sql = `ALTER TABLE ${more.only ? 'ONLY ' : ''}${table.ref} ${action}`;
  const unrehearsed = table.ignored && linkOf(table.id, context.current)?.outside;
  return Object.assign({ sql, lock: lockOn(table.id, lock, context), unrehearsed }, more, {
    needs: [linksDropped(table.id)].concat(more.needs ?? []),
  });
}
