// Which tables and materialized views to ANALYZE after some of their parts have changed.
import type { Model } from '../../model/model.js';
import { isKind, type DbObject, type Id } from '../../model/object.js';
import type { PlanStep } from '../../model/plan-step.js';
import { tablesWithRemoteRows } from '../foreign/remote-rows.js';
import { descendantsOf } from '../partition/tree.js';
import { partitionPath } from '../replication/membership.js';

const ALTER_COLUMN_TYPE = /^ALTER TABLE .*? ALTER COLUMN (?:"(?:[^"]|"")*"|\S+) TYPE /s;

export function changesColumnType({ source, sql }: PlanStep): boolean {
  return source.kind === 'column' && ALTER_COLUMN_TYPE.test(sql);
}

/**
 * The relations that hold the rows of these objects, without partitions of those that are listed.
 */
export function relationsWithRowsOf(objects: readonly Id[], model: Model): DbObject[] {
  const ids = new Set<Id>();
  for (const id of objects) {
    const object = model.get(id);
    if (!object) continue;
    // Rows that move are put back through the parent.
    const root = object.kind === 'partition' ? object.dependsOn[0] : model.rootOf(object).id;
    if (root === undefined || ids.has(root)) continue;
    ids.add(root);
    for (const descendant of descendantsOf(root, model)) ids.add(descendant);
  }
  // ANALYZE would ask their foreign servers for a sample.
  for (const id of tablesWithRemoteRows(model)) ids.delete(id);
  // Analyzing a partitioned table analyzes its partitions too.
  const isCovered = (id: Id): boolean =>
    partitionPath(id, model).some((above) => above !== id && ids.has(above));
  return [...ids]
    .map((id) => model.get(id))
    .filter((object) => isKind(object, 'table', 'materialized_view'))
    .filter(({ id }) => !isCovered(id));
}
