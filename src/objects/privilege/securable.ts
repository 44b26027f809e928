// The kinds of object that can have privileges, and what `GRANT` calls them.
import type { Model } from '../../model/model.js';
import type { DbObject, KindName } from '../../model/object.js';
import { onSchema } from '../schema-name.js';
import type { Securable } from './privileges.js';

interface GrantNames {
  /** What follows `ON` in `GRANT`. */
  readonly keyword: string;
  /** What follows it in `ALTER DEFAULT PRIVILEGES`. */
  readonly category: string;
}

export const SECURABLE: Readonly<Partial<Record<KindName, GrantNames>>> = {
  table: { keyword: 'TABLE', category: 'TABLES' },
  view: { keyword: 'TABLE', category: 'TABLES' },
  materialized_view: { keyword: 'TABLE', category: 'TABLES' },
  sequence: { keyword: 'SEQUENCE', category: 'SEQUENCES' },
  identity: { keyword: 'SEQUENCE', category: 'SEQUENCES' },
  function: { keyword: 'FUNCTION', category: 'FUNCTIONS' },
  procedure: { keyword: 'PROCEDURE', category: 'FUNCTIONS' },
  aggregate: { keyword: 'FUNCTION', category: 'FUNCTIONS' },
  enum: { keyword: 'TYPE', category: 'TYPES' },
  composite: { keyword: 'TYPE', category: 'TYPES' },
  range: { keyword: 'TYPE', category: 'TYPES' },
  domain: { keyword: 'DOMAIN', category: 'TYPES' },
  schema: { keyword: 'SCHEMA', category: 'SCHEMAS' },
  // These have no default privileges.
  foreign_data_wrapper: { keyword: 'FOREIGN DATA WRAPPER', category: 'FOREIGN DATA' },
  server: { keyword: 'FOREIGN SERVER', category: 'FOREIGN DATA' },
};

/** By category, what `ALL` means. */
export const ALL_PRIVILEGES: Readonly<Record<string, readonly string[]>> = {
  TABLES: ['SELECT', 'INSERT', 'UPDATE', 'DELETE', 'TRUNCATE', 'REFERENCES', 'TRIGGER', 'MAINTAIN'],
  SEQUENCES: ['SELECT', 'UPDATE', 'USAGE'],
  FUNCTIONS: ['EXECUTE'],
  TYPES: ['USAGE'],
};

/** The statements that `write` gives once it is told what to put after `ON` for this subject. */
export function statementsOn(
  subject: DbObject,
  model: Model,
  write: (on: Securable['on']) => string[],
): string[] {
  if (subject.kind === 'schema') {
    return write('SCHEMA \0').map((sql) =>
      onSchema(subject.name, model, (name) => sql.replace('\0', () => name)),
    );
  }
  // `GRANT` does not know the `(*)` of an aggregate with no arguments.
  const ref = subject.kind === 'aggregate' ? subject.ref.replace(/\(\*\)$/, '()') : subject.ref;
  return write(`${SECURABLE[subject.kind]?.keyword} ${ref}`);
}
