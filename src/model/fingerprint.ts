// Digests of the managed objects, by which `apply` knows that the target is as it was planned for.
import { createHash } from 'node:crypto';
import { shortDigest } from '../sql/names.js';
import type { Model } from './model.js';
import { isManaged, type DbObject } from './object.js';

/** A digest by object id. */
export type Digests = ReadonlyMap<string, string>;

export function digestOf(object: DbObject): string {
  return shortDigest(JSON.stringify(object.attrs));
}

/** Who may use a schema differs from tenant to tenant, and one plan has to fit them all. */
export function isFingerprinted(object: DbObject, model: Model): boolean {
  return (
    isManaged(object) &&
    !object.unfingerprinted &&
    !model.get(object.parent)?.unfingerprinted &&
    (model.data.scope.schemas === 'all' || !object.parent?.startsWith('schema:'))
  );
}

export function digestsOf(model: Model): Digests {
  const digests = new Map<string, string>();
  for (const object of model.objects)
    if (isFingerprinted(object, model)) digests.set(object.id, digestOf(object));
  return digests;
}

export function hashOf(digests: Digests): string {
  const lines = [...digests].map(([id, digest]) => `${id}\0${digest}`);
  return createHash('sha256').update(lines.sort().join('\0')).digest('hex');
}

/** The ids whose digests differ, or that only one side has. */
export function differingIds(a: Digests, b: Digests): string[] {
  const ids = [...a.keys()].filter((id) => a.get(id) !== b.get(id));
  return ids.concat([...b.keys()].filter((id) => !a.has(id))).sort();
}

/** Such as `column loans.due_at is missing`. */
export function describeDifference(id: string, expected: Digests, found: Digests): string {
  if (!found.has(id)) return `${describeId(id)} is missing`;
  return `${describeId(id)} ${expected.has(id) ? 'differs' : 'is not expected'}`;
}

/** `comment:table:loans` gives `comment on table loans`. */
export function describeId(id: string): string {
  const [, kinds = '', name = ''] = /^((?:[a-z_]+:)+)(.*)$/s.exec(id) ?? [];
  return `${kinds.slice(0, -1).replaceAll(':', ' on ').replaceAll('_', ' ')} ${name}`.trim();
}
