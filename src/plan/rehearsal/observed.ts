// Raises the locks and hazards that the kinds claim to what the rehearsal saw.

import type { Hazard } from '../../model/hazard.js';
import { LOCK_LEVELS, strongest, type LockLevel } from '../../model/lock.js';
import type { Id } from '../../model/object.js';
import type { PlanStep } from '../../model/plan-step.js';
import { longLock, rewrite } from '../../objects/hazards.js';
import type { Effect } from '../../plandb/workspace.js';
import type { Planned } from '../steps.js';

export const isAtLeast = (lock: LockLevel, other: LockLevel): boolean =>
  LOCK_LEVELS.indexOf(lock) >= LOCK_LEVELS.indexOf(other);

const blocksWrites = (lock: LockLevel): boolean => isAtLeast(lock, 'SHARE');

function listed(effects: readonly Pick<Effect, 'relation'>[]): string {
  const [first, ...others] = [...new Set(effects.map(({ relation }) => relation))].sort();
  return others.length > 0 ? `${first} (and ${others.length} more)` : (first ?? '');
}

/** The locks that block writes and that one transaction has taken so far. */
class HeldLocks {
  readonly #relations = new Map<string, Effect>();
  #isClaimed = false;

  constructor(private readonly seesLocks: boolean) {}

  add(step: PlanStep, effects: readonly Effect[]): void {
    for (const effect of effects)
      if (blocksWrites(effect.lock)) this.#relations.set(effect.relation, effect);
    this.#isClaimed ||= blocksWrites(step.lock);
  }

  /** The `long-lock` of a step that scans these relations now, if it is one. */
  hazardOf(step: PlanStep, scanned: readonly Effect[]): Hazard[] {
    if (scanned.length === 0) return [];
    // Where locks cannot be seen, a statement that scans and claims no lock is not to be trusted.
    const isAssumed = !this.seesLocks && (this.#isClaimed || step.lock === 'NONE');
    const locked = scanned.filter(({ relation }) => isAssumed || this.#relations.has(relation));
    if (locked.length > 0) return [longLock(`${listed(locked)} is scanned`)];
    const waiting = [...this.#relations.values()].filter(({ isTable }) => isTable);
    return waiting.length > 0
      ? [longLock(`${listed(waiting)} stays locked and ${listed(scanned)} is scanned`)]
      : [];
  }
}

/** `seesLocks` is false where the transaction that made the copy holds every lock already. */
export function withObservations(
  planned: readonly Planned[],
  observed: ReadonlyMap<PlanStep, readonly Effect[]>,
  seesLocks: boolean,
): Planned[] {
  let held = new HeldLocks(seesLocks);
  return planned.map((one, at) => {
    const { step } = one;
    const effects = observed.get(step) ?? [];
    if (step.group !== planned[at - 1]?.step.group) held = new HeldLocks(seesLocks);
    held.add(step, effects);
    if (effects.length === 0) return one;

    const rewritten = effects.filter((effect) => effect.rewritten);
    const scanned = effects.filter((effect) => effect.scanned);
    const seen = rewritten.length > 0 ? rewrite(listed(rewritten)) : held.hazardOf(step, scanned);
    const unclaimed = seen.filter(
      ({ type }) => !step.hazards.some((claimed) => claimed.type === type),
    );
    // Versions differ in what they lock just to look at it, and no such lock holds anyone up.
    const locks = effects
      .map(({ lock }) => lock)
      .filter((lock) => isAtLeast(lock, 'ROW EXCLUSIVE'));
    if (rewritten.length > 0) locks.push('ACCESS EXCLUSIVE');
    if (!seesLocks && step.lock === 'NONE' && scanned.length > 0) locks.push('SHARE');
    const lock = strongest([step.lock, ...locks]);
    return { ...one, step: { ...step, lock, hazards: [...step.hazards, ...unclaimed] } };
  });
}

const isSlow = ({ hazards }: PlanStep): boolean => hazards.some(({ type }) => type === 'long-lock');

/** The objects whose steps turned out to be slow, and follow steps that lock something. */
export function slowBehindLocks(claimed: readonly Planned[], observed: readonly Planned[]): Id[] {
  const ids: Id[] = [];
  let lockingGroup = 0;
  for (const [at, { step, touches }] of observed.entries()) {
    const turnedOutSlow = isSlow(step) && !isSlow(claimed[at]?.step ?? step);
    if (turnedOutSlow && lockingGroup === step.group && touches[0]) ids.push(touches[0]);
    if (blocksWrites(step.lock) && !isSlow(step)) lockingGroup = step.group;
  }
  return ids;
}
