// Checks that JSON has the fields of a plan, and names the first one that is wrong.
import { HAZARD_TYPES } from '../../model/hazard.js';
import { LOCK_LEVELS } from '../../model/lock.js';
import { MANAGE_LISTS } from '../../model/opt-ins.js';
import { REWRITE_PHASES } from '../../model/online-rewrite.js';
import { groupsOf } from '../../model/plan-step.js';
import type { Plan } from '../plan.js';
import { isRecord } from './records.js';

/** Says what is wrong with a value, if anything. `at` is its path in the file. */
type Check = (value: unknown, at: string) => string | undefined;

function expecting(what: string, holds: (value: unknown) => boolean): Check {
  return (value, at) => {
    if (holds(value)) return undefined;
    return value === undefined ? `"${at}" is missing` : `"${at}" must be ${what}`;
  };
}

const text = expecting('text', (value) => typeof value === 'string');
const flag = expecting('true or false', (value) => typeof value === 'boolean');
const count = expecting('a whole number', Number.isSafeInteger);
const anyList = expecting('a list', Array.isArray);
const anyRecord = expecting('an object', isRecord);

function oneOf(choices: readonly unknown[]): Check {
  return expecting(`one of ${choices.join(', ')}`, (value) => choices.includes(value));
}

function optional(check: Check): Check {
  return (value, at) => (value === undefined ? undefined : check(value, at));
}

function listOf(check: Check): Check {
  return (value, at) => {
    if (!Array.isArray(value)) return anyList(value, at);
    return value.map((item, index) => check(item, `${at}[${index}]`)).find(Boolean);
  };
}

function mapOf(check: Check): Check {
  return (value, at) => {
    if (!isRecord(value)) return anyRecord(value, at);
    const faults = Object.entries(value).map(([key, item]) => check(item, `${at}.${key}`));
    return faults.find(Boolean);
  };
}

function record(fields: Readonly<Record<string, Check>>): Check {
  return (value, at) => {
    if (!isRecord(value)) return anyRecord(value, at);
    const prefix = at ? `${at}.` : '';
    const faults = Object.entries(fields).map(([key, check]) => check(value[key], prefix + key));
    return faults.find(Boolean);
  };
}

const operation = oneOf(['create', 'alter', 'drop']);
const object = record({ id: text, kind: text, dependsOn: listOf(text) });
const fingerprint = record({ hash: text, objects: anyRecord });
const change: Check = record({
  type: text,
  name: text,
  operation,
  details: optional(listOf(text)),
  line_diff: optional(listOf(text)),
  parts: optional(listOf((value, at) => change(value, at))),
});

const step = record({
  sql: text,
  type: text,
  operation,
  path: text,
  source: object,
  can_run_in_transaction: flag,
  group: count,
  lock: oneOf(LOCK_LEVELS),
  hazards: listOf(record({ type: oneOf(HAZARD_TYPES), message: text, path: optional(text) })),
  probes: optional(
    listOf(
      record({
        table: text,
        column: text,
        problem: text,
        setup: optional(listOf(text)),
        sql: text,
      }),
    ),
  ),
  backfill: optional(record({ table: text, column: text, expression: text })),
  rewrite: optional(record({ phase: oneOf(REWRITE_PHASES) })),
  scaffold: optional(
    record({ kind: oneOf(['index', 'constraint']), schema: text, table: text, name: text }),
  ),
});

const plan = record({
  scope: record({
    schemas: (value, at) => (value === 'all' ? undefined : listOf(text)(value, at)),
    manage: optional(listOf(oneOf(MANAGE_LISTS))),
    policiesOn: optional(listOf(text)),
    rows: optional(listOf(text)),
  }),
  role: optional(text),
  portable: flag,
  ignore: anyRecord,
  postgres_major: count,
  source_fingerprint: fingerprint,
  target_fingerprint: fingerprint,
  verified: flag,
  single_transaction: optional(flag),
  skipped_drops: optional(listOf(record({ type: text, name: text }))),
  changes: listOf(change),
  notes: listOf(text),
  diffs: listOf(step),
  recovery: record({
    objects: listOf(object),
    in_flight: listOf(text),
    first: listOf(text),
    expressions: anyRecord,
  }),
  assumptions: optional(
    record({
      renamed: mapOf(text),
      restored: mapOf(listOf(text)),
      replication: mapOf(listOf(text)),
    }),
  ),
  steps_digest: optional(text),
});

function faultInGroups({ diffs }: Plan): string | undefined {
  const shared = groupsOf(diffs).find(
    (group) => group.length > 1 && group.some((member) => !member.can_run_in_transaction),
  );
  return (
    shared &&
    `group ${shared[0]?.group} has several steps, but one of them cannot run in a transaction`
  );
}

/** The plan, or the first thing that is wrong. Fields that a later minor version adds pass. */
export function checkShape(value: unknown): { plan: Plan } | { fault: string } {
  const faultInFields = plan(value, '');
  if (faultInFields) return { fault: faultInFields };
  const checked = value as Plan;
  const fault = faultInGroups(checked);
  return fault ? { fault } : { plan: checked };
}
