// The `SET` lines at the top of a dump or a plan's SQL script.
import type { ObjectRecord } from '../model/object.js';
import { hasCheckedBody } from '../objects/routine/body-check.js';

interface Statement {
  readonly sql: string;
  readonly object: ObjectRecord;
}

/** The `SET` lines without which psql could misread or reject these statements. */
export function loadingSettings(statements: readonly Statement[]): string[] {
  const settings: string[] = [];
  if (statements.some(({ sql }) => /[\u0080-\uffff]/.test(sql)))
    settings.push("SET client_encoding = 'UTF8';");
  // A routine's body may name what comes later.
  if (statements.some(({ object }) => hasCheckedBody(object)))
    settings.push('SET check_function_bodies = false;');
  return settings;
}
