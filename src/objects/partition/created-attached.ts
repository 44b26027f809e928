import { idAs, isSame, type DbObject } from '../../model/object.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { hasDefaultName } from '../index/default-names.js';
import { comesAfterPartitions } from '../index/identical.js';
import { ready } from '../milestones.js';
import type { Step } from '../step.js';
import { tableOf } from '../table/alter.js';
import { comesAfterRows } from './inherited-parts.js';
import { linkOf } from './tree.js';

// A new table can be born with `PARTITION OF` or `INHERITS`, and then gets its parents' parts without statements of its own.

const verdicts = new WeakMap<Context, Map<string, boolean>>();

/** Whether PostgreSQL would make this part just as it is wanted. */
function comesAsWanted(part: DbObject, context: Context): boolean {
  const { desired } = context;
  const source = desired.get(part.source);
  if (!source) return part.kind !== 'identity';
  if (part.kind === 'column') {
    const inherited = ({ attrs }: DbObject): unknown => ({
      ...(attrs as Column['attrs']),
      statistics: undefined,
      options: undefined,
    });
    const keepsDefault =
      !desired.has(idAs('default', source.id)) || desired.has(idAs('default', part.id));
    return isSame(inherited(part), inherited(source)) && keepsDefault;
  }
  const { valid, type } = (part.attrs ?? {}) as { valid?: boolean; type?: string };
  const isIndexed = part.kind === 'index' || (part.kind === 'constraint' && type !== 'check');
  return (
    isSame(part.attrs, source.attrs) &&
    valid !== false &&
    ![part, source].some((one) => comesAfterPartitions(one, context)) &&
    (!isIndexed || hasDefaultName(part, tableOf(part, desired)))
  );
}

function decide(table: string, context: Context): boolean {
  const link = linkOf(table, context.desired);
  if (!link || context.operation(table) !== 'create' || link.dependsOn.length === 0) return false;
  // `PARTITION OF` would lock a parent that is in use against readers, which `ATTACH` does not.
  if (link.kind === 'partition' && !context.isNew(link.dependsOn[0])) return false;
  return context.desired.descendants(table).every((part) => comesAsWanted(part, context));
}

export function isCreatedAttached(table: string, context: Context): boolean {
  const known = verdicts.get(context) ?? new Map<string, boolean>();
  verdicts.set(context, known);
  if (!known.has(table)) known.set(table, decide(table, context));
  return known.get(table) as boolean;
}

/** No statement, when the part comes with its table's birth. */
export function inheritedOnCreate(
  part: DbObject,
  table: DbObject,
  context: Context,
): Step[] | undefined {
  if (!part.source || !isCreatedAttached(table.id, context) || comesAfterRows(part, context))
    return undefined;
  return [{ sql: '', during: ready(table.id), needs: [ready(part.source)] }];
}
