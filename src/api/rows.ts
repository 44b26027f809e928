// What `--rows` adds to planning against a database.
import type { Directive } from '../model/directive.js';
import { defaultSchema, type Scope } from '../model/scope.js';
import { namesTable } from '../objects/rows/shape.js';

/** The rows of a table that the file renames are still under its old name. */
export function withFormerNames(scope: Scope, directives: readonly Directive[]): Scope {
  const { rows } = scope;
  if (!rows) return scope;
  const former = directives.flatMap(({ type, target, value }) => {
    const schema = target.schema ?? defaultSchema(scope);
    const isRenamed = type === 'renamed-from' && target.kind === 'table';
    return isRenamed && namesTable(rows, schema, target.name) && !namesTable(rows, schema, value)
      ? value
      : [];
  });
  return { ...scope, rows: [...rows, ...former].sort() };
}
