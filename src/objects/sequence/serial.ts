// How a column's definition says that it is numbered: as `SERIAL`, or as an identity.
import type { Model } from '../../model/model.js';
import { idAs, type DbObject, type Id } from '../../model/object.js';
import { present, words } from '../../sql/clauses.js';
import { defaultName } from '../../sql/names.js';
import { literal } from '../../sql/quote.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { settingClauses } from './settings.js';
import { owningColumn, type Identity } from './shape.js';

const SERIALS: Readonly<Record<string, string>> = {
  smallint: 'SMALLSERIAL',
  integer: 'SERIAL',
  bigint: 'BIGSERIAL',
};

/** `SERIAL` or its like, if that word makes the new column and its sequence just as wanted. */
export function serialType(column: Column, context: Context): string | undefined {
  const { desired } = context;
  const serial = SERIALS[column.attrs.type];
  if (!serial || column.source || context.operation(column.id) !== 'create') return undefined;
  const byDefault = desired.get(idAs('default', column.id));
  const sequence = desired.get(byDefault?.dependsOn[0]);
  if (sequence?.kind !== 'sequence' || context.operation(sequence.id) !== 'create')
    return undefined;
  if (context.directive('backfill', column)) return undefined;
  const table = desired.require(column.parent);
  const isPlain =
    byDefault?.attrs.expression === `nextval(${literal(sequence.ref)}::regclass)` &&
    owningColumn(sequence.id, desired)?.id === column.id &&
    desired.get(idAs('not_null', column.id))?.attrs === null &&
    sequence.name === defaultName(table.name, [column.name], 'seq') &&
    sequence.attrs.type === column.attrs.type &&
    sequence.attrs.unlogged === (table.attrs.unlogged && context.major >= 15) &&
    settingClauses(sequence.attrs.settings).length === 0;
  return isPlain ? serial : undefined;
}

/** The column whose `SERIAL` makes this sequence. */
export function serialColumn(sequence: Id, context: Context): Column | undefined {
  const column = owningColumn(sequence, context.desired);
  if (!column || !serialType(column, context)) return undefined;
  const used = context.desired.get(idAs('default', column.id))?.dependsOn[0];
  return used === sequence ? column : undefined;
}

export function identityClause({ attrs, ref }: Identity, column: DbObject, model: Model): string {
  const isUsualName =
    attrs.sequence === defaultName(model.rootOf(column).name, [column.name], 'seq');
  const options = present(
    !isUsualName && `SEQUENCE NAME ${ref}`,
    ...settingClauses(attrs.settings),
  );
  return words(
    `GENERATED ${attrs.generated} AS IDENTITY`,
    options.length > 0 && `(${options.join(' ')})`,
  );
}
