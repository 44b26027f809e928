// One tenant's plan must not change what all the tenants of a database share.
import { PgSchemaError } from '../../common/errors.js';
import { isSharedByTenants } from '../../objects/questions/database-wide.js';
import { describeObject } from '../../objects/registry.js';
import { objectOf } from '../../plan/file/records.js';
import type { Plan } from '../../plan/plan.js';

/** Gives the plan, unless it does. A tenant's own entries in a publication are its to change. */
export function keptToTenant(plan: Plan): Plan {
  const shared = plan.diffs.map(({ source }) => objectOf(source)).filter(isSharedByTenants);
  if (shared.length === 0) return plan;
  throw new PgSchemaError('refused', '--tenants cannot change what belongs to the whole database', {
    details: [...new Set(shared.map(describeObject))],
    hint: 'Make that change once, with --schema and one tenant, or put these in the ignore file.',
  });
}
