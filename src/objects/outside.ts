// Objects that are not managed but depend on managed ones, such as a view in another schema.
import type { Model } from '../model/model.js';
import type { DbObject, Id, Root } from '../model/object.js';
import type { Context } from './context.js';
import type { Kind } from './kind.js';
import {
  addAgain,
  canBeRestored,
  dropForNow,
  type UnmanagedEntry,
} from './publication/unmanaged-entry.js';
import type { Collector, Draft } from './reading/collector.js';

/** It can only be in the way of a change. Only a publication's entry can be put back. */
export type Outside = Root<'outside', UnmanagedEntry | null, { catalog: string }>;

declare module '../model/object.js' {
  interface Shapes {
    outside: Outside;
  }
}

/** Adds it, unless it is there already. `description` is that of `pg_describe_object`. */
export function addOutside(
  into: Collector,
  description: string,
  catalog: string,
  entry?: UnmanagedEntry,
): Draft {
  const id: Id<'outside'> = `outside:${description}`;
  const known = into.objects.get(id);
  if (known) return known;
  return into.add<Outside>({
    id,
    kind: 'outside',
    schema: '',
    name: description,
    ref: description,
    dependsOn: [],
    attrs: entry ?? null,
    facts: { catalog },
    ignored: true,
  });
}

/** A table leaves its publications when it is dropped for good, as anyone would expect. */
export function goesWithDroppedTable(object: DbObject): boolean {
  return object.kind === 'outside' && object.facts.catalog === 'pg_publication_rel';
}

/** Whether it is a column in another schema that stores values of the type that it depends on. */
export function isStoredOutside({ kind, name }: DbObject): boolean {
  return kind === 'outside' && /^column .* of (table|materialized view) /s.test(name);
}

/** Whether it is a table in another schema. One that depends on a composite type is `OF` it. */
export function isOutsideTable({ kind, name }: DbObject): boolean {
  return kind === 'outside' && name.startsWith('table ');
}

/** Whether the plan may drop it and put it back, although it is not managed. */
export function mayBeRestored(object: DbObject, context: Context): boolean {
  return object.kind === 'outside' && canBeRestored(object, context);
}

/** Whether it is an unmanaged table's copy of a managed part, which changes when that does. */
export function followsManagedPart(part: DbObject, model: Model): boolean {
  const source = model.get(part.source);
  if (!source || !model.rootOf(part).ignored) return false;
  return !source.ignored || followsManagedPart(source, model);
}

export const outside: Kind<Outside> = {
  kind: 'outside',
  label: 'unmanaged object',
  create: addAgain,
  drop: dropForNow,
  rebuild: {
    // PostgreSQL itself carries a foreign key over to the new type.
    survivesRetype: ({ facts }) => facts.catalog === 'pg_constraint',
  },
};
