// Partitions that a job makes at run time: those of the parents that `[partitions]` names.
import { isIgnored, type IgnoreRules } from '../../model/ignore.js';
import { idAs, type DbObject, type Id } from '../../model/object.js';

type Get = (id: Id | undefined) => DbObject | undefined;

/** The table that it is a partition of, that table's own parent, and so on. */
export function partitionedAbove(table: DbObject, get: Get): DbObject[] {
  if (table.kind !== 'table') return [];
  const parent = get(get(idAs('partition', table.id))?.dependsOn[0]);
  return parent ? [parent, ...partitionedAbove(parent, get)] : [];
}

/** Whether `[partitions]` names this parent. `home` is the schema of names that have none. */
export function getsPartitionsAtRunTime(
  { id, schema, name }: Pick<DbObject, 'id' | 'schema' | 'name'>,
  rules: IgnoreRules,
  home: string | undefined,
): boolean {
  if (rules.renamed_parents?.includes(id)) return true;
  return isIgnored(rules, 'partitions', name, schema || home);
}

/** Tells the tables that are ignored because the file lacks them. */
export function undeclaredTables(
  rules: IgnoreRules,
  home: string | undefined,
  get: Get,
): (object: DbObject | undefined) => boolean {
  const left = new Set(rules.left_tables);
  const declared = rules.declared_partitions && new Set(rules.declared_partitions);
  return (object) => {
    if (!object) return false;
    if (left.has(object.id)) return true;
    if (!declared || declared.has(object.id)) return false;
    return partitionedAbove(object, get).some((one) => getsPartitionsAtRunTime(one, rules, home));
  };
}
