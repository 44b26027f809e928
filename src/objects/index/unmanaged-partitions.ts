// The indexes that unmanaged partitions need for a new index or key of their parent. Each is built
// concurrently under a helper name, and gets its real name in the transaction that makes the
// parent's. So a run that fails leaves nothing on a table that no later plan would look at.
import { PgSchemaError } from '../../common/errors.js';
import { isSame, partId, type DbObject, type Id } from '../../model/object.js';
import { words } from '../../sql/clauses.js';
import { defaultName, helperName, isHelperName } from '../../sql/names.js';
import { ident, qualified } from '../../sql/quote.js';
import { constraintClause } from '../constraint/definition.js';
import { notNullsOf } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { constraintsAdded, oldDropped, ready } from '../milestones.js';
import { relationName } from '../names.js';
import { ancestorsOf, linkOf } from '../partition/tree.js';
import { foreignPartitionsOf, unmanagedBelow } from '../partition/unmanaged.js';
import type { Step } from '../step.js';
import { alterTable } from '../table/alter.js';
import type { Table } from '../table/shape.js';
import { listedColumns } from './default-names.js';
import {
  identicalOn,
  isConstraint,
  isIndexed,
  isPlainIndex,
  isUnfinished,
  type Indexed,
} from './identical.js';
import { buildConcurrently, indexBody, isUnique, waitingFor } from './steps.js';

/** What one partition needs before its index can be attached. */
interface PartitionIndex {
  /** The index as SQL names it afterwards. */
  readonly ref: string;
  readonly before: Step[];
  readonly after: Step[];
}

/** The names and indexes that one plan has given to unmanaged partitions so far. */
interface Allocations {
  readonly taken: Set<string>;
  /** By the ids of the parent's index and the partition. */
  readonly indexes: Map<string, PartitionIndex>;
  readonly reused: Set<string>;
}

const allocationsByPlan = new WeakMap<Context, Allocations>();

function allocationsOf(context: Context): Allocations {
  const known = allocationsByPlan.get(context);
  if (known) return known;
  const goes = (id: Id | undefined): boolean =>
    id !== undefined && (context.dropsOld(id) || goes(context.current.get(id)?.source));
  const lasting = context.desired.objects.filter(
    ({ ignored, source }) => !ignored || !goes(source),
  );
  const allocations: Allocations = {
    taken: new Set(lasting.flatMap((object) => context.namesHeldBy(object))),
    indexes: new Map(),
    reused: new Set(),
  };
  allocationsByPlan.set(context, allocations);
  return allocations;
}

const isPrimary = (part: DbObject): boolean =>
  isConstraint(part) && part.attrs.type === 'primary key';

const columnsInName = (part: Indexed): string[] =>
  isPrimary(part) ? [] : (listedColumns(indexBody(part)) ?? ['expr']);

/** The old indexes above a partition whose copies on it may have the name that this one's gets. */
function namesakesAbove(to: Indexed, partition: Table, { current }: Context): Id[] {
  return ancestorsOf(partition.id, current)
    .flatMap((table) => current.children(table).filter(isIndexed))
    .filter((old) => isSame(columnsInName(old), columnsInName(to)))
    .map(({ id }) => id);
}

/** The name that PostgreSQL would choose, or one like it for an expression. */
function freeName(to: Indexed, partition: Table, { taken }: Allocations): string {
  const keyLabel = isPrimary(to) ? 'pkey' : 'key';
  const label = isPlainIndex(to) ? 'idx' : keyLabel;
  for (let number = 0; ; number++) {
    const name = defaultName(partition.name, columnsInName(to), `${label}${number || ''}`);
    if (taken.has(relationName(partition, name))) continue;
    taken.add(relationName(partition, name));
    return name;
  }
}

function takeName(
  to: Indexed,
  partition: Table,
  helper: string,
  name: string,
  context: Context,
): Step {
  if (isPlainIndex(to))
    return {
      sql: `ALTER INDEX ${qualified(partition.schema, helper)} RENAME TO ${ident(name)}`,
      lock: 'NONE',
    };
  const { type, timing } = to.attrs;
  const action = words(
    `ADD CONSTRAINT ${ident(name)} ${type.toUpperCase()} USING INDEX ${ident(helper)}`,
    timing,
  );
  return alterTable(partition, action, 'ACCESS EXCLUSIVE', context, {
    needs: notNullsOf(to).map(ready),
  });
}

