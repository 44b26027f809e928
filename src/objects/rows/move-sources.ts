// What a `when-created` statement reads that the same plan takes away, also by way of views,
// routines, partitions and whole rows.
import { reachable } from '../../common/collections.js';
import { isKind, type DbObject, type Id } from '../../model/object.js';
import { namesIn } from '../../sql/mentions.js';
import { columnsIn } from '../column/shape.js';
import type { Context } from '../context.js';
import { descendantsOf, linkOf } from '../partition/tree.js';

export interface Reader {
  readonly sql: string;
  /** The tables and views that it writes, and those of which it may read any column. */
  readonly writes: readonly Id[];
  readonly reads: readonly Id[];
}

export interface Sources {
  /** Dropped or changed only after the statement, in its transaction. */
  readonly held: readonly Id[];
  /** The tables and views that it reads as they are before the plan. */
  readonly asBefore: readonly Id[];
  /** The tables that lose what it reads. */
  readonly losing: readonly DbObject[];
}

/** A plain column that becomes a generated one loses its values as a dropped one does. */
function isLost(object: DbObject, context: Context): boolean {
  if (!context.dropsOld(object.id)) return false;
  const wanted = context.desired.get(object.id);
  if (object.kind !== 'column' || wanted?.kind !== 'column') return wanted === undefined;
  return !object.attrs.generated && wanted.attrs.generated !== undefined;
}

/** Of a table that it only writes, the statement reads no more than the columns that it names. */
function reachedBy(move: Reader, context: Context): DbObject[] {
  const { current } = context;
  const words = namesIn(move.sql);
  const onlyWritten = current.getAll(move.writes.filter((id) => !move.reads.includes(id)));
  const names = [...words].filter((word) => !onlyWritten.some(({ name }) => name === word));
  return [
    ...current.getAll([...new Set([...move.reads, ...context.reachedBefore(names)])]),
    ...onlyWritten.filter((table) => isLost(table, context)),
    ...onlyWritten.flatMap(({ id }) =>
      columnsIn(id, current).filter(({ name }) => words.has(name)),
    ),
  ];
}

/** Its new definition could no longer give the values that the statement is there to save. */
function readsWhatIsLost(object: DbObject, context: Context): boolean {
  const { current } = context;
  const uses = (user: DbObject): DbObject[] => {
    if (isKind(user, 'function')) return current.getAll(context.reachedBefore([user.name]));
    return isKind(user, 'view') ? current.getAll(user.dependsOn) : [];
  };
  return [...reachable(uses(object), uses)].some(
    (used) => isKind(used, 'table', 'column') && isLost(used, context),
  );
}

export function sourcesOf(move: Reader, context: Context): Sources {
  const { current } = context;
  const reached = reachedBy(move, context);
  const lost = reached.filter((object) => isLost(object, context));
  const redefined = reached.filter(
    (object) => context.operation(object.id) !== undefined && readsWhatIsLost(object, context),
  );
  const lostUnder = ({ id }: DbObject): DbObject[] =>
    current.getAll(descendantsOf(id, current)).filter((child) => isLost(child, context));
  const parents = reached.filter((one) => one.kind === 'table' && lostUnder(one).length > 0);
  const children = parents.flatMap(lostUnder);
  const links = children.flatMap(({ id }) => linkOf(id, current) ?? []);
  const losing = [...lost.map((object) => current.rootOf(object)), ...parents];
  // The copy of a table has only the columns that stay.
  const copied = losing.filter(({ id }) => context.operation(id) === 'replace');
  const held = [...lost, ...redefined, ...copied, ...children, ...links];
  return {
    held: [...new Set(held.map(({ id }) => id))],
    asBefore: [...redefined, ...copied, ...parents].map(({ id }) => id),
    losing: [...new Set(losing)].filter((table) => table.kind === 'table' && !table.attrs.foreign),
  };
}
