import { idAs } from '../../model/object.js';
import { words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import { isAddedWhole } from '../column/add.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { dataLoss } from '../hazards.js';
import type { Kind } from '../kind.js';
import { columnsFinal, counterTransaction, oldDropped, ready } from '../milestones.js';
import { relationName } from '../names.js';
import type { Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { successorOf, takeOverPosition } from './position.js';
import { identityClause } from './serial.js';
import { changedClauses, withinNewBounds, type Counter } from './settings.js';
import type { Identity } from './shape.js';

const WIDTHS = ['smallint', 'integer', 'bigint'];

const rename = ({ ref }: Identity, name: string): string =>
  `ALTER SEQUENCE ${ref} RENAME TO ${ident(name)}`;

function addIdentity(to: Identity, context: Context): Step[] {
  const column = context.desired.require(to.parent);
  const table = tableOf(column, context.desired);
  const position = takeOverPosition(to.ref, to.attrs.settings, column.id, context);
  const makes = [columnsFinal(table.id)];
  if ((context.isNew(table.id) && column.facts.local) || isAddedWhole(column, context))
    return [{ sql: '', during: ready(column.id), makes }, ...position];
  const needs = [ready(idAs('not_null', to.id)), oldDropped(idAs('default', to.id))];
  const action = `ALTER COLUMN ${ident(column.name)} ADD ${identityClause(to, column, context.desired)}`;
  return [
    alterTable(table, action, 'ACCESS EXCLUSIVE', context, {
      needs,
      makes,
      commitsWith: counterTransaction(to.id),
    }),
    ...position,
  ];
}

function alterIdentity(from: Identity, to: Identity, context: Context): Step[] {
  const column = context.desired.require(to.parent);
  // The sequence has followed its column to the new type already.
  const [old, wanted] = [from, to].map(({ attrs }): Counter => ({
    type: column.attrs.type,
    settings: attrs.settings,
  })) as [Counter, Counter];
  const clauses = changedClauses(old, wanted);
  const generated = `ALTER COLUMN ${ident(column.name)} SET GENERATED ${to.attrs.generated}`;
  return [
    ...(from.name === to.name ? [] : [{ sql: rename(from, to.name) }]),
    ...(from.attrs.generated === to.attrs.generated
      ? []
      : [alterTable(tableOf(column, context.desired), generated, 'ACCESS EXCLUSIVE', context)]),
    ...(clauses.length > 0
      ? [withinNewBounds(to.ref, `ALTER SEQUENCE ${to.ref} ${clauses.join(' ')}`, old, wanted)]
      : []),
  ];
}

/** Before its column is narrowed, the sequence has to give up bounds that the new type cannot hold. */
export function narrowingFirst(column: Column, context: Context): Step[] {
  const [from, to] = [context.current, context.desired].map((model) =>
    model.get(idAs('identity', column.id)),
  );
  const old = context.current.get(column.id)?.attrs.type;
  if (!from || !to || !old || WIDTHS.indexOf(column.attrs.type) >= WIDTHS.indexOf(old)) return [];
  const [wide, narrow] = [
    { type: old, settings: from.attrs.settings },
    { type: column.attrs.type, settings: to.attrs.settings },
  ];
  return [
    withinNewBounds(
      from.ref,
      words(`ALTER SEQUENCE ${from.ref} AS ${narrow.type}`, ...changedClauses(wide, narrow)),
      wide,
      narrow,
    ),
  ];
}

function dropIdentity(from: Identity, context: Context): Step[] {
  const column = context.current.require(from.parent);
  if (context.dropsOld(column.id)) return [{ sql: '', during: oldDropped(column.id) }];
  const isCarriedOn = successorOf(from, context) !== undefined;
  const hazards = isCarriedOn
    ? []
    : [
        dataLoss(
          `The position of the identity of ${column.ref} is dropped`,
          'Note it first if it may be needed.',
        ),
      ];
  const more = { hazards, commitsWith: isCarriedOn ? counterTransaction(from.id) : undefined };
  return [
    alterTable(
      tableOf(column, context.current),
      `ALTER COLUMN ${ident(column.name)} DROP IDENTITY`,
      'ACCESS EXCLUSIVE',
      context,
      more,
    ),
  ];
}

export const identity: Kind<Identity> = {
  kind: 'identity',
  keyword: () => 'SEQUENCE',
  create: addIdentity,
  alter: alterIdentity,
  drop: dropIdentity,
  naming: {
    claims: (object) => [relationName(object, object.name)],
    rename,
  },
  data: {
    holdsData: () => true,
    setsAside: (from, context) => successorOf(from, context) !== undefined,
  },
  rebuild: { survivesRetype: () => true },
};
