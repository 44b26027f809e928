import { idAs, type DbObject } from '../../model/object.js';
import { lockOn, type Context } from '../context.js';
import type { Kind } from '../kind.js';
import { ready } from '../milestones.js';
import { ancestorsOf } from '../partition/tree.js';
import { placeOn } from '../reading/collector.js';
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

function setCopy({ name, facts, parent }: TriggerCopy, firing: string, context: Context): Step[] {
  const links = [parent, ...ancestorsOf(parent, context.desired)].map((table) =>
    ready(idAs('partition', table)),
  );
  return setFiring(
    'TRIGGER',
    name,
    facts.table,
    ['', firing],
    lockOn(parent, 'SHARE ROW EXCLUSIVE', context),
  ).map((step) => ({
    ...step,
    needs: links,
  }));
}

export const triggerCopy: Kind<TriggerCopy> = {
  kind: 'trigger_copy',
  label: 'trigger',
  ignoredBy: 'triggers',
  reading: reading<CopyRow>(
    ({ relations }) =>
      relations('rp') &&
      `SELECT copy.tgrelid AS relation, copy.tgname AS name, copy.tgenabled AS firing, above.tgenabled AS inherited,
        (SELECT oid FROM pg_partition_ancestors(copy.tgrelid) JOIN pg_trigger ON tgrelid = relid AND tgname = copy.tgname AND tgparentid = 0) AS original
      FROM pg_trigger copy, LATERAL (SELECT tgenabled FROM pg_trigger WHERE oid = copy.tgparentid OFFSET 0) above
      WHERE copy.tgrelid = ${relations('rp')} AND copy.tgparentid <> 0 AND copy.tgenabled <> above.tgenabled`,
    (row, into) => {
      const [table, original] = [
        into.relation(row.relation) as DbObject,
        into.at(CATALOG.pg_trigger, row.original),
      ];
      if (!original) return;
      const content = {
        attrs: { firing: row.firing },
        facts: { table: table.ref, inherited: row.inherited },
      };
      into.add<TriggerCopy>({
        ...placeOn('trigger_copy', table, row.name),
        dependsOn: [original.id, idAs('partition', table.id)],
        ...content,
      });
    },
  ),
  create: (to, context) => setCopy(to, to.attrs.firing, context),
  drop: (from, context) =>
    [from.parent, ...from.dependsOn].some((id) => context.dropsOld(id)) ||
    context.desired.has(from.id)
      ? NOTHING
      : setCopy(
          from,
          context.desired.get(from.dependsOn.find((id) => id.startsWith('trigger:')))?.attrs
            .firing ?? from.facts.inherited,
          context,
        ),
};
