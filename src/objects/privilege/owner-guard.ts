// A script cannot look at its target first, as `apply` does. So it starts by checking that the
// tables, views and routines that it rebuilds have the owners that it would give them.

import type { ObjectRecord } from '../../model/object.js';
import type { PlanStep } from '../../model/plan-step.js';
import { dollarQuote, literal } from '../../sql/quote.js';
import { newOwnerIn, setsOwner } from './owners.js';

/** An expression for the object's present owner. */
function ownerOf({ kind, ref }: ObjectRecord): string | undefined {
  if (kind === 'function' || kind === 'procedure')
    return `(SELECT proowner FROM pg_proc WHERE oid = to_regprocedure(${literal(ref)}))`;
  const isRelation = kind === 'table' || kind === 'view' || kind === 'materialized_view';
  return isRelation
    ? `(SELECT relowner FROM pg_class WHERE oid = to_regclass(${literal(ref)}))`
    : undefined;
}

/** A statement that fails if the steps would hand an object to another role, if they might. */
export function ownerGuard(
  steps: readonly PlanStep[],
  renamedIds: ReadonlySet<string>,
): string | undefined {
  const key = ({ schema, name }: ObjectRecord): string => `${schema}.${name}`;
  const futureOwners = new Map<string, string>();
  for (const step of steps) {
    const { operation, source } = step;
    if (operation !== 'create' || source.parent) continue;
    if (setsOwner(step)) futureOwners.set(key(source), literal(newOwnerIn(step)));
    else if (!futureOwners.has(key(source)))
      futureOwners.set(key(source), 'quote_ident(current_user)');
  }
  const rows = new Set<string>();
  for (const { operation, source } of steps) {
    if (operation !== 'drop' || renamedIds.has(source.id)) continue;
    const now = ownerOf(source);
    const future = futureOwners.get(key(source));
    if (now && future) rows.add(`(${literal(source.ref)}, ${now}, ${future})`);
  }
  if (rows.size === 0) return undefined;
  const message = '% belongs to %, and this script would give it to %';
  const hint =
    'Use pgschema apply, which keeps owners, or plan again as the role that runs the script.';
  const body = `
DECLARE wrong record;
BEGIN
    FOR wrong IN SELECT * FROM (VALUES
        ${[...rows].join(',\n        ')}
    ) rebuilt (name, owner, planned) WHERE owner <> to_regrole(planned) LOOP
        RAISE '${message}', wrong.name, wrong.owner::regrole, wrong.planned
            USING HINT = '${hint}';
    END LOOP;
END `;
  return `DO ${dollarQuote(body)};`;
}
