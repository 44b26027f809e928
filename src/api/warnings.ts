import type { Observer } from '../events.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import type { DefaultPrivilege } from '../objects/default-privilege.js';
import type { Policy } from '../objects/policy.js';
import type { Plan } from '../plan/plan.js';
import type { Script } from '../plandb/script.js';
import { DATA } from '../plandb/triage.js';
import { counted, firstFew } from '../render/text.js';

const MOST_NAMED = 8;

/** One warning for all that was met and is not managed. */
export function warnOfUnmanaged({ onEvent }: Observer, models: readonly Model[], file?: { script: Script; model: Model }): void {
  const objects = [...new Set([...models, ...(file ? [file.model] : [])].flatMap(({ data }) => data.unmanaged))];
  const named = objects.length > 0 ? [firstFew(objects, MOST_NAMED)] : [];
  const statements = [...(file?.script.skipped ?? [])].map(
    ([what, count]) => `${counted(count, what === DATA ? what : `${what} statement`)} in the file`,
  );
  const global = file?.model.ofKind('default_privilege').some(({ shared }) => shared)
    ? ['default privileges with no IN SCHEMA, which need --all-schemas']
    : [];
  const all = [...named, ...statements, ...global];
  if (all.length > 0)
    onEvent?.({
      type: 'warning',
      message: `Not managed, and left as they are: ${all.join(', ')}.`,
      location: file?.script.firstSkipped,
    });
}

function rolesOf(object: DbObject): readonly string[] {
  if (object.kind === 'policy') return (object as Policy).attrs.roles;
  return object.kind === 'grant'
    ? [object.name]
    : object.kind === 'default_privilege'
      ? [object.name, (object as DefaultPrivilege).facts.role]
      : [];
}

export function warnOfMissingRoles({ onEvent }: Observer, plan: Plan, existing: readonly string[]): void {
  const named = new Set(plan.diffs.flatMap(({ source }) => rolesOf(source)));
  const missing = [...named].filter((role) => role !== 'PUBLIC' && !role.startsWith('pg_') && !existing.includes(role));
  if (missing.length > 0)
    onEvent?.({
      type: 'warning',
      message: `Roles are not managed, and the database lacks these: ${missing.join(', ')}. Create them before you apply.`,
    });
}
