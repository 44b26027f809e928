import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { shortType, withoutRedundantCast } from '../../sql/canonical.js';
import { words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../kind.js';
import { serialType } from '../sequence/serial.js';
import { identityClause, type Identity } from '../sequence/identity.js';
import type { Default } from './default.js';
import { inRequiredForm } from './stored-forms.js';

export type Column = DbObject<
  {
    type: string;
    collation?: string;
    generated?: { expression: string; stored: boolean };
    /** These four are left out when they are the usual ones. */
    storage?: string;
    compression?: string;
    statistics?: number;
    options?: readonly string[];
  },
  /**
   * `local` is false for a column that the table only inherits, and a `merged` one comes from several parents.
   * For `tethered` and `form`, see `tether.ts` and `stored-forms.ts`.
   */
  {
    position: number;
    bareType: string;
    usualStorage: string;
    local: boolean;
    merged?: true;
    tethered?: true;
    form?: string;
  }
>;

/** `NOT VALID` lets the NULLs that are there stay. Only such a one, or one that is `NO INHERIT`, has facts. */
export type NotNull = DbObject<
  { valid: false } | null,
  { constraint: string; noInherit?: true } | null
>;

export const isUnproven = (part: DbObject | undefined): boolean =>
  part?.kind === 'not_null' && part.attrs !== null;

/** False for a `NOT NULL` that is `NO INHERIT`. */
export const isInheritable = (part: DbObject | undefined): boolean =>
  !(part as NotNull | undefined)?.facts?.noInherit;

export function columnsIn(table: string, model: Model): Column[] {
  return model
    .childrenOfKind<Column>(table, 'column')
    .sort((a, b) => a.facts.position - b.facts.position);
}

/** Its definition, with those of its default, `NOT NULL` and identity that `has` says belong in it. */
export function columnDefinition(
  column: Column,
  has: (id: string) => boolean,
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
