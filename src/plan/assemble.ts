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
import { groupsFor } from './file/groups.js';
import { PLAN_FORMAT_VERSION, type Fingerprint, type Plan } from './plan.js';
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

interface Fingerprints {
  readonly source: Fingerprint;
  readonly target: Fingerprint;
}

function fingerprintsOf(original: Model, desired: Model): Fingerprints {
  const source = digestsOf(original);
  const target = digestsOf(desired);
  const hash = hashOf(source);
  const changed = differingIds(source, target);
  return {
    source: { hash, objects: Object.fromEntries(source) },
    target: {
      hash: changed.length > 0 ? hashOf(target) : hash,
      objects: Object.fromEntries(changed.map((id) => [id, target.get(id) ?? null])),
    },
  };
}

/** It costs as much as the rest of a small plan, and a plan that is only shown needs none. */
const onDemand = (compute: () => Fingerprint): Fingerprint => ({
  get hash() {
    return compute().hash;
  },
  get objects() {
    return compute().objects;
  },
});

/** The plan file for a draft. `original` is the current schema before any rename. */
export function assemblePlan(
  draft: Draft,
  original: Model,
  verified: boolean,
  notes: readonly string[],
  skipped?: Plan['skipped_drops'],
): Plan {
  const { request, diff, planned } = draft;
  const { current, desired } = request;
  const diffs = planned.map(({ step }) => step);
  const home = homeSchema(original.data.scope);
  let known: Fingerprints | undefined;
  const fingerprints = (): Fingerprints => (known ??= fingerprintsOf(original, desired));
  const recovery = recoveryOf(draft, original);
  return {
    version: PLAN_FORMAT_VERSION,
    pgschema_version: VERSION,
    created_at: new Date().toISOString(),
    scope: original.data.scope,
    portable: home !== undefined && !diffs.some((step) => namesSchema(step, home)),
    ignore: request.ignore ?? {},
    postgres_major: original.data.major,
    source_fingerprint: onDemand(() => fingerprints().source),
    target_fingerprint: onDemand(() => fingerprints().target),
    verified,
    ...(request.singleTransaction && { single_transaction: true }),
    ...(skipped && { skipped_drops: skipped }),
    ...summarize(draft),
    notes: [
      ...notes,
      ...renameHints(diff.changes, current, desired, request.expressions?.['when-created']),
      ...diff.notes,
    ],
    diffs,
    groups: groupsFor(diffs),
    recovery,
    assumptions: assumptionsOf(draft),
    steps_digest: digestOfSteps({ diffs, recovery }),
  };
}
