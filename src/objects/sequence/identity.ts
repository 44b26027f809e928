// The identity of a column, which includes the sequence behind it.
import { idAs } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import { isAddedWhole } from '../column/add.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import type { Kind } from '../kind.js';
import { columnsFinal, counterTransaction, oldDropped, ready } from '../milestones.js';
import { relationName } from '../names.js';
import type { Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { positionLoss, successorOf, takeOverPosition } from './position.js';
import { identityClause } from './serial.js';
import { alterWithinBounds, changedClauses, type Counter } from './settings.js';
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
  const clause = identityClause(to, column, context.desired);
  const action = `ALTER COLUMN ${ident(column.name)} ADD ${clause}`;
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
  const steps: Step[] = [];
  if (from.name !== to.name) steps.push({ sql: rename(from, to.name) });
  if (from.attrs.generated !== to.attrs.generated) {
    const action = `ALTER COLUMN ${ident(column.name)} SET GENERATED ${to.attrs.generated}`;
    steps.push(alterTable(tableOf(column, context.desired), action, 'ACCESS EXCLUSIVE', context));
  }
  // The sequence has followed its column to the new type already.
  const old: Counter = { type: column.attrs.type, settings: from.attrs.settings };
  const wanted: Counter = { type: column.attrs.type, settings: to.attrs.settings };
  const clauses = changedClauses(old, wanted);
  if (clauses.length > 0) steps.push(alterWithinBounds(to.ref, clauses, old, wanted));
  return steps;
}

/** Before its column is narrowed, the sequence must give up bounds that the new type lacks. */
export function narrowingFirst(column: Column, context: Context): Step[] {
  const from = context.current.get(idAs('identity', column.id));
  const to = context.desired.get(idAs('identity', column.id));
  const old = context.current.get(column.id)?.attrs.type;
  if (!from || !to || !old || WIDTHS.indexOf(column.attrs.type) >= WIDTHS.indexOf(old)) return [];
  const wide: Counter = { type: old, settings: from.attrs.settings };
  const narrow: Counter = { type: column.attrs.type, settings: to.attrs.settings };
  const clauses = [`AS ${narrow.type}`, ...changedClauses(wide, narrow)];
  return [alterWithinBounds(from.ref, clauses, wide, narrow)];
}

function dropIdentity(from: Identity, context: Context): Step[] {
  const column = context.current.require(from.parent);
  if (context.dropsOld(column.id)) return [{ sql: '', during: oldDropped(column.id) }];
  const hasSuccessor = successorOf(from, context) !== undefined;
  const action = `ALTER COLUMN ${ident(column.name)} DROP IDENTITY`;
  return [
    alterTable(tableOf(column, context.current), action, 'ACCESS EXCLUSIVE', context, {
      hazards: hasSuccessor ? [] : [positionLoss(`the identity of ${column.ref}`)],
      commitsWith: hasSuccessor ? counterTransaction(from.id) : undefined,
    }),
  ];
}

export const identity: Kind<Identity> = {
  kind: 'identity',
  display: {
    isDetail: true,
    values: ({ attrs }) => ({
      identity: attrs.generated,
      sequence: attrs.sequence,
      ...attrs.settings,
    }),
    withoutIt: {},
  },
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
