// What of each object can change a plan, so that schemas that are equal in it share one plan.
import type { DbObject } from '../../model/object.js';
import { formOf } from '../partition/stored-forms.js';
import { rowsBeyondDigest } from './rows.js';

function linksTables(object: DbObject): boolean {
  if (object.kind === 'table') return Boolean(object.attrs.partitionKey);
  return object.kind === 'inheritance';
}

function isPopulated({ facts }: DbObject): unknown {
  return facts && 'populated' in facts ? facts.populated : undefined;
}

/** Owners and ignored objects count, because rebuilding puts them back. */
export function planInputsOf(objects: readonly DbObject[]): unknown[] {
  const hasParents = objects.some(linksTables);
  return objects.map((object) => [
    object.id,
    object.attrs,
    object.owner,
    object.dependsOn,
    isPopulated(object),
    rowsBeyondDigest(object),
    hasParents && formOf(object),
  ]);
}
