// The fingerprint leaves out unmanaged partitions, which a job may make and drop at any time. A
// plan whose steps depend on them lists them, so that `apply` can fit the steps to those it finds.
import type { Model } from '../model/model.js';
import { isSame } from '../model/object.js';
import { isConstraint, isIndexed } from '../objects/index/identical.js';
import { descendantsOf } from '../objects/partition/tree.js';
import { tableOf } from '../objects/table/alter.js';
import type { Draft } from './draft.js';
import type { Plan, Recovery } from './plan.js';

const unmanagedOf = (table: string, model: Model): string[] =>
  descendantsOf(table, model)
    .filter((id) => model.get(id)?.ignored)
    .sort();

/** For each table whose steps name its unmanaged partitions, or would if it had any. */
export function partitionsReliedOn(
  { request: { current }, renamed, diff }: Draft,
  original: Model,
): Recovery['partitions'] {
  const tables = new Map<string, string[]>();
  for (const { task, root, sql } of diff.actions) {
    const table = current.get(root);
    const formerId = renamed.formerly.get(root)?.id ?? root;
    if (table?.kind !== 'table' || tables.has(formerId)) continue;
    const { object, isTeardown } = task;
    const isKeyOrIndex =
      isIndexed(object) || (isConstraint(object) && object.attrs.type === 'foreign key');
    const goesByPartition =
      isKeyOrIndex && !isTeardown && tableOf(table, current).attrs.partitionKey !== undefined;
    const unmanaged = unmanagedOf(formerId, original);
    if (goesByPartition || unmanaged.some((id) => sql.includes(` ${original.get(id)?.ref} `)))
      tables.set(formerId, unmanaged);
  }
  return tables.size > 0
    ? { tables: Object.fromEntries(tables), renames: renamed.renames.length > 0 }
    : undefined;
}

/** Describes the unmanaged partitions that have come or gone since the plan was made. */
export function changedPartitions({ recovery }: Plan, live: Model): string[] {
  const name = (id: string): string => id.slice(id.indexOf(':') + 1);
  return Object.entries(recovery.partitions?.tables ?? {}).flatMap(([table, then]) => {
    const now = unmanagedOf(table, live);
    if (isSame(now, then)) return [];
    return [
      ...now
        .filter((id) => !then.includes(id))
        .map((id) => `partition ${name(id)} of ${name(table)} is new`),
      ...then
        .filter((id) => !now.includes(id))
        .map((id) => `partition ${name(id)} of ${name(table)} is gone`),
    ];
  });
}
