import type { DbObject } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { helperName } from '../../sql/names.js';
import { ident, qualified } from '../../sql/quote.js';
import { columnsIn } from '../column/shape.js';
import { refersTo } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { longLock, mayFail } from '../hazards.js';
import {
  childrenAttached,
  columnsFinal,
  dataMovedOff,
  linksDropped,
  mayRecreate,
  oldDropped,
  rowsCopied,
  rowsTakenOut,
} from '../milestones.js';
import type { Step } from '../step.js';
import { futureRows, probe } from '../table/probes.js';
import type { RowSecurity } from '../table/shape.js';
import { mayOverlap } from './bounds.js';
import { isCreatedAttached } from './created-attached.js';
import { labelsInBounds } from './links.js';
import type { Partition } from './shape.js';
import { descendantsOf, linksTo, relativesOf } from './tree.js';

// When bounds change, or a partition is added beside a default one, rows may belong elsewhere. They are taken
// out into a helper table, the partitions are attached, and the rows are put back through the parent.

const partitionsOf = (
  parent: string,
  context: Context,
  side: 'current' | 'desired' = 'desired',
): Partition[] =>
  linksTo(parent, context[side]).filter((link): link is Partition => link.kind === 'partition');

/** Whether the table is a partition of the same parent before and after, but has to be attached again. */
export function changesBounds(link: Partition, context: Context): boolean {
  return (
    context.operation(link.id) === 'replace' &&
    context.current.get(link.id)?.attrs.parent === context.desired.get(link.id)?.attrs.parent
  );
}

interface Source {
  readonly link: Partition;
  /** Holds for the rows that have to leave. */
  readonly leaving: string;
}

function sourcesOf(parent: string, context: Context): Source[] {
  const links = partitionsOf(parent, context);
  const joining = links.filter(({ id }) => context.isNew(id));
  const staying = links.flatMap((link) => {
    if (changesBounds(link, context))
      return [{ link, leaving: `(${link.facts.condition}) IS NOT TRUE` }];
    const isDefault =
      link.attrs.bound === 'DEFAULT' && !joining.includes(link) && joining.length > 0;
    return isDefault
      ? [{ link, leaving: joining.map(({ facts }) => facts.condition).join(' OR ') }]
      : [];
  });
  return [...staying, ...mergedInto(parent, joining, context)];
}

/** Dropped partitions whose bounds others take over. Their rows are carried on, if the columns stay as they are. */
function mergedInto(parent: string, joining: readonly Partition[], context: Context): Source[] {
  const isReshaped = [context.current, context.desired].some((model) =>
    columnsIn(parent, model).some(({ id }) => context.operation(id)),
  );
  return (isReshaped ? [] : partitionsOf(parent, context, 'current')).flatMap((link) => {
    const inheritedCopies =
      context.operation(link.parent) === 'drop'
        ? joining.filter(
            ({ attrs }) => attrs.bound !== 'DEFAULT' && mayOverlap(link.attrs.bound, attrs.bound),
          )
        : [];
    return inheritedCopies.length > 0
      ? [{ link, leaving: inheritedCopies.map(({ facts }) => facts.condition).join(' OR ') }]
      : [];
  });
}

/** Triggers, rules and foreign keys must not take a move for a delete and an insert, and row security must not hide rows. */
export function disturbedByMoves(
  link: Partition,
  context: Context,
): { ids: string[]; gone: string[] } {
  const { current } = context;
  const parent = link.dependsOn[0] ?? '';
  if (!current.has(parent) || sourcesOf(parent, context).length === 0) return { ids: [], gone: [] };
  const family = [parent, ...relativesOf(parent, current)];
  const isInTheWay = (part: DbObject): boolean =>
    part.kind === 'trigger' ||
    part.kind === 'rule' ||
    (part.kind === 'row_security' && (part as RowSecurity).attrs.forced);
  const isKeyTo = (table: string, user: DbObject): boolean =>
    user.kind === 'outside' ? user.name.startsWith('constraint') : refersTo(user, table);
  const found = family.flatMap((table) =>
    current
      .children(table)
      .flatMap((part) =>
        isInTheWay(part)
          ? [part]
          : current.dependents(part.id).filter((user) => isKeyTo(table, user)),
      ),
  );
  const ids = [...new Set(found.map(({ id }) => id))];
  return { ids, gone: ids.map(oldDropped) };
}

