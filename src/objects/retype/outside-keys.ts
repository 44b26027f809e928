// What a retype does to the foreign keys of unmanaged tables that refer to the column.
// PostgreSQL carries them over by itself, and the rehearsal does not have them.
import type { Hazard } from '../../model/hazard.js';
import type { DbObject } from '../../model/object.js';
import type { Context } from '../context.js';
import { dataLoss, longLock } from '../hazards.js';
import type { Converting } from './converting.js';
import { isTextual } from './value-type.js';

export function hazardsForOutsideKeys(
  { column, conversion }: Converting,
  context: Context,
): Hazard[] {
  const isForeignKey = (user: DbObject): boolean =>
    user.kind === 'outside'
      ? user.facts.catalog === 'pg_constraint'
      : user.kind === 'constraint' && user.ignored === true && user.parent !== column.parent;
  const { from, to, using, rewrites } = conversion;
  // With the same equality and the same stored values, PostgreSQL takes the key for valid.
  const isValidated = rewrites || (from.bare !== to.bare && !(isTextual(from) && isTextual(to)));
  const hazards: Hazard[] = [];
  for (const { ref } of context.current.dependents(column.id).filter(isForeignKey)) {
    if (isValidated) hazards.push(longLock(`The rows under ${ref} are scanned`));
    if (using)
      hazards.push(
        dataLoss(
          `The directive of ${column.ref} does not convert the rows under ${ref}, ` +
            'which may then refer to other rows',
          'Convert them in the same plan: have their table managed too.',
        ),
      );
  }
  return hazards;
}
