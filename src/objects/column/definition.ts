// A column as `CREATE TABLE` and `ADD COLUMN` write it.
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
  !(part?.kind === 'not_null' && part.facts?.noInherit);

/** With those of its default, `NOT NULL` and identity for which `has` is true. */
export function columnDefinition(
  column: Column,
  has: (id: Id) => boolean,
  context: Context,
): string {
  const { id, name, attrs, facts } = column;
  let byDefault: Default | undefined;
  let identity: Identity | undefined;
  let notNull: NotNull | undefined;
  for (const part of context.desired.children(id)) {
    if (part.kind === 'default' && has(part.id)) byDefault = part;
    if (part.kind === 'identity' && has(part.id)) identity = part;
    if (part.kind === 'not_null' && has(part.id)) notNull = part;
  }
  const serial = byDefault && serialType(column, context);
  // `SERIAL` implies the default and `NOT NULL`, and an identity implies `NOT NULL`.
  if (serial) byDefault = undefined;
  if (serial || identity) notNull = undefined;
  return words(
    ident(name),
    serial ?? shortType(attrs.type),
    attrs.compression && `COMPRESSION ${attrs.compression}`,
    attrs.collation && `COLLATE ${attrs.collation}`,
    generatedClause(column, context),
    identity && identityClause(identity, column, context.desired),
    byDefault && `DEFAULT ${withoutRedundantCast(byDefault.attrs.expression, facts.bareType)}`,
    notNull && 'NOT NULL',
    notNull?.facts?.noInherit && 'NO INHERIT',
  );
}

function generatedClause(column: Column, context: Context): string | undefined {
  const { generated } = column.attrs;
  if (!generated) return undefined;
  const expression = inRequiredForm(column, context) ?? generated.expression;
  return `GENERATED ALWAYS AS (${expression}) ${generated.stored ? 'STORED' : 'VIRTUAL'}`;
}
