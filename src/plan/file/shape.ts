import { HAZARD_TYPES } from '../../model/hazard.js';
import { LOCK_LEVELS } from '../../model/lock.js';
import { groupsOf } from '../../model/plan-step.js';
import type { Plan } from '../plan.js';

/** Says what is wrong with a value, if anything. `at` is its path in the file. */
type Check = (value: unknown, at: string) => string | undefined;

function expecting(what: string, holds: (value: unknown) => boolean): Check {
  return (value, at) =>
    holds(value)
      ? undefined
      : value === undefined
        ? `"${at}" is missing`
        : `"${at}" must be ${what}`;
}

const text = expecting('text', (value) => typeof value === 'string');
const flag = expecting('true or false', (value) => typeof value === 'boolean');
const count = expecting('a whole number', Number.isSafeInteger);
const anyList = expecting('a list', Array.isArray);
const anyRecord = expecting(
  'an object',
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);

function oneOf(choices: readonly unknown[]): Check {
  return expecting(`one of ${choices.join(', ')}`, (value) => choices.includes(value));
}

function optional(check: Check): Check {
  return (value, at) => (value === undefined ? undefined : check(value, at));
}

function listOf(check: Check): Check {
  return (value, at) =>
    anyList(value, at) ??
    (value as unknown[]).map((item, index) => check(item, `${at}[${index}]`)).find(Boolean);
}

function mapOf(check: Check): Check {
  return (value, at) =>
    anyRecord(value, at) ??
    Object.entries(value ?? {})
      .map(([key, item]) => check(item, `${at}.${key}`))
      .find(Boolean);
}

function record(fields: Readonly<Record<string, Check>>): Check {
  return (value, at) =>
    anyRecord(value, at) ??
    Object.entries(fields)
      .map(([key, check]) =>
        check((value as Record<string, unknown>)[key], at ? `${at}.${key}` : key),
      )
      .find(Boolean);
}

const operation = oneOf(['create', 'alter', 'drop']);
const object = record({ id: text, kind: text, dependsOn: listOf(text) });
const fingerprint = record({ hash: text, objects: anyRecord });
const change: Check = record({
  type: text,
  name: text,
  operation,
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
  hazards: listOf(record({ type: oneOf(HAZARD_TYPES), message: text })),
  probes: optional(listOf(record({ table: text, column: text, problem: text, sql: text }))),
  backfill: optional(record({ table: text, column: text, expression: text })),
  scaffold: optional(
    record({ kind: oneOf(['index', 'constraint']), schema: text, table: text, name: text }),
  ),
});

const plan = record({
  scope: record({
    schemas: (value, at) => (value === 'all' ? undefined : listOf(text)(value, at)),
  }),
  portable: flag,
  ignore: anyRecord,
  postgres_major: count,
  source_fingerprint: fingerprint,
  target_fingerprint: fingerprint,
  verified: flag,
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

/** The first thing that keeps `value` from being a plan. Fields that a later minor version adds are let through. */
export function faultIn(value: unknown): string | undefined {
  return plan(value, '') ?? faultInGroups(value as Plan);
}
