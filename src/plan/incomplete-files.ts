// Refuses a plan that drops anything, or creates too much, while the files may not be read whole.
import { PgSchemaError } from '../common/errors.js';
import { subjectOf } from '../diff/changes.js';
import type { PossibleOmission } from '../model/omission.js';
import type { Model } from '../model/model.js';
import { isKind, type DbObject, type Id } from '../model/object.js';
import { ancestorsOf } from '../objects/partition/tree.js';
import { labelOf } from '../objects/registry.js';
import type { Draft } from './draft.js';

const MOST_NAMED = 5;

function concerns(
  { names, isSurplus }: PossibleOmission,
  object: DbObject,
  current: Model,
): boolean {
  if (!names) return true;
  if (isSurplus) return names.includes(object.name);
  const root = current.rootOf(object);
  const family = [root, ...current.getAll(ancestorsOf(root.id, current))];
  return family.some(({ name }) => names.includes(name));
}

/** The privileges among `dropped` that do not go with their object. */
function revoked(dropped: readonly DbObject[]): DbObject[] {
  const ids = new Set<Id | undefined>(dropped.map(({ id }) => id));
  return dropped.filter((one) => isKind(one, 'grant', 'default_privilege') && !ids.has(one.parent));
}

export function refuseDropsIfIncomplete(signs: readonly PossibleOmission[], draft: Draft): void {
  for (const sign of signs) refuseFor(sign, draft);
}

function refuseFor(sign: PossibleOmission, { diff, request }: Draft): void {
  const refused = sign.isSurplus ? 'create' : 'drop';
  const changed = [...diff.changes.values()]
    .filter(({ operation }) => operation === refused)
    .map(subjectOf);
  const concerned = (sign.isOfPrivileges ? revoked(changed) : changed).filter((object) =>
    concerns(sign, object, request.current),
  );
  if (concerned.length === 0) return;
  const ids = new Set<Id | undefined>(concerned.map(({ id }) => id));
  const names = concerned
    .filter(({ parent }) => !ids.has(parent))
    .map((object) => `${labelOf(object)} ${object.ref}`);
  const more = names.length > MOST_NAMED ? `, and ${names.length - MOST_NAMED} more` : '';
  throw new PgSchemaError('source', sign.problem, {
    location: sign.location,
    details: [`The plan would ${refused}: ${names.slice(0, MOST_NAMED).join(', ')}${more}.`],
    hint: sign.hint,
  });
}
