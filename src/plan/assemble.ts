import { VERSION } from '../common/version.js';
import { differingIds, digestsOf, hashOf } from '../model/fingerprint.js';
import { helperId } from '../model/helper-object.js';
import type { Model } from '../model/model.js';
import { isSame } from '../model/object.js';
import type { PlanStep } from '../model/plan-step.js';
import { homeSchema } from '../model/scope.js';
import { isName, matches, tokenize } from '../sql/lexer.js';
import { assumptionsOf } from './assumptions.js';
import type { Draft } from './draft.js';
import { digestOfSteps } from './file/digest.js';
import { PLAN_FORMAT_VERSION, type Plan, type Recovery } from './plan.js';
import { renameHints } from './renames/hints.js';
import { summarize } from './summary.js';
import { partitionsReliedOn } from './unmanaged-partitions.js';

function namesSchema({ sql }: PlanStep, schema: string): boolean {
  const tokens = sql.includes(schema) ? tokenize(sql) : [];
  return tokens.some(
    (token, at) =>
      isName(token) &&
      token.value === schema &&
      (matches(tokens, at - 1, 'schema') || matches(tokens, at + 1, '.')),
  );
}

function recoveryOf(draft: Draft, original: Model): Recovery {
  const { request, renamed, diff, planned } = draft;
  const partitions = partitionsReliedOn(draft, original);
  const isAtomic = planned.every(({ step }) => step.group === 1 && step.can_run_in_transaction);
  if (isAtomic && !partitions) return { objects: [], in_flight: [], first: [], expressions: {} };
  const groups = new Map<string, number>();
  const inFlight = new Set<string>();
  for (const [id, old] of renamed.formerly) {
    if (
      diff.changes.has(id) &&
      (old.id !== id || !isSame(old.attrs, request.current.get(id)?.attrs))
    )
      groups.set(id, 0);
  }
  for (const { step, touches } of planned) {
    for (const id of touches) {
      if (!step.can_run_in_transaction || (groups.get(id) ?? step.group) !== step.group)
        inFlight.add(id);
      groups.set(id, step.group);
    }
    if (step.scaffold) inFlight.add(helperId(step.scaffold));
  }
  // What hangs on an object that is away for a while is away too.
  for (const id of inFlight)
    for (const part of [
      ...request.desired.children(id),
      ...request.desired.inheritedCopies(id),
      ...request.desired.dependents(id),
    ])
      if (diff.changes.has(part.id)) inFlight.add(part.id);
  const objects = [...diff.changes.values()].flatMap(({ to }) => to ?? []);
  const renamedAway = [...renamed.formerly].flatMap(([id, old]) =>
    old.id !== id && !request.desired.has(old.id) ? [old.id] : [],
  );
  const first = [
    ...[...groups].flatMap(([id, group]) => (group === 1 && !inFlight.has(id) ? [id] : [])),
    ...renamedAway,
  ];
  return {
    objects,
    in_flight: [...inFlight].sort(),
    first,
    ...(partitions && { partitions }),
    expressions: request.expressions ?? {},
  };
}

/** The plan file for a draft. `original` is the current schema before any rename. */
export function assemblePlan(draft: Draft, original: Model, verified: boolean): Plan {
  const { request, renamed, diff, planned } = draft;
  const { current, desired } = request;
  const [source, target] = [digestsOf(original), digestsOf(desired)];
  const diffs = planned.map(({ step }) => step);
  const home = homeSchema(original.data.scope);
  const newIds = new Map([...renamed.formerly].map(([id, old]) => [old.id, id]));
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
    ...summarize(diff, renamed.renames, {
      current,
      desired,
      newIdOf: (id) => newIds.get(id) ?? id,
    }),
    notes: [...renameHints(diff.changes, current, desired), ...diff.notes],
    diffs,
    recovery,
    assumptions: assumptionsOf(draft),
    steps_digest: digestOfSteps({ diffs, recovery }),
  };
}
