// A new table can be created with `PARTITION OF` or `INHERITS`. It then gets its parents' parts
// without statements of its own.
import { idAs, isSame, type DbObject, type Id } from '../../model/object.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { hasDefaultName } from '../index/default-names.js';
import { comesAfterPartitions } from '../index/identical.js';
import { ready } from '../milestones.js';
import type { Step } from '../step.js';
import { tableOf } from '../table/alter.js';
import { comesAfterRows, isMarkedNotValid } from './inherited-parts.js';
import { linkOf } from './tree.js';

const decisions = new WeakMap<Context, Map<string, boolean>>();

/** Whether PostgreSQL would make this part just as it is wanted. */
function comesAsWanted(part: DbObject, context: Context): boolean {
  const { desired } = context;
  const source = desired.get(part.source);
  if (!source) return part.kind !== 'identity';
  if (part.kind === 'column' && source.kind === 'column') {
    const inherited = ({ attrs }: Column): unknown => ({
      ...attrs,
      statistics: undefined,
      options: undefined,
    });
    const keepsDefault =
      !desired.has(idAs('default', source.id)) || desired.has(idAs('default', part.id));
    return isSame(inherited(part), inherited(source)) && keepsDefault;
  }
  if (!isSame(part.attrs, source.attrs) || isMarkedNotValid(part)) return false;
  if (comesAfterPartitions(part, context) || comesAfterPartitions(source, context)) return false;
  const isNamedByServer =
    part.kind === 'index' || (part.kind === 'constraint' && part.attrs.type !== 'check');
  return !isNamedByServer || hasDefaultName(part, tableOf(part, desired));
}

function decide(table: Id, context: Context): boolean {
  const link = linkOf(table, context.desired);
  if (!link || context.operation(table) !== 'create' || link.dependsOn.length === 0) return false;
  // `PARTITION OF` would lock a parent that is in use against readers, which `ATTACH` does not.
  if (link.kind === 'partition' && !context.isNew(link.dependsOn[0])) return false;
  return context.desired.descendants(table).every((part) => comesAsWanted(part, context));
}

export function isCreatedAttached(table: Id, context: Context): boolean {
  const known = decisions.get(context) ?? new Map<string, boolean>();
  decisions.set(context, known);
  const decision = known.get(table) ?? decide(table, context);
  known.set(table, decision);
  return decision;
}

/** No statement, when the part comes with its table's `CREATE TABLE`. */
export function inheritedOnCreate(
  part: DbObject,
  table: DbObject,
  context: Context,
): Step[] | undefined {
  if (!part.source || !isCreatedAttached(table.id, context) || comesAfterRows(part, context))
    return undefined;
  return [{ sql: '', during: ready(table.id), needs: [ready(part.source)] }];
}
