// Whether a materialized view holds rows, which the plan database cannot tell: it makes all empty.
import type { Finding } from '../../model/finding.js';
import { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';

/** The model with every materialized view marked as populated, but for those with these names. */
export function withPopulatedViews(model: Model, unpopulated: ReadonlySet<string>): Model {
  if (model.ofKind('materialized_view').length === 0) return model;
  const marked = (object: DbObject): DbObject => {
    if (object.kind !== 'materialized_view') return object;
    return { ...object, facts: { ...object.facts, populated: !unpopulated.has(object.name) } };
  };
  return model.withObjects(model.objects.map(marked));
}

/** A plan does not fill a materialized view that exists, even if the file does. */
export function leftUnpopulated(current?: Model, desired?: Model): Finding[] {
  return (current?.ofKind('materialized_view') ?? [])
    .filter(({ id, ignored, facts }) => {
      const wanted = desired?.get(id);
      return !ignored && !facts.populated && wanted?.facts.populated === true;
    })
    .map(({ id, ref }) => ({
      category: 'other',
      subject: `materialized view ${ref}`,
      detail: 'unpopulated until it is refreshed',
      on: id,
    }));
}
