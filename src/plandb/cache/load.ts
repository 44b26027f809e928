// Loads a schema through the cache: not at all if it is unchanged, and in part after an edit.
import { setImmediate } from 'node:timers/promises';
import { counted } from '../../common/words.js';
import type { Environment } from '../../connection/config.js';
import type { Model } from '../../model/model.js';
import { load, loadAll } from '../load/load.js';
import type { LoadRequest } from '../load/request.js';
import { declaredOutside } from '../outside/declared.js';
import { meaningOf, type Line } from '../script/line.js';
import type { PlanServer } from '../server.js';
import { footprintsOf } from './footprint.js';
import { keep, readKept, type KeptModel } from './models.js';
import { planReload, type EarlierLoad } from './reload.js';
import { cacheKey, LoadCache } from './store.js';
import { traceOf, type Footprint, type Trace } from './trace.js';

/**
 * The latest load in one setting that a later one can build on: its statements, and the key of its
 * model, which was kept whole.
 */
interface Latest {
  readonly key: string;
  readonly traces: readonly Trace[];
}

/**
 * Undefined when all has to be loaded. That goes for errors too, so that they are always the same
 * ones.
 */
async function loadEdits(
  server: PlanServer,
  request: LoadRequest,
  setup: readonly Line[],
  earlier: EarlierLoad,
  footprints: readonly Footprint[],
): Promise<Model | undefined> {
  const reload = planReload(earlier, footprints, setup);
  if (!reload) return undefined;
  request.onEvent?.({
    type: 'status',
    message: `Loading ${counted(reload.lines.length, 'statement')} of ${request.source.name}`,
  });
  const loaded = await load(server, request, setup, reload.lines);
  return 'error' in loaded || !loaded.isInOrder ? undefined : reload.complete(loaded.model);
}

function earlierLoad(env: Environment, latest?: Latest): (EarlierLoad & KeptModel) | undefined {
  const model = latest && readKept(env, latest.key);
  return model && { ...latest, model };
}

export async function loadThroughCache(
  server: PlanServer,
  request: LoadRequest,
  setup: readonly Line[],
): Promise<Model> {
  const { script, scope, ignore, fileSchema, outsideObjects, env = process.env } = request;
  const texts = (lines: readonly Line[]): unknown[] => lines.map(meaningOf);
  const target = outsideObjects && [
    outsideObjects.facts.user,
    outsideObjects.facts.clock,
    outsideObjects.facts.extensions,
    outsideObjects.searchPath(scope),
  ];
  const setting = cacheKey([server.identity, scope, ignore, fileSchema, target, texts(setup)]);
  const key = cacheKey([setting, texts(script.lines)]);
  const latest = new LoadCache<Latest>(env, setting);
  // The target finds its objects while the entry is read.
  request.current?.().catch(() => {});
  await setImmediate();
  const known = readKept(env, key);
  if (known) return known;

  await server.warmUp();
  const isAllInside = declaredOutside(request).length === 0 && !scope.policiesOn;
  const before = isAllInside ? latest.read() : undefined;
  const footprints = isAllInside ? footprintsOf(request, setup, before?.traces) : undefined;
  const earlier = footprints && earlierLoad(env, before);
  const edited = earlier && (await loadEdits(server, request, setup, earlier, footprints));
  const { model, isInOrder } = edited
    ? { model: edited, isInOrder: true }
    : await loadAll(server, request, setup);
  const store = (): void => {
    const isWhole = keep(env, { key, model }, edited && earlier);
    if (isWhole && isInOrder && footprints) latest.write({ key, traces: footprints.map(traceOf) });
  };
  if (request.later) request.later(store);
  else store();
  return model;
}
