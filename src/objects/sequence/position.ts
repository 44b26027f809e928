// A column whose numbers come from a new sequence or identity carries on where it was.
import type { Hazard } from '../../model/hazard.js';
import { idAs, isKind, type DbObject, type Id } from '../../model/object.js';
import { ident, literal } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { isOfForeignTable } from '../foreign/remote-rows.js';
import { dataLoss, longLock } from '../hazards.js';
import { counterTransaction, dataMovedOff, ready, rowsCopied } from '../milestones.js';
import type { Step } from '../step.js';
import type { Settings } from './settings.js';
import type { Identity, Sequence } from './shape.js';

export const positionLoss = (counter: string): Hazard =>
  dataLoss(`The position of ${counter} is dropped`, 'Note it first if it may be needed.');

/** The identity or sequence that has numbered the column so far. */
function counterOf(column: Id, { current }: Context): DbObject | undefined {
  const identity = current.get(idAs('identity', column));
  if (identity) return identity;
  const needs = current.get(idAs('default', column))?.dependsOn ?? [];
  const sequences = needs.map((id) => current.get(id)).filter((need) => need?.kind === 'sequence');
  return sequences.length === 1 ? sequences[0] : undefined;
}

/** The new identity or sequence that takes over from this one. */
export function successorOf(counter: Sequence | Identity, context: Context): DbObject | undefined {
  const { current, desired } = context;
  const users =
    counter.kind === 'identity'
      ? [counter]
      : current.dependents(counter.id).filter(({ kind }) => kind === 'default');
  for (const { id } of users) {
    const identity = desired.get(idAs('identity', id));
    if (identity && context.isNew(identity.id)) return identity;
    for (const part of desired.dependents(idAs('column', id)))
      if (part.kind === 'ownership' && context.isNew(part.parent)) return desired.get(part.parent);
  }
  return undefined;
}

/** Sets a new sequence to the position of the column's old one, or else to its last value. */
export function takeOverPosition(
  sequence: string,
  settings: Settings,
  columnId: Id<'column'>,
  context: Context,
): Step[] {
  const column = context.desired.get(columnId);
  if (!column || !context.current.has(columnId)) return [];
  if ([context.current, context.desired].some((model) => isOfForeignTable(columnId, model))) {
    context.note(`The sequence ${sequence} is not moved past the values of a foreign table.`);
    return [];
  }
  const name = literal(sequence);
  const commitsWith = counterTransaction(columnId);
  const descends = settings.increment?.startsWith('-') === true;
  const usualStart = descends ? (settings.max ?? -1) : (settings.min ?? 1);
  const old = counterOf(columnId, context);
  // A position before the new start is not worth keeping, and may be out of bounds.
  // But an identity that is only made again with its table stays wherever it was.
  const staysIdentity = old?.kind === 'identity' && context.desired.has(old.id);
  const start = staysIdentity ? usualStart : (settings.start ?? usualStart);
  const pastStart = `${descends ? '<=' : '>='} ${start}`;

  if (old) {
    const source = `${context.asSetAside(old).ref} WHERE last_value ${pastStart}`;
    const sql = `SELECT setval(${name}, last_value, is_called) FROM ${source}`;
    return [{ sql, makes: context.dropsOld(old.id) ? [dataMovedOff(old.id)] : [], commitsWith }];
  }

  if (!/^(smallint|integer|bigint)$/.test(column.attrs.type)) return [];
  const table = context.desired.rootOf(column);
  const last = `${descends ? 'min' : 'max'}(${ident(column.name)})`;
  const isIndexed = context.current
    .dependents(columnId)
    .some((user) => isKind(user, 'index', 'constraint'));
  const needs = [ready(columnId), rowsCopied(table.id)];
  // A row that is being inserted with a number of its own would be missed.
  const lock: Step = {
    sql: `LOCK TABLE ${table.ref} IN ACCESS EXCLUSIVE MODE`,
    lock: 'ACCESS EXCLUSIVE',
    needs,
    commitsWith,
  };
  const isLocked = context.isNew(table.id) || context.desired.has(idAs('identity', columnId));
  return [
    ...(isLocked ? [] : [lock]),
    {
      sql: `SELECT setval(${name}, ${last}) FROM ${table.ref} HAVING ${last} ${pastStart}`,
      lock: 'ACCESS SHARE',
      hazards: isIndexed ? [] : [longLock(`${table.ref} is scanned for its last number`)],
      needs,
      commitsWith,
    },
  ];
}
