// Refuses a plan that drops anything while the schema files may not be whole.
import { PgSchemaError } from '../common/errors.js';
import type { Doubt } from '../model/doubt.js';
import { labelOf } from '../objects/registry.js';
import type { Draft } from './draft.js';

const MOST_NAMED = 5;

export function refuseDoubtfulDrops([doubt]: readonly Doubt[], { diff }: Draft): void {
  if (!doubt) return;
  const dropped = [...diff.changes.values()].flatMap(({ from, operation }) =>
    from && operation === 'drop' ? [from] : [],
  );
  if (dropped.length === 0) return;
  const ids = new Set<string | undefined>(dropped.map(({ id }) => id));
  const names = dropped
    .filter(({ parent }) => !ids.has(parent))
    .map((object) => `${labelOf(object)} ${object.ref}`);
  const more = names.length > MOST_NAMED ? `, and ${names.length - MOST_NAMED} more` : '';
  throw new PgSchemaError('source', doubt.problem, {
    location: doubt.location,
    details: [`The plan would drop: ${names.slice(0, MOST_NAMED).join(', ')}${more}.`],
    hint: doubt.hint,
  });
}
