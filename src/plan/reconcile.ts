// The schema that a plan must arrive at: what the file says, and what the target has that the
// file has no say in.
import type { Desired } from '../model/desired.js';
import { Model } from '../model/model.js';
import { isManaged, type DbObject, type Id } from '../model/object.js';
import { spelledLike } from '../model/spelling.js';
import { isLeftOnConstructor } from '../objects/privilege/range-constructors.js';
import { isKeptForOthers } from '../objects/questions/database-wide.js';
import { isAskedFor, isUnstated, withStatedVersion } from '../objects/questions/left-alone.js';

export function reconcile(current: Model, desired: Desired): Model {
  const { model, stated } = desired;
  const wanted = new Map<Id, DbObject>();
  for (const object of model.objects)
    if (isAskedFor(object, current, desired))
      wanted.set(object.id, withStatedVersion(object, desired));

  const isKept = (object: DbObject): boolean => {
    const parent = current.get(object.parent);
    if (parent && !wanted.has(parent.id) && !isKept(parent)) return false;
    if (isKeptForOthers(object, current, model)) return true;
    if (stated && isLeftOnConstructor(object, current, model)) return true;
    return (
      Boolean(object.ignored ?? object.shared) || isUnstated(object, current, current, desired)
    );
  };
  const statedExtensions = [...(stated?.versioned ?? []), ...(stated?.placed ?? [])];
  for (const object of current.objects) {
    if (isManaged(object) && wanted.has(object.id)) continue;
    // A shared extension stays where it is, unless the file says otherwise.
    const isLeftAlone = object.shared && !statedExtensions.includes(object.name);
    const stays = isKept(object) && (object.ignored || isLeftAlone || !wanted.has(object.id));
    if (stays) wanted.set(object.id, object);
  }
  return spelledLike(current, new Model({ ...model.data, objects: [...wanted.values()] }, wanted));
}
