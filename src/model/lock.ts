// PostgreSQL's table lock modes.

/** Weakest first. */
export const LOCK_LEVELS = [
  'NONE',
  'ACCESS SHARE',
  'ROW SHARE',
  'ROW EXCLUSIVE',
  'SHARE UPDATE EXCLUSIVE',
  'SHARE',
  'SHARE ROW EXCLUSIVE',
  'EXCLUSIVE',
  'ACCESS EXCLUSIVE',
] as const;

export type LockLevel = (typeof LOCK_LEVELS)[number];

export function strongest(locks: readonly (LockLevel | undefined)[]): LockLevel {
  return LOCK_LEVELS.findLast((level) => locks.includes(level)) ?? 'NONE';
}
