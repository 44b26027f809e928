// A digest of what a plan file would run, so that an edit is noticed. It is no signature.

import { createHash } from 'node:crypto';
import { compareText } from '../../common/collections.js';
import type { Plan } from '../plan.js';
import { isRecord } from './records.js';

/** Tools that store or pass on JSON may change the order of its keys. */
function withSortedKeys(_key: string, value: unknown): unknown {
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => compareText(a, b)));
}

export function digestOfSteps({
  diffs,
  recovery,
  role,
}: Pick<Plan, 'diffs' | 'recovery' | 'role'>): string {
  const steps = diffs.map((step) => ({ ...step, source: step.source.id }));
  const text = JSON.stringify(
    [steps, recovery.expressions, ...(role === undefined ? [] : [role])],
    withSortedKeys,
  );
  return createHash('sha256').update(text).digest('hex');
}
