import type { DbObject, Id } from '../../model/object.js';
import { shortType, withoutRedundantCast } from '../../sql/canonical.js';
import { words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { inRequiredForm } from '../partition/stored-forms.js';
import { identityClause, serialType } from '../sequence/serial.js';
import type { Identity } from '../sequence/shape.js';
import type { Column, Default, NotNull } from './shape.js';

/** False for a `NOT NULL` that is `NO INHERIT`. */
export const isInheritable = (part: DbObject | undefined): boolean =>
  !(part as NotNull | undefined)?.facts?.noInherit;

/** Its definition, with those of its default, `NOT NULL` and identity that `has` says belong in it. */
export function columnDefinition(
  column: Column,
  has: (id: Id) => boolean,
  context: Context,
): string {
  const { id, name, attrs, facts } = column;
  const parts = context.desired.children(id);
  const part = <Shape extends DbObject>(kind: string): Shape | undefined =>
    parts.find((one): one is Shape => one.kind === kind && has(one.id));
  const fallback = part<Default>('default');
  const identity = part<Identity>('identity');
  const notNull = part<NotNull>('not_null');
  const serial = fallback && serialType(column, context);
  return words(
    ident(name),
    serial ?? shortType(attrs.type),
    attrs.compression && `COMPRESSION ${attrs.compression}`,
    attrs.collation && `COLLATE ${attrs.collation}`,
    attrs.generated &&
      `GENERATED ALWAYS AS (${inRequiredForm(column, context) ?? attrs.generated.expression}) ${attrs.generated.stored ? 'STORED' : 'VIRTUAL'}`,
    identity && identityClause(identity, column, context.desired),
    fallback &&
      !serial &&
      `DEFAULT ${withoutRedundantCast(fallback.attrs.expression, facts.bareType)}`,
    !serial && !identity && notNull && 'NOT NULL',
    !serial && !identity && notNull?.facts?.noInherit && 'NO INHERIT',
  );
}
