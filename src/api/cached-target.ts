// Spares `plan` reading a target whose catalog has not changed since it was last read.
// `apply` never uses this.
import { catalogState } from '../catalog/state.js';
import type { Session } from '../connection/session.js';
import type { IgnoreRules } from '../model/ignore.js';
import { Model, type ModelData } from '../model/model.js';
import type { Scope } from '../model/scope.js';
import { cacheKey, LoadCache } from '../plandb/cache/store.js';
import type { CommonOptions, LoadOptions } from './options.js';

/** One way of reading a target, and all that its model depends on besides the catalog. */
export interface TargetReading {
  readonly scope: Scope;
  readonly ignore: IgnoreRules;
  read(): Promise<Model>;
}

export async function readThroughCache(
  session: Session,
  { scope, ignore, read }: TargetReading,
  { cache, env = process.env }: CommonOptions & LoadOptions,
): Promise<Model> {
  // Rows are no part of the catalog.
  const state = cache === false || scope.rows ? undefined : await catalogState(session, scope);
  if (state === undefined) return read();
  const entry = new LoadCache<ModelData>(env, cacheKey([state, scope, ignore]));
  const known = entry.read();
  if (known) return new Model(known);
  const model = await read();
  // Definitions are printed from the newest catalog, so it must have stood still throughout.
  if (state === (await catalogState(session, scope))) entry.write(model.data);
  return model;
}
