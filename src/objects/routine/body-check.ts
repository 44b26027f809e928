// Which objects `check_function_bodies` concerns.
import type { ObjectRecord } from '../../model/object.js';

/** PostgreSQL checks such a body at once, though it may name what is created later. */
export function hasCheckedBody({ kind }: ObjectRecord): boolean {
  return kind === 'function' || kind === 'procedure';
}
