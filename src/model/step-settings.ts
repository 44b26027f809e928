// The session settings that every step assumes, on the target and in the plan database.
import { ident } from '../sql/quote.js';
import { defaultSchema, type Scope } from './scope.js';

/** What steps assume of the session that runs them, besides the search path. */
export const STEP_SETTINGS: Readonly<Record<string, string>> = {
  check_function_bodies: 'off',
  standard_conforming_strings: 'on',
  // A step that copies rows must fail rather than see only some of them.
  row_security: 'off',
  DateStyle: 'ISO',
  IntervalStyle: 'postgres',
  extra_float_digits: '3',
};

/** The search path that steps assume. */
export function setSearchPath(scope: Scope): string {
  const schemas = new Set([defaultSchema(scope), 'public']);
  return `SET search_path = ${[...schemas].map(ident).join(', ')};`;
}
