// A script cannot look at its target first, as `apply` does. So it starts by checking that the tables,
// views and routines that it rebuilds have the owners that it would give them.

import type { DbObject } from '../../model/object.js';
import type { PlanStep } from '../../model/plan-step.js';
import { dollarQuote, literal } from '../../sql/quote.js';
import { newOwnerIn, setsOwner } from './owners.js';

function ownerOf({ kind, ref }: DbObject): string | undefined {
  if (kind === 'function' || kind === 'procedure')
    return `(SELECT proowner FROM pg_proc WHERE oid = to_regprocedure(${literal(ref)}))`;
  const isRelation = kind === 'table' || kind === 'view' || kind === 'materialized_view';
  return isRelation
    ? `(SELECT relowner FROM pg_class WHERE oid = to_regclass(${literal(ref)}))`
    : undefined;
}

/** A statement that fails if the steps would hand an object to another role, or nothing if they rebuild none. */
export function ownerGuard(
  steps: readonly PlanStep[],
  renamedIds: ReadonlySet<string>,
): string | undefined {
  const key = ({ schema, name }: DbObject): string => `${schema}.${name}`;
  const futureOwners = new Map<string, string>();
  for (const step of steps) {
    const { operation, source } = step;
    if (operation !== 'create' || source.parent) continue;
    if (setsOwner(step)) futureOwners.set(key(source), literal(newOwnerIn(step)));
    else if (!futureOwners.has(key(source)))
      futureOwners.set(key(source), 'quote_ident(current_user)');
  }
  const rows = steps.flatMap(({ operation, source }) => {
    const [now, future] = [ownerOf(source), futureOwners.get(key(source))];
    return operation === 'drop' && now && future && !renamedIds.has(source.id)
      ? `(${literal(source.ref)}, ${now}, ${future})`
      : [];
  });
  if (rows.length === 0) return undefined;
  const body = `
DECLARE wrong record;
BEGIN
    FOR wrong IN SELECT * FROM (VALUES
        ${[...new Set(rows)].join(',\n        ')}
    ) rebuilt (name, owner, planned) WHERE owner <> to_regrole(planned) LOOP
        RAISE '% belongs to %, and this script would give it to %', wrong.name, wrong.owner::regrole, wrong.planned
            USING HINT = 'Use pgschema apply, which keeps owners, or plan again as the role that runs the script.';
    END LOOP;
END `;
  return `DO ${dollarQuote(body)};`;
}
