// Takes a command's options apart, so that each stage gets only what it uses.
import type { ApplyPlanOptions } from '../apply/options.js';
import { PgSchemaError } from '../common/errors.js';
import type { Observer } from '../model/events.js';
import type { PlanRequest } from '../plan/build.js';
import type { ServerChoice } from '../plandb/choose-server.js';
import type { LoadRequest } from '../plandb/load/request.js';
import type { CommonOptions, LoadOptions, ReviewOptions, RunOptions } from './options.js';

export function observerOf({ onEvent, signal }: Observer): Observer {
  return { onEvent, signal };
}

/** Which server is to be the plan database. */
export function serverChoiceOf(options: CommonOptions & LoadOptions): ServerChoice {
  const { planConnection, planBindir, env } = options;
  return { ...observerOf(options), planConnection, planBindir, env };
}

/** How schema files are loaded into it. */
export function loadingOf(
  options: CommonOptions & LoadOptions,
): Observer & Pick<LoadRequest, 'fileSchema' | 'cache' | 'env'> {
  const { fileSchema, cache, env } = options;
  return { ...observerOf(options), fileSchema, cache, env };
}

/** How a plan is made. */
export function planningOf(
  options: ReviewOptions,
): Pick<PlanRequest, 'verify' | 'skipDrops' | 'singleTransaction' | 'onlineRewrites'> {
  const { verify, skipDrops, singleTransaction } = options;
  if (singleTransaction && options.onlineRewrites)
    throw new PgSchemaError(
      'usage',
      '--single-transaction and --online-rewrites cannot be used together',
    );
  const onlineRewrites = options.onlineRewrites ? { bypassesRowSecurity: true } : undefined;
  return { verify: verify !== false, skipDrops, singleTransaction, onlineRewrites };
}

/** How the steps of a plan are run. */
export function runningOf(options: RunOptions & Observer): ApplyPlanOptions {
  const { lockTimeoutMs, statementTimeoutMs, preflight } = options;
  return { ...observerOf(options), lockTimeoutMs, statementTimeoutMs, preflight };
}
