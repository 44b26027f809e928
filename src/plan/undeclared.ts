// Partitions and children that the file lacks, and that are ignored rather than dropped: those that
// `[partitions]` is about, and with `--skip-drops` all. So they still get their parent's changes.
// Only the file can tell which they are, so that is added to the rules that the plan carries.
import { withIgnored } from '../catalog/ignored.js';
import type { Desired } from '../model/desired.js';
import { isIgnored, type IgnoreRules } from '../model/ignore.js';
import type { Model } from '../model/model.js';
import type { DbObject, Id } from '../model/object.js';
import { homeSchema } from '../model/scope.js';
import {
  getsPartitionsAtRunTime,
  partitionedAbove,
  undeclaredTables,
} from '../objects/partition/run-time.js';
import { descendantsOf, linksTo } from '../objects/partition/tree.js';
import { isForeignPartition } from '../objects/partition/unmanaged.js';
import type { Script } from '../plandb/script/script.js';
import { qualified } from '../sql/quote.js';
import { locate } from './directives/locate.js';

export interface Narrowed {
  readonly current: Model;
  readonly ignore: IgnoreRules;
  /** The tables that are ignored only because drops are skipped. */
  readonly keptChildren: readonly DbObject[];
}

/** Each table of the file, followed by what the target has under that name or an old one. */
function counterpartsOf(desired: Desired, current: Model): DbObject[][] {
  const renames = desired.directives.filter(({ type }) => type === 'renamed-from');
  const { located } = locate(renames, desired.model);
  const oldNames = new Map(located.map(({ object, directive }) => [object.id, directive]));
  const ofSchemas = renames.filter(({ target }) => target.kind === 'schema');
  return desired.model.ofKind('table').map((table) => {
    const { value = table.name, fromSchema = table.schema } = oldNames.get(table.id) ?? {};
    const oldSchemas = ofSchemas.filter(({ target }) => target.name === table.schema);
    const schemas = [table.schema, fromSchema, ...oldSchemas.map((one) => one.value)];
    const ids = schemas.map((schema): Id => `table:${qualified(schema, value)}`);
    return [table, ...current.getAll(new Set([table.id, ...ids]))];
  });
}

const idsOf = (objects: readonly DbObject[]): Id[] =>
  [...new Set(objects.map(({ id }) => id))].sort();

function withDeclaredPartitions(
  ignore: IgnoreRules,
  tables: readonly DbObject[][],
  models: readonly Model[],
  home: string | undefined,
): IgnoreRules {
  const isPartition = (table: DbObject): boolean =>
    models.some((model) => partitionedAbove(table, (id) => model.get(id)).length > 0);
  const isNamed = (table: DbObject): boolean => getsPartitionsAtRunTime(table, ignore, home);
  const otherNames = tables.filter((names) => names.some(isNamed)).flat();
  const renamed = idsOf(otherNames.filter((table) => !isNamed(table)));
  return {
    ...ignore,
    declared_partitions: idsOf(tables.filter((names) => names.some(isPartition)).flat()),
    ...(renamed.length > 0 && { renamed_parents: renamed }),
  };
}

/** The partitions and children of the file's tables that the file lacks, with their own. */
function childrenNotIn(declared: ReadonlySet<Id>, current: Model, rules: IgnoreRules): DbObject[] {
  const home = homeSchema(current.data.scope);
  const isMadeAtRunTime = undeclaredTables(rules, home, (id) => current.get(id));
  const isIgnoredAnyway = (table: DbObject): boolean =>
    table.outside === true ||
    isForeignPartition(table, current) ||
    isMadeAtRunTime(table) ||
    isIgnored(rules, 'tables', table.name, table.schema || home);
  return [...declared]
    .flatMap((id) => linksTo(id, current))
    .filter(({ parent }) => !isIgnoredAnyway(current.require(parent)))
    .map(({ parent }) => [parent, ...descendantsOf(parent, current)])
    .filter((family) => !family.some((id) => declared.has(id)))
    .flatMap((family) => current.getAll(family));
}

/** The target and the rules that a plan towards this file goes by. */
export function ignoringUndeclared(
  current: Model,
  desired: Desired,
  given: IgnoreRules,
  skipDrops = false,
): Narrowed {
  if (!given.partitions && !skipDrops) return { current, ignore: given, keptChildren: [] };
  const tables = counterpartsOf(desired, current);
  const home = homeSchema(current.data.scope);
  const rules = given.partitions
    ? withDeclaredPartitions(given, tables, [current, desired.model], home)
    : given;
  const declared = new Set(idsOf(tables.flat()));
  const keptChildren = skipDrops ? childrenNotIn(declared, current, rules) : [];
  const left = [...(rules.left_tables ?? []), ...idsOf(keptChildren)];
  const ignore = left.length > 0 ? { ...rules, left_tables: left } : rules;
  return { current: withIgnored(current, ignore), ignore, keptChildren };
}

/** The file may use a partition that it does not create. That one is ignored on both sides. */
export function ignoringUsedPartitions(
  current: Model,
  script: Script,
  ignore: IgnoreRules,
): IgnoreRules {
  const rules = { ...ignore, declared_partitions: [] };
  const isBelow = undeclaredTables(rules, homeSchema(current.data.scope), (id) => current.get(id));
  const created = new Set(script.declared.map(({ name }) => name));
  const isOnlyUsed = ({ name }: DbObject): boolean =>
    script.vocabulary.uses(name) && !created.has(name);
  const used = current.ofKind('table').filter((table) => isBelow(table) && isOnlyUsed(table));
  return used.length > 0 ? { ...ignore, left_tables: idsOf(used) } : ignore;
}
