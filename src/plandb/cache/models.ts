// Keeps models in the cache: whole, or as what an edit has changed in a whole one. Writing a large
// model takes longer than loading a small edit.
import type { Environment } from '../../connection/config.js';
import { Model, type ModelData } from '../../model/model.js';
import { byId, type Id } from '../../model/object.js';
import { LoadCache } from './store.js';

/** With a `base`, the objects are only those that come in addition to that model's. */
interface Entry extends ModelData {
  readonly base?: { readonly key: string; readonly without: readonly Id[] };
}

export interface KeptModel {
  readonly key: string;
  readonly model: Model;
}

/** Each later edit loads this much again, so beyond it a new whole model is the quicker. */
const LARGEST_SHARE = 1 / 20;

export function readKept(env: Environment, key: string): Model | undefined {
  const entry = new LoadCache<Entry>(env, key).read();
  if (!entry?.base) return entry && new Model(entry);
  const { base, ...data } = entry;
  const whole = new LoadCache<Entry>(env, base.key).read();
  // Another run may have written that model anew, and not as a whole.
  if (!whole || whole.base) return undefined;
  const without = new Set(base.without);
  const kept = whole.objects.filter(({ id }) => !without.has(id));
  return new Model({ ...data, objects: [...kept, ...data.objects].sort(byId) });
}

/** `base` is the whole model that it was made from, if any. True if it is written whole. */
export function keep(env: Environment, { key, model }: KeptModel, base?: KeptModel): boolean {
  const entry = new LoadCache<Entry>(env, key);
  const added = base && model.objects.filter((object) => base.model.get(object.id) !== object);
  if (!added || added.length > model.objects.length * LARGEST_SHARE) {
    entry.write(model.data);
    return true;
  }
  const gone = base.model.objects.filter((object) => model.get(object.id) !== object);
  const without = gone.map(({ id }) => id);
  entry.write({ ...model.data, objects: added, base: { key: base.key, without } });
  return false;
}
