// A grant to the role that has come to own the object does not show in the catalog.
import type { Model } from '../../model/model.js';
import { isId, isIdOf } from '../../model/object.js';

/** Takes an id such as `grant:table:loans to clerk`. */
export function isImpliedGrant(id: string, live: Model): boolean {
  if (!isIdOf('grant', id) || live.has(id)) return false;
  const at = id.lastIndexOf(' to ');
  const subjectId = id.slice('grant:'.length, at);
  const subject = at >= 0 && isId(subjectId) ? live.get(subjectId) : undefined;
  if (!subject) return false;
  const { owner } = live.rootOf(subject);
  const grantee = id.slice(at + ' to '.length);
  return grantee === owner || grantee === `"${owner}"`;
}
