import { idAs, type DbObject, type Id } from '../../model/object.js';
import { ident, literal } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { longLock } from '../hazards.js';
import { counterTransaction, dataMovedOff, ready, rowsCopied } from '../milestones.js';
import type { Step } from '../step.js';
import type { Settings } from './settings.js';

// A column whose numbers come from a new sequence or identity carries on where it was.

/** The identity or sequence that has numbered the column so far. */
function counterOf(column: Id, { current }: Context): DbObject | undefined {
  const used = current
    .get(idAs('default', column))
    ?.dependsOn.map((id) => current.get(id))
    .filter((object) => object?.kind === 'sequence');
  return current.get(idAs('identity', column)) ?? (used?.length === 1 ? used[0] : undefined);
}

/** The new identity or sequence that takes over from this one. */
export function successorOf(counter: DbObject, context: Context): DbObject | undefined {
  const { current, desired } = context;
  const users =
    counter.kind === 'identity'
      ? [counter.id]
      : current.dependents(counter.id).flatMap(({ id, kind }) => (kind === 'default' ? [id] : []));
  const owned = (column: Id): DbObject[] =>
    desired
      .dependents(column)
      .flatMap(({ kind, parent }) => (kind === 'ownership' ? [desired.require(parent)] : []));
  const candidates = users.flatMap((id) =>
    [desired.get(idAs('identity', id)) ?? [], owned(idAs('column', id))].flat(),
  );
  return candidates.find(({ id }) => context.isNew(id));
}

export function takeOverPosition(
  sequence: string,
  settings: Settings,
  columnId: Id,
  context: Context,
): Step[] {
  const column = context.desired.get(columnId);
  if (!column || !context.current.has(columnId)) return [];
  const old = counterOf(columnId, context);
  const name = literal(sequence);
  const descends = settings.increment?.startsWith('-') === true;
  // A position before the new start is not worth keeping, and may be out of bounds.
  const reached = (value: string): string =>
    `${value} ${descends ? '<=' : '>='} ${settings.start ?? (descends ? (settings.max ?? -1) : (settings.min ?? 1))}`;
  if (old) {
    const sql = `SELECT setval(${name}, last_value, is_called) FROM ${context.asSetAside(old).ref} WHERE ${reached('last_value')}`;
    return [
      {
        sql,
        makes: context.dropsOld(old.id) ? [dataMovedOff(old.id)] : [],
        commitsWith: counterTransaction(columnId),
      },
    ];
  }
  const table = context.desired.rootOf(column);
  if (!/^(smallint|integer|bigint)$/.test((column.attrs as { type: string }).type)) return [];
  const last = `${descends ? 'min' : 'max'}(${ident(column.name)})`;
  const isIndexed = context.current
    .dependents(columnId)
    .some(({ kind }) => kind === 'index' || kind === 'constraint');
  return [
    {
      sql: `SELECT setval(${name}, ${last}) FROM ${table.ref} HAVING ${reached(last)}`,
      lock: 'ACCESS SHARE',
      hazards: isIndexed ? [] : [longLock(`${table.ref} is scanned for its last number`)],
      needs: [ready(columnId), rowsCopied(table.id)],
      commitsWith: counterTransaction(columnId),
    },
  ];
}
