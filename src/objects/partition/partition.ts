import type { Hazard } from '../../model/hazard.js';
import type { LockLevel } from '../../model/lock.js';
import type { DbObject } from '../../model/object.js';
import { helperName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import { columnsIn } from '../column/shape.js';
import { referencedId, refersTo, type Constraint } from '../constraint/shape.js';
import { lockOn, type Context } from '../context.js';
import { breaksClients, longLock, mayFail } from '../hazards.js';
import { twinsInTheWay, unfinishedInTheWay } from '../index/identical.js';
import { helperObject } from '../index/steps.js';
import type { Kind } from '../kind.js';
import { childrenAttached } from '../milestones.js';
import type { Outside } from '../outside.js';
import { NOTHING, type Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { futureRows, probe } from '../table/probes.js';
import { attachedOnCreate, goesWithParents, joining, leaving } from './links.js';
import { aroundAttaching, keysInTheWay, triggersTakenOver } from './parent-copies.js';
import { changesBounds, disturbedByMoves, rowMoves } from './row-moves.js';
import type { Partition } from './shape.js';
import { partsInAnotherForm } from './stored-forms.js';
import { linksTo } from './tree.js';

/** The default partition must hold no row that belongs in the new one. */
function scansDefault({ id, dependsOn: [parent = ''] }: Partition, context: Context): Hazard[] {
  const others = (linksTo(parent, context.desired) as Partition[]).filter((link) => link.id !== id);
  const fallback = others.find(
    ({ attrs, parent: table }) => attrs.bound === 'DEFAULT' && !context.isNew(table),
  );
  return fallback ? [longLock(`The default partition ${fallback.ref} is scanned`)] : [];
}

/** `ATTACH` validates each foreign key of the parent that the table does not have yet. */
function scansForForeignKeys(
  { parent: table, ref, dependsOn: [parent] }: Partition,
  context: Context,
): Hazard[] {
  const own = context.current.childrenOfKind(table, 'constraint');
  const isMissing = ({ attrs }: Constraint): boolean =>
    attrs.type === 'foreign key' &&
    !own.some((key) => key.attrs.definition === attrs.definition && key.attrs.valid !== false);
  const keys = context.current
    .childrenOfKind(parent, 'constraint')
    .filter(({ id }) => !context.dropsOld(id));
  return keys.some(isMissing) ? [longLock(`${ref} is scanned for its parent's foreign keys`)] : [];
}

/** Whether a foreign key that stays refers to the table, from any schema. */
function isReferredTo(parent: string, context: Context): boolean {
  const users = context.current
    .children(parent)
    .flatMap(({ id }) => context.current.dependents(id));
  const isKey = (user: DbObject): boolean =>
    user.kind === 'outside'
      ? (user as Outside).facts.catalog === 'pg_constraint'
      : refersTo(user, parent);
  return users.some((user) => isKey(user) && !context.dropsOld(user.id));
}

/** `DETACH` looks for rows that refer to those that leave. */
function scansReferrers({ ref, dependsOn: [parent = ''] }: Partition, context: Context): Hazard[] {
  return isReferredTo(parent, context)
    ? [longLock(`The tables that may refer to ${ref} are scanned`)]
    : [];
}

/** A validated check spares `ATTACH` its scan of a table that has rows. */
function attachExisting(to: Partition, attach: Step, context: Context): Step[] {
  const table = tableOf(to, context.desired);
  const rows = futureRows(
    table,
    columnsIn(table.id, context.desired).map(({ name }) => name),
    context,
  );
  const hazards = [mayFail(`rows of ${table.ref} are outside its bounds`)];
  const probes = changesBounds(to, context)
    ? []
    : [
        probe(
          table,
          '',
          `are outside the bounds ${to.attrs.bound}`,
          `${rows} WHERE (${to.facts.condition}) IS NOT TRUE`,
        ),
      ];
  const canProve =
    !changesBounds(to, context) &&
    context.mayBeOnline(to.id) &&
    !context.isNew(table.id) &&
    !to.facts.condition.includes('satisfies_hash_partition');
  if (!canProve)
    return [
      {
        ...attach,
        hazards: [...hazards, longLock(`${table.ref} is scanned`), ...(attach.hazards ?? [])],
        probes,
      },
    ];
  const scaffold = helperObject('constraint', table, helperName(`${table.name}_bounds`, 'check'));
  const check = ident(scaffold.name);
  return [
    alterTable(
      table,
      `ADD CONSTRAINT ${check} CHECK (${to.facts.condition}) NOT VALID`,
      'ACCESS EXCLUSIVE',
      context,
      {
        scaffold,
        needs: joining(to, context),
      },
    ),
    alterTable(table, `VALIDATE CONSTRAINT ${check}`, 'SHARE UPDATE EXCLUSIVE', context, {
      scaffold,
      hazards,
      probes,
      run: 'scan',
    }),
    { ...attach, hazards: [...(attach.hazards ?? []), ...scansForForeignKeys(to, context)] },
    alterTable(table, `DROP CONSTRAINT ${check}`, 'ACCESS EXCLUSIVE', context, {
      scaffold,
      commitsWith: attach.commitsWith,
    }),
  ];
}

/** It locks the new partition and the default one against everything, and the tables at the ends of foreign keys against writes. */
function lockOfAttaching(to: Partition, context: Context): LockLevel {
  const { desired } = context;
  const parent = to.dependsOn[0] ?? '';
  const lockedOut = [
    to,
    ...(linksTo(parent, desired) as Partition[]).filter(({ attrs }) => attrs.bound === 'DEFAULT'),
  ];
  if (lockedOut.some((link) => !context.isNew(link.parent))) return 'ACCESS EXCLUSIVE';
  const keys = desired
    .children(parent)
    .flatMap((part) => [part, ...desired.dependents(part.id)]) as Constraint[];
  const ends = keys.flatMap((key) =>
    key.kind === 'constraint' && key.facts.references ? [key.parent, referencedId(key)] : [],
  );
  if (
    isReferredTo(parent, context) ||
    ends.some((table) => table !== parent && !context.isNew(table))
  )
    return 'SHARE ROW EXCLUSIVE';
  return lockOn(parent, 'SHARE UPDATE EXCLUSIVE', context);
}

function attachPartition(to: Partition, context: Context): Step[] {
  const parent = to.dependsOn[0] ?? '';
  const born = attachedOnCreate(to, [childrenAttached(parent)], context);
  if (born) return born;
  const moves = rowMoves(to, context);
  const hasRows = context.current.has(to.parent);
  const attach: Step = {
    sql: `ALTER TABLE ${to.attrs.parent} ATTACH PARTITION ${to.ref} ${to.attrs.bound}`,
    lock: lockOfAttaching(to, context),
    hazards: scansDefault(to, context),
    needs: [...joining(to, context), ...(moves?.needs ?? [])],
    makes: [childrenAttached(parent)],
    commitsWith: moves?.commitsWith ?? to.id,
  };
  const steps = hasRows ? attachExisting(to, attach, context) : [attach];
  const at = steps.findIndex(({ sql }) => sql === attach.sql);
  const handover = hasRows ? aroundAttaching(to, steps.slice(at), context) : steps.slice(at);
  return [...steps.slice(0, at), ...(moves?.before ?? []), ...handover, ...(moves?.after ?? [])];
}

function detachPartition(from: Partition, context: Context): readonly Step[] {
  if (goesWithParents(from, context)) return NOTHING;
  const stays = context.operation(from.parent) !== 'drop';
  const hazards =
    stays && !context.desired.has(from.id)
      ? [breaksClients(`The rows of ${from.ref} are no longer part of ${from.attrs.parent}`)]
      : [];
  // Its copies of the parent's foreign keys would stay behind as its own.
  const leftovers = stays
    ? from.facts.foreignKeys.map(
        (name) => `ALTER TABLE ${from.ref} DROP CONSTRAINT IF EXISTS ${ident(name)}`,
      )
    : [];
  const statements = [
    `ALTER TABLE ${from.attrs.parent} DETACH PARTITION ${from.ref}`,
    ...leftovers,
  ];
  const needs = disturbedByMoves(from, context).gone;
  return statements.map((sql, at) => ({
    sql,
    lock: 'ACCESS EXCLUSIVE',
    hazards: at === 0 ? [...hazards, ...scansReferrers(from, context)] : [],
    needs,
    makes: leaving(from, context),
    commitsWith: triggersTakenOver(from),
  }));
}

export const partition: Kind<Partition> = {
  kind: 'partition',
  create: attachPartition,
  drop: detachPartition,
  rebuild: {
    alsoRebuilds: (_from, to, context) =>
      to
        ? [
            ...disturbedByMoves(to, context).ids,
            ...partsInAnotherForm(to, context),
            ...twinsInTheWay(to.parent ?? '', context),
            ...unfinishedInTheWay(to, context),
            ...keysInTheWay(to.parent ?? '', context),
          ]
        : [],
  },
};
