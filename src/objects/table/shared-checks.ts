// A table joins a parent only if PostgreSQL stores their checks alike. One check has several stored forms: as it was written,
// and as it comes back from a dump. So a check takes the form that its relatives have in the database.
import { reachable } from '../../collections.js';
import type { DbObject } from '../../model/object.js';
import type { Context } from '../kind.js';
import type { Constraint } from './constraint-shape.js';

function topOf(check: DbObject, context: Context): DbObject {
  const source = context.desired.get(check.source);
  return source ? topOf(source, context) : check;
}

const withHeirs = ({ id }: DbObject, { desired }: Context): string[] => [
  ...reachable([id], (one) => desired.heirs(one).map((heir) => heir.id)),
];

const lastingForm = (id: string, context: Context): string | undefined =>
  context.isGoing(id) ? undefined : context.current.get<Constraint>(id)?.facts.stored;

export const isCopiedExactly = (object: DbObject): boolean =>
  object.kind === 'constraint' && (object as Constraint).facts.stored !== undefined;

/** Undefined when any form will do. */
export function requiredForm(check: Constraint, context: Context): string | undefined {
  if (context.fromScratch) return context.isCopy ? check.facts.stored : undefined;
  if (check.attrs.type !== 'check') return undefined;
  const top = topOf(check, context);
  const holder = lastingForm(top.id, context) ? top.id : withHeirs(top, context).find((id) => lastingForm(id, context));
  return holder && lastingForm(holder, context);
}

/** The checks that have to be made again before this link can be made. */
export function checksInAnotherForm(link: DbObject | undefined, context: Context): string[] {
  if (!link || context.fromScratch) return [];
  const inherited = context.desired
    .childrenOfKind<Constraint>(link.parent as string, 'constraint')
    .filter(({ source }) => source);
  return inherited.flatMap((check) => {
    const form = lastingForm(check.id, context);
    return form !== undefined && form !== requiredForm(check, context) ? withHeirs(check, context) : [];
  });
}
