// Whether a trigger or rule is enabled, disabled, or fires on replicas.
import type { LockLevel } from '../../model/lock.js';
import { ident } from '../../sql/quote.js';
import type { Step } from '../step.js';

export const FIRING_ACTIONS: Readonly<Record<string, string>> = {
  O: 'ENABLE',
  D: 'DISABLE',
  R: 'ENABLE REPLICA',
  A: 'ENABLE ALWAYS',
};

/** The catalog's letter for a trigger or rule that fires as usual. */
export const ENABLED = 'O';

/** Says when a trigger or rule fires, if that is not what it does already. */
export function setFiring(
  keyword: 'TRIGGER' | 'RULE',
  name: string,
  table: string,
  [from, to]: [string, string],
  lock: LockLevel,
): Step[] {
  return from === to
    ? []
    : [{ sql: `ALTER TABLE ${table} ${FIRING_ACTIONS[to]} ${keyword} ${ident(name)}`, lock }];
}
