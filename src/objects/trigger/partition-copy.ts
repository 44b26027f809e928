// A partition's copy of its parent's trigger, where it is enabled or disabled differently.
import { idAs, isIdOf, needsOf, type DbObject, type Id } from '../../model/object.js';
import { lockOn, type Context } from '../context.js';
import type { Kind } from '../kind.js';
import { ready, type Milestone } from '../milestones.js';
import { ancestorsOf } from '../partition/tree.js';
import { Collector, placeOn } from '../reading/collector.js';
import { CATALOG } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { NOTHING, type Step } from '../step.js';
import { setFiring } from './firing.js';
import type { TriggerCopy } from './shape.js';

interface CopyRow {
  relation: number;
  name: string;
  firing: string;
  inherited: string;
  original: number;
}

/** The oid of the trigger that `pg_trigger copy` comes from, however many levels up. */
export const ORIGINAL_TRIGGER = `(SELECT oid FROM pg_partition_ancestors(copy.tgrelid)
  JOIN pg_trigger ON tgrelid = relid AND tgname = copy.tgname AND tgparentid = 0)`;

/** A copy is there once the partition is attached all the way up to the trigger's own table. */
export function copyExists(table: Id, context: Context): Milestone[] {
  return [table, ...ancestorsOf(table, context.desired)].map((id) => ready(idAs('partition', id)));
}

/** Whether a setting of a copy goes with its table, link or trigger, or is about to be set anew. */
export function needsNoReset(from: DbObject, context: Context): boolean {
  return needsOf(from).some((id) => context.dropsOld(id)) || context.desired.has(from.id);
}

function setCopy({ name, facts, parent }: TriggerCopy, firing: string, context: Context): Step[] {
  const lock = lockOn(parent, 'SHARE ROW EXCLUSIVE', context);
  const needs = copyExists(parent, context);
  const steps = setFiring('TRIGGER', name, facts.table, ['', firing], lock);
  return steps.map((step) => ({ ...step, needs }));
}

function resetCopy(from: TriggerCopy, context: Context): readonly Step[] {
  if (needsNoReset(from, context)) return NOTHING;
  const original = context.desired.get(from.dependsOn.find((id) => isIdOf('trigger', id)));
  return setCopy(from, original?.attrs.firing ?? from.facts.inherited, context);
}

function readCopy(row: CopyRow, into: Collector): void {
  const original = into.at(CATALOG.pg_trigger, row.original);
  if (!original) return;
  const table = into.table(row.relation);
  into.add<TriggerCopy>({
    ...placeOn('trigger_copy', table, row.name),
    dependsOn: [original.id, idAs('partition', table.id)],
    attrs: { firing: row.firing },
    facts: { table: table.ref, inherited: row.inherited },
  });
}

export const triggerCopy: Kind<TriggerCopy> = {
  kind: 'trigger_copy',
  label: 'trigger',
  ignoredBy: 'triggers',
  reading: reading<CopyRow>(
    ({ relations }) =>
      relations('rpF') &&
      `SELECT copy.tgrelid AS relation, copy.tgname AS name, copy.tgenabled AS firing,
        above.tgenabled AS inherited, ${ORIGINAL_TRIGGER} AS original
      FROM pg_trigger copy,
        LATERAL (SELECT tgenabled FROM pg_trigger WHERE oid = copy.tgparentid OFFSET 0) above
      WHERE copy.tgrelid = ${relations('rpF')} AND copy.tgparentid <> 0
        AND copy.tgenabled <> above.tgenabled`,
    readCopy,
  ),
  create: (to, context) => setCopy(to, to.attrs.firing, context),
  drop: resetCopy,
};
