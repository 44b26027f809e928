import type { Model } from '../model/model.js';
import type { DbObject, Root } from '../model/object.js';
import type { Kind } from './kind.js';
import type { Collector, Draft } from './reading/collector.js';
import { NOTHING } from './step.js';

/** Something that we do not manage but that needs something that we do. It is only ever in the way. */
export type Outside = Root<'outside', null, { catalog: string }>;

declare module '../model/object.js' {
  interface Shapes {
    outside: Outside;
  }
}

export function addOutside(into: Collector, description: string, catalog: string): Draft {
  const id = `outside:${description}`;
  const names = { id, kind: 'outside', schema: '', name: description, ref: description };
  return (
    into.objects.get(id) ??
    into.add<Outside>({ ...names, dependsOn: [], attrs: null, facts: { catalog }, ignored: true })
  );
}

/** A table leaves its publications when it is dropped for good, as anyone would expect. */
export function goesWithDroppedTable(object: DbObject): boolean {
  return object.kind === 'outside' && (object as Outside).facts.catalog === 'pg_publication_rel';
}

/** Whether it is an unmanaged table's copy of a managed part, which changes when that does. */
export function followsManagedPart(part: DbObject, model: Model): boolean {
  const source = model.get(part.source);
  if (!source || !model.rootOf(part).ignored) return false;
  return !source.ignored || followsManagedPart(source, model);
}

export const outside: Kind<Outside> = {
  kind: 'outside',
  create: () => NOTHING,
  drop: () => NOTHING,
  rebuild: {
    // PostgreSQL itself carries a foreign key over to the new type.
    survivesRetype: ({ facts }) => facts.catalog === 'pg_constraint',
  },
};
