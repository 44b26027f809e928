// Changes to a parent that PostgreSQL would refuse because of an unmanaged partition or child.
// The rehearsal lacks the foreign ones and those in other schemas, so they are looked for here.
import { PgSchemaError } from '../../common/errors.js';
import { idAs, isSame, partId } from '../../model/object.js';
import type { Column } from '../column/shape.js';
import type { Constraint } from '../constraint/shape.js';
import type { Context } from '../context.js';
import type { Step } from '../step.js';
import type { Table } from '../table/shape.js';
import type { Trigger } from '../trigger/shape.js';
import { surelyOverlap } from './overlap.js';
import type { Partition } from './shape.js';
import { descendantsOf, linkOf, partitionParent, partitionsOf } from './tree.js';
import { unmanagedBelow } from './unmanaged.js';

function refuse(
  part: Column | Constraint | Trigger,
  context: Context,
  reasonFor: (table: Table) => string | false,
): void {
  if (!part.parent) return;
  const details = unmanagedBelow(part.parent, context).flatMap((table) => {
    const reason = reasonFor(table);
    return reason ? [`${table.ref} is not managed, and ${reason}`] : [];
  });
  if (details.length === 0) return;
  throw new PgSchemaError(
    'refused',
    `the change to ${part.kind} ${part.ref} cannot reach every partition or child`,
    {
      details,
      hint: 'Change or detach those tables first, or have them managed.',
    },
  );
}

const isKeyOf = (column: Column, table: Table): boolean =>
  table.facts.keyColumns.includes(partId('column', table.id, column.name));

export function refuseClashingColumn(to: Column, context: Context): void {
  refuse(to, context, (table) => {
    const own = context.current.get(partId('column', table.id, to.name));
    const differs =
      own &&
      !own.source &&
      (own.attrs.type !== to.attrs.type || own.attrs.collation !== to.attrs.collation);
    return differs === true && `has a column of that name with the type ${own?.attrs.type}`;
  });
}

export function refuseClashingCheck(to: Constraint, context: Context): void {
  if (to.attrs.type !== 'check' || to.attrs.definition.endsWith('NO INHERIT')) return;
  refuse(to, context, (table) => {
    const own = context.current.get(partId('constraint', table.id, to.name));
    const stays = own !== undefined && (!own.source || own.facts.local === true);
    return (
      stays &&
      !isSame(own.attrs.definition, to.attrs.definition) &&
      'has another constraint of that name'
    );
  });
}

/** Each partition gets a copy of a row trigger, under the same name. */
export function refuseClashingTrigger(to: Trigger, context: Context): void {
  if (!to.attrs.definition.includes(' FOR EACH ROW ')) return;
  refuse(to, context, ({ id }) => {
    const hasOwn = context.desired.has(partId('trigger', id, to.name));
    const isPartition = linkOf(id, context.current)?.kind === 'partition';
    return isPartition && hasOwn && 'has another trigger of that name';
  });
}

export function refuseDropOfKeyColumn(from: Column, context: Context): void {
  refuse(from, context, (table) => isKeyOf(from, table) && 'is partitioned by that column');
}

/** `steps` are those that retype the column. */
export function refuseBlockedRetype(to: Column, steps: readonly Step[], context: Context): void {
  const converts = steps.some(({ sql }) => /^ALTER TABLE .* TYPE .* USING /s.test(sql));
  refuse(to, context, (table) => {
    const link = linkOf(table.id, context.current);
    if (isKeyOf(to, table)) return 'is partitioned by that column';
    if (converts && link?.outside && !table.outside)
      return 'is a foreign table, whose values cannot be converted';
    const isMerged =
      context.current.get(partId('column', table.id, to.name))?.facts.merged === true;
    const family = [to.parent, ...descendantsOf(to.parent, context.current)];
    const parents = context.current.get(idAs('inheritance', table.id))?.attrs.parents ?? [];
    const hasOtherParent = parents.some((parent) => !family.includes(`table:${parent}`));
    return isMerged && hasOtherParent && 'also inherits that column from another table';
  });
}

const ORDERED_TYPE = /^(smallint|integer|bigint|numeric|date|timestamp)\b/;

export function refuseOverlappingBounds(to: Partition, context: Context): void {
  const { current } = context;
  const parent = current.get(partitionParent(to));
  if (!parent || context.isNew(parent.id)) return;
  const keys = current.getAll(parent.facts.keyColumns);
  const isPlain = !/\(.*\(/.test(parent.attrs.partitionKey ?? '');
  const isOrdered =
    isPlain && keys.every((key) => key.kind === 'column' && ORDERED_TYPE.test(key.attrs.type));
  const details = partitionsOf(parent.id, current)
    .filter((link) => current.rootOf(link).ignored && link.id !== to.id)
    .filter(({ attrs }) => surelyOverlap(attrs.bound, to.attrs.bound, isOrdered))
    .map(({ ref, attrs }) => `${ref} is not managed, and is the partition ${attrs.bound}`);
  if (details.length === 0) return;
  throw new PgSchemaError('refused', `the bounds of ${to.ref} overlap another partition`, {
    details,
    hint: 'Change the bounds, or detach that table first.',
  });
}
