// In the plan database one role creates everything, so what a file creates after SET ROLE lacks
// that role's default privileges.
import { locationAt } from '../../common/text-file.js';
import type { PossibleOmission } from '../../model/omission.js';
import { applyEdits, tokenize } from '../../sql/lexer.js';
import type { Line } from './line.js';
import { rolesIn } from './roles.js';

const KINDS_WITH_DEFAULTS = [
  'table',
  'view',
  'materialized view',
  'sequence',
  'function',
  'procedure',
  'type',
  'domain',
  'schema',
];

/** `user` is the role that the plan database's own stands for. */
export function creatorOmissions(
  lines: readonly Line[],
  user: string | undefined,
): PossibleOmission[] {
  const withDefaults = new Set<string>();
  for (const { sql, head, edits, role, origin } of lines) {
    if (head.kind === 'default privileges')
      for (const { token, isCreator } of rolesIn(tokenize(applyEdits(sql, edits))))
        if (isCreator) withDefaults.add(token.value);
    if (!origin || role === undefined || role === user || !withDefaults.has(role)) continue;
    if (head.verb !== 'create' || !KINDS_WITH_DEFAULTS.includes(head.kind ?? '')) continue;
    const problem =
      `the default privileges of ${role} are not given ` + 'to what is created after SET ROLE';
    const hint = `Connect as ${role}, or take out SET ROLE and write the grants.`;
    return [{ problem, hint, location: locationAt(origin.file, origin.offset) }];
  }
  return [];
}