/** Counts the rows of `table` that no partition of `parent` takes. */
export function rowsWithoutPartition(table: DbObject, parent: DbObject, context: Context): Probe[] {
  const conditions = partitionsOf(parent.id, context).map(({ facts }) => facts.condition);
  if (
    (parent.attrs as { partitionKey?: string }).partitionKey === undefined ||
    conditions.some((condition) => condition.includes('satisfies_hash_partition'))
  )
    return [];
  const rows = futureRows(
    table,
    columnsIn(table.id, context.desired).map(({ name }) => name),
    context,
  );
  return [
    probe(
      table,
      '',
      `fit no partition of ${parent.ref}`,
      `${rows} WHERE (${conditions.join(' OR ') || 'false'}) IS NOT TRUE`,
    ),
  ];
}

/** What attaching this partition waits for. The first of a parent's partitions also carries the moves of all. */
export function rowMoves(
  link: Partition,
  context: Context,
): { needs: string[]; commitsWith: string; before: Step[]; after: Step[] } | undefined {
  const parent = context.desired.get(link.dependsOn[0]);
  const sources = parent ? sourcesOf(parent.id, context) : [];
  if (!parent || sources.length === 0) return undefined;
  const [commitsWith, emptied] = [`move ${parent.id}`, rowsTakenOut(parent.id)];
  const first = partitionsOf(parent.id, context).find(
    (other) => context.isNew(other.id) && !isCreatedAttached(other.parent, context),
  );
  if (first !== link) return { needs: [emptied], commitsWith, before: [], after: [] };

  const holding = qualified(parent.schema, helperName(`${parent.name}_rows`, 'new'));
  const columns = columnsIn(parent.id, context.desired)
    .filter(({ attrs }) => !attrs.generated)
    .map(({ name }) => ident(name))
    .join(', ');
  const disturbed = disturbedByMoves(link, context);
  const tables = [
    parent.id,
    ...sources.flatMap(({ link: { parent: table = '' } }) =>
      context.desired.has(table) ? [table] : [],
    ),
  ];
  const labels = new Set(
    partitionsOf(parent.id, context).flatMap((other) => labelsInBounds(other, context)),
  );
  const takeOut = ({ link: source, leaving }: Source): Step => ({
    sql: context.desired.has(source.id)
      ? `WITH moved AS (DELETE FROM ${source.ref} WHERE ${leaving} RETURNING ${columns})\nINSERT INTO ${holding} SELECT * FROM moved`
      : `INSERT INTO ${holding} SELECT ${columns} FROM ${source.ref} WHERE ${leaving}`,
    lock: context.desired.has(source.id) ? 'ROW EXCLUSIVE' : 'ACCESS SHARE',
    hazards: [longLock(`Rows of ${source.ref} that belong in another partition are moved`)],
    probes: changesBounds(source, context)
      ? rowsWithoutPartition(context.desired.rootOf(source), parent, context)
      : [],
    makes: [
      emptied,
      ...[source.parent, ...descendantsOf(source.parent, context.current)]
        .filter((id) => context.operation(id) === 'drop')
        .map(dataMovedOff),
    ],
  });
  const before: Step[] = [
    // A writer would not find a row that is on its way. Some sources have left the parent by now.
    {
      sql: `LOCK TABLE ${[parent, ...sources.map((source) => source.link)].map(({ ref }) => ref).join(', ')} IN ACCESS EXCLUSIVE MODE`,
      lock: 'ACCESS EXCLUSIVE',
      needs: [
        ...tables.flatMap((id) => [columnsFinal(id), linksDropped(id)]),
        ...disturbed.gone,
        ...labels,
      ],
    },
    {
      sql: `CREATE UNLOGGED TABLE ${holding} AS SELECT ${columns} FROM ${parent.ref} WITH NO DATA`,
      lock: 'ACCESS SHARE',
    },
    ...sources.map(takeOut),
  ];
  const after: Step[] = [
    {
      sql: `INSERT INTO ${parent.ref} (${columns}) OVERRIDING SYSTEM VALUE SELECT * FROM ${holding}`,
      lock: 'ROW EXCLUSIVE',
      hazards: [mayFail(`a row of ${parent.ref} fits no partition`, 'Add a partition for it.')],
      needs: [parent.id, ...descendantsOf(parent.id, context.desired)].map(childrenAttached),
      makes: [
        ...disturbed.ids.map(mayRecreate),
        ...[parent.id, ...descendantsOf(parent.id, context.desired)].map(rowsCopied),
      ],
    },
    { sql: `DROP TABLE ${holding}` },
  ];
  const tied = (steps: Step[]): Step[] => steps.map((step) => ({ ...step, commitsWith }));
  return { needs: [emptied], commitsWith, before: tied(before), after: tied(after) };
}
