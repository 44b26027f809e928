// Where a statement that writes rows stands in a plan: for managed rows and `when-created` alike.
import { reachable } from '../../common/collections.js';
import { idAs, isKind, type DbObject, type Id } from '../../model/object.js';
import { referencedId } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { childrenAttached, ready, rowsCopied, type Milestone } from '../milestones.js';
import { descendantsOf } from '../partition/tree.js';
import { growingEnumsByType } from '../type/growing-enums.js';
import { foreignKeysOf, rulesOn } from './constraints.js';

/** All the rows of a plan are written in one transaction. */
export const ROWS_TRANSACTION = 'rows';

/** The table has its columns, with their defaults and new enum labels, and its partitions. */
export function takesRows(table: Id, context: Context): Milestone[] {
  const { desired } = context;
  const parts = desired
    .descendants(table)
    .filter((part) => isKind(part, 'column', 'default', 'identity'));
  const tree = [table, ...descendantsOf(table, desired)];
  const called = parts.flatMap((part) =>
    part.kind === 'default' ? context.namedIn(part.attrs.expression, table) : [],
  );
  const growing = growingEnumsByType(context);
  const enums = parts.flatMap(({ dependsOn }) => dependsOn.flatMap((id) => growing.get(id) ?? []));
  return [
    ...[...tree, ...parts.map(({ id }) => id), ...called, ...enums].map(ready),
    ...tree.map(childrenAttached),
    rowsCopied(table),
  ];
}

/** What is added to a table in use, and would fail on its old rows. A new table is empty. */
export function rulesThatWait(table: Id, context: Context): Id[] {
  const { current, desired } = context;
  const referenced = (id: Id): Id[] => foreignKeysOf(id, desired).map(referencedId);
  const waits = (rule: DbObject): boolean => {
    const owner = desired.rootOf(rule).id;
    if (rule.kind === 'not_null') {
      const isFilled = (['default', 'identity'] as const).some((kind) =>
        desired.has(idAs(kind, rule.id)),
      );
      const isComputed = desired.require(rule.parent).attrs.generated !== undefined;
      const comesWithColumn = context.isNew(rule.parent) && (isFilled || isComputed);
      return !context.isNew(owner) && !comesWithColumn;
    }
    const isForeignKey = rule.kind === 'constraint' && rule.facts.references !== undefined;
    if (!isForeignKey) return !context.isNew(owner);
    if (current.has(owner)) return true;
    // Of new tables that refer to one another, none could be filled first.
    return referencedId(rule) !== owner && reachable([referencedId(rule)], referenced).has(owner);
  };
  return rulesOn(table, desired)
    .filter((rule) => context.operation(rule.id) !== undefined && waits(rule))
    .map(({ id }) => id);
}
