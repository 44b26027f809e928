// Which schemas a command manages, and how their names are spelled.
import type { OptIns } from './opt-ins.js';

/** The schemas that a command manages, and what it was asked to manage besides. */
export interface Scope extends OptIns {
  readonly schemas: readonly string[] | 'all';
  /** Spell out the schema's name even when there is only one. */
  readonly qualify?: boolean;
}

/** The schema whose name is left out of the model, if there is one. */
export function homeSchema({ schemas, qualify }: Scope): string | undefined {
  return schemas !== 'all' && schemas.length === 1 && !qualify ? schemas[0] : undefined;
}

/** The schema that an unqualified name in a schema file means. */
export function defaultSchema({ schemas }: Scope): string {
  return schemas === 'all' || schemas.includes('public') ? 'public' : (schemas[0] ?? 'public');
}
