// The warnings about what a plan or dump leaves alone.
import { counted } from '../common/words.js';
import type { Observer } from '../model/events.js';
import type { DbObject } from '../model/object.js';
import { objectOf } from '../model/plan-step.js';
import { hasGlobalDefaultPrivileges } from '../objects/questions/inventory.js';
import { asRoles, rolesOf } from '../objects/role/named.js';
import type { Plan } from '../plan/plan.js';
import { unmanagedBetween, type Sides } from '../plan/unmanaged/compare.js';
import { DATA } from '../plandb/script/classify.js';
import type { Script } from '../plandb/script/script.js';
import { oneLine } from '../render/text.js';
import { detailLines, type SideNames } from '../render/unmanaged.js';
import { headOf } from '../source/head.js';
import { tokenize } from '../sql/lexer.js';
import { ident } from '../sql/quote.js';
import { flagHints } from './opt-in-hints.js';

const TARGET_AND_FILE: SideNames = { current: 'the database', desired: 'the file' };

/** Only names are shown, since a statement may hold a password. */
function namesLeftOut({ leftOut }: Script, what: string): string[] {
  // A pg_dump file has one of these for each object.
  if (what === DATA || what === 'owner' || what.includes('mapping')) return [];
  const names = new Set<string>();
  for (const statement of leftOut) {
    if (statement.what !== what) continue;
    const { kind, subject } = headOf(tokenize(statement.origin.sql));
    if (subject && kind === what) names.add(oneLine(ident(subject.name)));
  }
  return [...names];
}

/** Such as `2 role statements in the file (reader, writer)`. */
function leftOutOf(script: Script): string[] {
  return [...script.skipped].map(([what, count]) => {
    const statements = `${counted(count, what === DATA ? what : `${what} statement`)} in the file`;
    const names = namesLeftOut(script, what);
    return names.length > 0 ? `${statements} (${names.join(', ')})` : statements;
  });
}

/**
 * One warning for all that is not managed: the objects that were met, and a line for each detail
 * that differs.
 */
export function warnOfUnmanaged(
  { onEvent }: Observer,
  sides: Sides,
  names = TARGET_AND_FILE,
): void {
  if (!onEvent) return;
  const { script, desired } = sides;
  const findings = unmanagedBetween(sides);
  const objects = findings
    .filter(({ detail }) => detail === undefined)
    .map(({ subject }) => oneLine(subject));
  const statements = script ? leftOutOf(script) : [];
  const global =
    script && desired && hasGlobalDefaultPrivileges(desired)
      ? ['default privileges with no IN SCHEMA, which need --all-schemas']
      : [];
  const listed = [...objects, ...statements, ...global];
  const details = detailLines(
    findings.filter(({ detail }) => detail !== undefined),
    names,
  );
  if (listed.length + details.length === 0) return;
  const list = listed.length > 0 ? ` ${listed.join(', ')}.` : '';
  const first = `Not managed, and left as they are:${list}`;
  const optIns = script?.optIns ?? sides.current?.data.scope ?? {};
  const hints = flagHints(findings, [...(script?.skipped.keys() ?? [])], optIns);
  onEvent({
    type: 'warning',
    message: [first, ...details, ...hints].join('\n  '),
    location: script?.firstSkipped,
  });
}

/** The dump looks whole, and a role that can see the options would plan to drop them. */
export function warnOfHiddenOptions({ onEvent }: Observer, dumped: readonly DbObject[]): void {
  const hidden = dumped.filter((object) => object.kind === 'user_mapping' && object.facts.hidden);
  if (hidden.length === 0) return;
  onEvent?.({
    type: 'warning',
    message:
      'This role cannot read the options of these user mappings, so the dump lacks them: ' +
      `${hidden.map(({ ref }) => oneLine(ref)).join(', ')}. ` +
      'A plan from this file may drop them. Dump as a superuser.',
  });
}

export function warnOfMissingRoles(
  { onEvent }: Observer,
  plan: Plan,
  existing: readonly string[],
): void {
  const named = new Set(plan.diffs.flatMap((step) => rolesOf(objectOf(step))));
  for (const role of plan.diffs.map(objectOf).flatMap(asRoles)) named.delete(role);
  const missing = [...named].filter(
    (role) => role !== 'PUBLIC' && !role.startsWith('pg_') && !existing.includes(role),
  );
  if (missing.length > 0)
    onEvent?.({
      type: 'warning',
      message:
        `Roles are not managed, and the database lacks these: ${missing.join(', ')}. ` +
        `Create them before you apply.`,
    });
}
