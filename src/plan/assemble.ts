// Turns a finished draft into the plan file.
import { VERSION } from '../common/version.js';
import { differingIds, digestsOf, hashOf } from '../model/fingerprint.js';
import type { Model } from '../model/model.js';
import type { PlanStep } from '../model/plan-step.js';
import { homeSchema } from '../model/scope.js';
import { isName, matches, tokenize } from '../sql/lexer.js';
import { assumptionsOf } from './assumptions.js';
import type { Draft } from './draft.js';
import { digestOfSteps } from './file/digest.js';
import { PLAN_FORMAT_VERSION, type Plan } from './plan.js';
import { recoveryOf } from './recovery.js';
import { renameHints } from './renames/hints.js';
import { summarize } from './summary.js';

function namesSchema({ sql }: PlanStep, schema: string): boolean {
  const tokens = sql.includes(schema) ? tokenize(sql) : [];
  return tokens.some(
    (token, at) =>
      isName(token) &&
      token.value === schema &&
      (matches(tokens, at - 1, 'schema') || matches(tokens, at + 1, '.')),
  );
}

/** The plan file for a draft. `original` is the current schema before any rename. */
export function assemblePlan(draft: Draft, original: Model, verified: boolean): Plan {
  const { request, diff, planned } = draft;
  const { current, desired } = request;
  const source = digestsOf(original);
  const target = digestsOf(desired);
  const diffs = planned.map(({ step }) => step);
  const home = homeSchema(original.data.scope);
  const hash = hashOf(source);
  const changed = differingIds(source, target);
  const recovery = recoveryOf(draft, original);
  return {
    version: PLAN_FORMAT_VERSION,
    pgschema_version: VERSION,
    created_at: new Date().toISOString(),
    scope: original.data.scope,
    portable: home !== undefined && !diffs.some((step) => namesSchema(step, home)),
    ignore: request.ignore ?? {},
    postgres_major: original.data.major,
    source_fingerprint: { hash, objects: Object.fromEntries(source) },
    target_fingerprint: {
      hash: changed.length > 0 ? hashOf(target) : hash,
      objects: Object.fromEntries(changed.map((id) => [id, target.get(id) ?? null])),
    },
    verified,
    ...summarize(draft),
    notes: [...renameHints(diff.changes, current, desired), ...diff.notes],
    diffs,
    recovery,
    assumptions: assumptionsOf(draft),
    steps_digest: digestOfSteps({ diffs, recovery }),
  };
}
