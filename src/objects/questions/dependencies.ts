// How long an object keeps using what it depends on, how much of that its stub needs, and
// which parts are locked on their own.
import type { Model } from '../../model/model.js';
import type { DbObject, Id } from '../../model/object.js';
import { kindOf, namesHeldBy } from '../registry.js';

/** Such an object may stay until its data is out, so it stops using others later than a view. */
export function mayHoldData(object: DbObject): boolean {
  const { data } = kindOf(object);
  return Boolean(data?.holdsData ?? data?.setsAside);
}

/** What an object needs and its stub does not. A stub still has a schema, and typed columns. */
export function dependenciesBeyondStub({ dependsOn }: DbObject, model: Model): Id[] {
  return dependsOn.filter((id) => {
    const dependency = model.get(id);
    return dependency !== undefined && dependency.kind !== 'schema' && !mayHoldData(dependency);
  });
}

/** Whether this part costs a lock when it is created inside its table's `CREATE`. */
export function takesLockOfItsOwn(part: DbObject): boolean {
  return namesHeldBy(part).length > 0 || part.kind === 'constraint';
}
