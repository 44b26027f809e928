// How objects appear in a plan: the `type` and `path` of a step, and the lines of the summary.
import type { Model } from '../../model/model.js';
import { isKind, type DbObject } from '../../model/object.js';
import type { PlanStep } from '../../model/plan-step.js';
import { homeSchema } from '../../model/scope.js';
import { labelOf } from '../registry.js';
import { isDatabaseWide } from './database-wide.js';

/** A default, `NOT NULL` or identity is shown as a change to its column. */
export function shownAs(object: DbObject, model: Model): DbObject {
  const isDetail = isKind(object, 'default', 'not_null', 'identity', 'domain_default', 'ownership');
  return (isDetail && model.get(object.parent)) || object;
}

/** Such as `table.column` and `public.loans.due_at`. */
export function typeAndPathOf(object: DbObject, model: Model): Pick<PlanStep, 'type' | 'path'> {
  const shown = shownAs(object, model);
  const root = model.rootOf(object);
  const home = homeSchema(model.data.scope) ?? '';
  const chain = [...new Set([root, model.get(shown.parent) ?? root, shown])];
  const isNamedInPath = (part: DbObject): boolean =>
    part === root || part.kind === 'column' || (part.kind !== 'comment' && part.name !== root.name);
  const names = chain.filter(isNamedInPath).map(({ name }) => name || home);
  if (root.kind === 'policy' && root.facts) names.unshift(root.facts.path);
  else if (root.kind !== 'schema' && root.kind !== 'extension' && !isDatabaseWide(root))
    names.unshift(root.schema || home);
  return {
    type: chain.map((part) => labelOf(part).replaceAll(' ', '_')).join('.'),
    path: names.filter(Boolean).join('.'),
  };
}

/** Whether the summary lists this part even when its table or view is new. */
export const isListedUnderNewRoot = (part: DbObject): boolean =>
  isKind(part, 'index', 'trigger', 'policy', 'rule', 'user_mapping');

/** A serial's sequence is created by its column's statement, and gets no line of its own then. */
export const isListedOnlyWithOwnStep = (root: DbObject): boolean => root.kind === 'sequence';

/** Whether dropping this part counts in the summary's "to destroy". */
export const countsAsDestroyed = (part: DbObject): boolean => part.kind === 'column';
