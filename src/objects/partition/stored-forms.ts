// A table joins a parent only if PostgreSQL stores their checks alike, and before 16 their
// generated columns. One expression has several stored forms: as it was written, and as it comes
// back from a dump. So it takes the form that its relatives have.
import { reachable } from '../../common/collections.js';
import type { DbObject, Id } from '../../model/object.js';
import { verbatim } from '../../sql/verbatim.js';
import type { Context } from '../context.js';
import type { Link } from './shape.js';

/** SQL for the exact form of an expression that could be stored in several. */
export const storedForm = (tree: string, table: string): string =>
  `CASE WHEN ${tree}::text LIKE ANY ('{%BOOLEXPR%,%ARRAY%}')
    THEN pg_get_expr(${tree}, ${table}) END`;

export const formOf = (part: DbObject | undefined): string | undefined =>
  part?.kind === 'column' || part?.kind === 'constraint' ? part.facts.form : undefined;

function topOf(part: DbObject, context: Context): DbObject {
  const source = context.desired.get(part.source);
  return source ? topOf(source, context) : part;
}

const withCopies = ({ id }: DbObject, { desired }: Context): Id[] => [
  ...reachable<Id>([id], (one) => desired.inheritedCopies(one).map((copy) => copy.id)),
];

/** The form of a part that stays as it is all through the plan. */
const lastingForm = (id: Id | undefined, context: Context): string | undefined =>
  context.dropsOld(id) || !formOf(context.desired.get(id))
    ? undefined
    : formOf(context.current.get(id));

function requiredForm(part: DbObject, context: Context): string | undefined {
  if (context.fromScratch || !formOf(part)) return context.isCopy ? formOf(part) : undefined;
  const top = topOf(part, context);
  const lasting = withCopies(top, context).find((id) => lastingForm(id, context));
  return lastingForm(lasting, context);
}

/** The expression of a new check or generated column. Undefined when any form will do. */
export function inRequiredForm(part: DbObject, context: Context): string | undefined {
  const form = requiredForm(part, context);
  return form && verbatim(form);
}

/** What has to be made again before this link can be made. */
export function partsInAnotherForm(link: Link | undefined, context: Context): Id[] {
  if (!link || context.fromScratch) return [];
  return context.desired.children(link.parent).flatMap((part) => {
    const form = part.source && lastingForm(part.id, context);
    return form && form !== requiredForm(part, context) ? withCopies(part, context) : [];
  });
}
