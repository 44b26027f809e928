import { counted } from '../common/words.js';
import type { Observer } from '../model/events.js';
import { rolesOf } from '../objects/privilege/rights.js';
import type { Plan } from '../plan/plan.js';
import { unmanagedBetween, type Sides } from '../plan/unmanaged/compare.js';
import { DATA } from '../plandb/script/classify.js';
import type { Script } from '../plandb/script/script.js';
import { oneLine } from '../render/text.js';
import { detailLines, type SideNames } from '../render/unmanaged.js';
import { headOf } from '../source/head.js';
import { tokenize } from '../sql/lexer.js';
import { ident } from '../sql/quote.js';

const TARGET_AND_FILE: SideNames = { current: 'the database', desired: 'the file' };

/** Such as `2 role statements in the file (reader, writer)`. Only names are shown, since a statement may hold a password. */
function leftOutOf({ skipped, leftOut }: Script): string[] {
  return [...skipped].map(([what, count]) => {
    // A pg_dump file has one of these for each object.
    const isPlenty = what === DATA || what === 'owner';
    const heads = leftOut.flatMap((one) =>
      one.what === what && !isPlenty ? [headOf(tokenize(one.origin.sql))] : [],
    );
    const names = new Set(
      heads.flatMap(({ kind, subject }) =>
        subject && kind === what && !what.includes('mapping') ? [oneLine(ident(subject.name))] : [],
      ),
    );
    return `${counted(count, what === DATA ? what : `${what} statement`)} in the file${names.size > 0 ? ` (${[...names].join(', ')})` : ''}`;
  });
}

/** One warning for all that is not managed: the objects that were met, and a line for each detail that differs. */
export function warnOfUnmanaged(
  { onEvent }: Observer,
  sides: Sides,
  names = TARGET_AND_FILE,
): void {
  if (!onEvent) return;
  const { script, desired } = sides;
  const findings = unmanagedBetween(sides);
  const objects = findings.flatMap(({ subject, detail }) =>
    detail === undefined ? [oneLine(subject)] : [],
  );
  const statements = script ? leftOutOf(script) : [];
  const global =
    script && desired?.ofKind('default_privilege').some(({ shared }) => shared)
      ? ['default privileges with no IN SCHEMA, which need --all-schemas']
      : [];
  const listed = [...objects, ...statements, ...global];
  const details = detailLines(
    findings.filter(({ detail }) => detail !== undefined),
    names,
  );
  if (listed.length + details.length === 0) return;
  const first = `Not managed, and left as they are:${listed.length > 0 ? ` ${listed.join(', ')}.` : ''}`;
  onEvent({
    type: 'warning',
    message: [first, ...details].join('\n  '),
    location: script?.firstSkipped,
  });
}

export function warnOfMissingRoles(
  { onEvent }: Observer,
  plan: Plan,
  existing: readonly string[],
): void {
  const named = new Set(plan.diffs.flatMap(({ source }) => rolesOf(source)));
  const missing = [...named].filter(
    (role) => role !== 'PUBLIC' && !role.startsWith('pg_') && !existing.includes(role),
  );
  if (missing.length > 0)
    onEvent?.({
      type: 'warning',
      message: `Roles are not managed, and the database lacks these: ${missing.join(', ')}. Create them before you apply.`,
    });
}