/** For a partition that is partitioned itself, once its own partitions have their indexes. */
function createOnPartitioned(to: Indexed, partition: Table, name: string, context: Context): Step {
  if (isConstraint(to)) {
    const needs = notNullsOf(to).map(ready);
    const action = `ADD ${constraintClause(to, context, name)}`;
    return alterTable(partition, action, 'ACCESS EXCLUSIVE', context, { needs });
  }
  const head = `CREATE ${to.attrs.unique ? 'UNIQUE ' : ''}INDEX`;
  const sql = `${head} ${ident(name)} ON ${partition.ref} ${indexBody(to)}`;
  return { sql, lock: 'SHARE', unrehearsed: partition.outside };
}

function planIndex(to: Indexed, partition: Table, context: Context): PartitionIndex {
  const allocations = allocationsOf(context);
  const free = identicalOn(partition.id, to, context.current).filter(
    ({ id, source }) => !source && !allocations.reused.has(id),
  );
  // A key takes only a key for its copy.
  const own = free.find(
    (index) =>
      !isUnfinished(index) &&
      !isHelperName(index.name) &&
      (isPlainIndex(to) || isConstraint(index)),
  );
  if (own) {
    allocations.reused.add(own.id);
    return { ref: qualified(partition.schema, own.name), before: [], after: [] };
  }

  const name = freeName(to, partition, allocations);
  const helper = helperName(name, 'new');
  const ref = qualified(partition.schema, name);
  const helperRef = qualified(partition.schema, helper);
  const oldNames = namesakesAbove(to, partition, context).map(oldDropped);
  if (partition.attrs.partitionKey !== undefined)
    return {
      ref,
      before: [],
      after: waitingFor(oldNames, [createOnPartitioned(to, partition, name, context)]),
    };

  const build = {
    ...buildConcurrently(partition, helper, isUnique(to), indexBody(to)),
    precedes: [constraintsAdded(to.parent)],
  };
  const rename = { ...takeName(to, partition, helper, name, context), scaffold: build.scaffold };
  // A run that was killed may have left the helper behind, whole or not.
  const leftover = context.current.get(`index:${helperRef}`);
  const isBuilt = free.some((index) => index === leftover && !isUnfinished(index));
  const clear: Step = {
    sql: `DROP INDEX CONCURRENTLY IF EXISTS ${helperRef}`,
    lock: 'SHARE UPDATE EXCLUSIVE',
    run: 'alone',
  };
  const building = leftover ? [clear, build] : [build];
  const before = isBuilt ? [] : building;
  const placed = (step: Step): Step => ({ ...step, unrehearsed: partition.outside });
  return { ref, before: before.map(placed), after: waitingFor(oldNames, [placed(rename)]) };
}

/** The index of an unmanaged partition. */
export function indexOnPartition(to: Indexed, partition: Table, context: Context): PartitionIndex {
  const { indexes } = allocationsOf(context);
  const key = `${to.id}\0${partition.id}`;
  const planned = indexes.get(key) ?? planIndex(to, partition, context);
  indexes.set(key, planned);
  return planned;
}

function refuse(to: Indexed, reasons: string[], hint: string): void {
  if (reasons.length === 0) return;
  throw new PgSchemaError('refused', `${to.kind} ${to.ref} cannot be put on every partition`, {
    details: reasons,
    hint,
  });
}

/** Refuses what PostgreSQL would refuse on a table that the rehearsal does not have as it is. */
export function refuseUnfitPartitions(to: Indexed, context: Context): void {
  const table = to.parent;
  if (isPlainIndex(to) && !to.attrs.unique) return;
  refuse(
    to,
    foreignPartitionsOf(table, context).map(
      ({ ref }) => `${ref} is a foreign table, which can have no unique index`,
    ),
    'Detach those partitions first, or do without the key.',
  );
  const columns = listedColumns(indexBody(to), false);
  const isPartitionedByOthers = ({ id, facts }: Table): boolean =>
    columns !== undefined &&
    facts.keyColumns.some((key) => !columns.some((name) => partId('column', id, name) === key));
  refuse(
    to,
    unmanagedBelow(table, context)
      .filter((below) => linkOf(below.id, context.current)?.kind === 'partition')
      .filter(isPartitionedByOthers)
      .map(
        ({ ref, attrs }) => `${ref} is not managed, and is partitioned by ${attrs.partitionKey}`,
      ),
    'Add those columns to the key.',
  );
  if (!isPrimary(to)) return;
  const hasOtherKey = ({ id }: Table): boolean => {
    const identical = identicalOn(id, to, context.current);
    const keys = context.current.childrenOfKind(id, 'constraint');
    return keys.some((key) => isPrimary(key) && !key.source && !identical.includes(key));
  };
  refuse(
    to,
    unmanagedBelow(table, context)
      .filter(hasOtherKey)
      .map(({ ref }) => `${ref} is not managed, and has another primary key of its own`),
    'Drop that key first, or make this one UNIQUE.',
  );
}
