// The fingerprint leaves out unmanaged partitions, which a job may make and drop at any time. A
// plan whose steps depend on them lists them, so that `apply` can fit the steps to those it finds.
import type { Model } from '../model/model.js';
import { isId, type Id } from '../model/object.js';
import { descendantsOf } from '../objects/partition/tree.js';
import { isBuiltByPartition } from '../objects/partition/unmanaged-children.js';
import type { Draft } from './draft.js';
import type { Plan, Recovery } from './plan.js';

const unmanagedOf = (table: Id, model: Model): Id[] =>
  descendantsOf(table, model)
    .filter((id) => model.get(id)?.ignored)
    .sort();

/** For each table whose steps name its unmanaged partitions, or would if it had any. */
export function partitionsReliedOn(
  { request: { current }, renamed, diff }: Draft,
  original: Model,
): Recovery['partitions'] {
  const tables = new Map<Id, Id[]>();
  for (const { task, root, sql } of diff.actions) {
    const table = current.get(root);
    const formerId = renamed.formerly.get(root)?.id ?? root;
    if (!table || tables.has(formerId)) continue;
    const goesByPartition = !task.isTeardown && isBuiltByPartition(task.object, table);
    const unmanaged = unmanagedOf(formerId, original);
    if (goesByPartition || unmanaged.some((id) => sql.includes(` ${original.get(id)?.ref} `)))
      tables.set(formerId, unmanaged);
  }
  if (tables.size === 0) return undefined;
  return { tables: Object.fromEntries(tables), renames: renamed.renames.length > 0 };
}

/** Describes the unmanaged partitions that have come or gone since the plan was made. */
export function changedPartitions({ recovery }: Plan, live: Model): string[] {
  const name = (id: string): string => id.slice(id.indexOf(':') + 1);
  const lines: string[] = [];
  for (const [table, then] of Object.entries(recovery.partitions?.tables ?? {})) {
    const now: string[] = isId(table) ? unmanagedOf(table, live) : [];
    for (const id of now)
      if (!then.includes(id)) lines.push(`partition ${name(id)} of ${name(table)} is new`);
    for (const id of then)
      if (!now.includes(id)) lines.push(`partition ${name(id)} of ${name(table)} is gone`);
  }
  return lines;
}
