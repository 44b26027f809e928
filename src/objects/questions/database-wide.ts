// The objects that belong to the database as a whole, of which the managed schemas may have only
// a share, and those that SQL uses without naming them.
import type { Finding } from '../../model/finding.js';
import type { Model } from '../../model/model.js';
import { isManaged, type DbObject } from '../../model/object.js';
import { manages } from '../../model/opt-ins.js';
import type { Kind } from '../kind.js';
import { describeObject, kindOf, KINDS } from '../registry.js';

function objectsOf(model: Model, isWanted: (kind: Kind) => boolean): DbObject[] {
  const kinds = KINDS.filter((kind) => manages(model.data.scope, kind.managedWith));
  return kinds.filter(isWanted).flatMap(({ kind }) => model.ofKind(kind));
}

export const isDatabaseWide = (object: DbObject): boolean => kindOf(object).database !== undefined;

/** Whether every schema of the database sees this one object. */
export const isSharedByTenants = (object: DbObject): boolean =>
  isDatabaseWide(object) && kindOf(object).database?.isLocal?.(object) !== true;

export const databaseWideObjects = (model: Model): DbObject[] =>
  objectsOf(model, ({ database }) => database !== undefined);

/** Casts and operator classes. Any expression may need them, so every copy has them. */
export const usedUnnamed = (model: Model): DbObject[] =>
  objectsOf(model, ({ isUsedUnnamed }) => isUsedUnnamed === true);

/** Whether it stays although the file lacks it. Its comment stays with it, and no other part. */
export function isKeptForOthers(object: DbObject, current: Model, file: Model): boolean {
  if (!current.data.scope.manage) return false;
  const subject = object.kind === 'comment' ? current.require(object.parent) : object;
  return (
    !file.has(subject.id) && kindOf(subject).database?.servesOthers?.(subject, current) === true
  );
}

/** Those that serve only others, with their comments. A dump leaves them out. */
export function servingOnlyOthers(model: Model): Set<DbObject> {
  const isOurPart = (part: DbObject): boolean => isManaged(part) && part.kind !== 'comment';
  const roots = databaseWideObjects(model).filter(
    (root) =>
      kindOf(root).database?.servesOthers?.(root, model) &&
      !model.children(root.id).some(isOurPart),
  );
  return new Set(roots.flatMap((root) => [root, ...model.children(root.id)]));
}

function partsLeftAloneIn(model: Model): Finding[] {
  return databaseWideObjects(model).flatMap((root) => {
    const parts = root.ignored ? [] : (kindOf(root).database?.partsLeftAlone?.(root) ?? []);
    if (parts.length === 0) return [];
    const some = parts.length > 3 ? `${parts.slice(0, 3).join(', ')} and more` : parts.join(', ');
    const subject = `what ${describeObject(root)} has outside the managed schemas (${some})`;
    return [{ category: 'other', subject }];
  });
}

/** What the warning says of them. A dump has no `desired`, and `validate` no `current`. */
export function leftToOthers(current?: Model, desired?: Model): Finding[] {
  const kept =
    current &&
    databaseWideObjects(current).filter(
      (root) =>
        !root.ignored &&
        (desired ? isKeptForOthers(root, current, desired) : servingOnlyOthers(current).has(root)),
    );
  const findings = [
    ...(kept ?? []).map((root): Finding => ({
      category: 'other',
      subject: `${describeObject(root)} (it serves what is not managed)`,
    })),
    ...[current, desired].flatMap((model) => (model ? partsLeftAloneIn(model) : [])),
  ];
  return [...new Map(findings.map((finding) => [finding.subject, finding])).values()];
}
