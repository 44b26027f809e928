// The `partition` kind: attaches a table to a partitioned parent, and detaches it.
import type { Id } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { helperName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import { columnsIn } from '../column/shape.js';
import type { Context } from '../context.js';
import { breaksClients, longLock, mayFail } from '../hazards.js';
import { identicalInTheWay, unfinishedInTheWay } from '../index/identical.js';
import { helperObject } from '../index/steps.js';
import type { Kind } from '../kind.js';
import { childrenAttached, oldDropped } from '../milestones.js';
import { NOTHING, type Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { futureRows, probe } from '../table/probes.js';
import type { Table } from '../table/shape.js';
import {
  lockOfAttaching,
  scansDefault,
  scansForForeignKeys,
  scansReferrers,
} from './attach-risks.js';
import { attachedOnCreate, goesWithParents, madeByUnlinking, neededToLink } from './links.js';
import { aroundAttaching, keysInTheWay, triggersTakenOver } from './parent-copies.js';
import { changesBounds, disturbedByMoves, rowMoves } from './row-moves.js';
import type { Partition } from './shape.js';
import { partsInAnotherForm } from './stored-forms.js';
import { refuseOverlappingBounds } from './unmanaged-clashes.js';

function rowsOutsideBounds(to: Partition, table: Table, context: Context): Probe {
  const columns = columnsIn(table.id, context.desired).map(({ name }) => name);
  const rows = `${futureRows(table, columns, context)} WHERE (${to.facts.condition}) IS NOT TRUE`;
  return probe(table, '', `are outside the bounds ${to.attrs.bound}`, rows);
}

/**
 * A validated check spares `ATTACH` its scan of a table that has rows. Its condition is
 * `pg_get_partition_constraintdef`, which `table/reading.ts` reads.
 */
function attachExisting(to: Partition, attach: Step, context: Context): Step[] {
  const table = tableOf(to, context.desired);
  const { condition } = to.facts;
  const movesRows = changesBounds(to, context);
  const hazards = [mayFail(`rows of ${table.ref} are outside its bounds`)];
  const probes = movesRows ? [] : [rowsOutsideBounds(to, table, context)];
  const canProve =
    !movesRows &&
    context.mayBeOnline(to.id) &&
    !context.isNew(table.id) &&
    !condition.includes('satisfies_hash_partition');
  if (!canProve) {
    hazards.push(longLock(`${table.ref} is scanned`), ...(attach.hazards ?? []));
    return [{ ...attach, hazards, probes }];
  }

  const scaffold = helperObject('constraint', table, helperName(`${table.name}_bounds`, 'check'));
  const check = `CONSTRAINT ${ident(scaffold.name)}`;
  return [
    alterTable(table, `ADD ${check} CHECK (${condition}) NOT VALID`, 'ACCESS EXCLUSIVE', context, {
      scaffold,
      needs: neededToLink(to, context),
    }),
    alterTable(table, `VALIDATE ${check}`, 'SHARE UPDATE EXCLUSIVE', context, {
      scaffold,
      hazards,
      probes,
      run: 'scan',
    }),
    { ...attach, hazards: [...(attach.hazards ?? []), ...scansForForeignKeys(to, context)] },
    alterTable(table, `DROP ${check}`, 'ACCESS EXCLUSIVE', context, {
      scaffold,
      commitsWith: attach.commitsWith,
    }),
  ];
}

function attachPartition(to: Partition, context: Context): Step[] {
  refuseOverlappingBounds(to, context);
  const makes = to.dependsOn.map(childrenAttached);
  const implied = attachedOnCreate(to, makes, context);
  if (implied) return implied;
  const moves = rowMoves(to, context);
  const hasRows = context.current.has(to.parent);
  const attach: Step = {
    sql: `ALTER TABLE ${to.attrs.parent} ATTACH PARTITION ${to.ref} ${to.attrs.bound}`,
    lock: lockOfAttaching(to, context),
    hazards: scansDefault(to, context),
    needs: [...neededToLink(to, context), ...(moves?.needs ?? [])],
    makes,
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
  const needs = disturbedByMoves(from, context).map(oldDropped);
  return statements.map((sql, at) => ({
    sql,
    lock: 'ACCESS EXCLUSIVE',
    hazards: at === 0 ? [...hazards, ...scansReferrers(from, context)] : [],
    needs,
    makes: madeByUnlinking(from, context),
    commitsWith: triggersTakenOver(from),
  }));
}

/** What has to be dropped and created again for the table to be attached. */
function inTheWayOf(to: Partition, context: Context): Id[] {
  return [
    ...disturbedByMoves(to, context),
    ...partsInAnotherForm(to, context),
    ...identicalInTheWay(to.parent, context),
    ...unfinishedInTheWay(to, context),
    ...keysInTheWay(to.parent, context),
  ];
}

export const partition: Kind<Partition> = {
  kind: 'partition',
  display: { isDetail: true, withoutIt: {} },
  create: attachPartition,
  drop: detachPartition,
  rebuild: { alsoRebuilds: (_from, to, context) => (to ? inTheWayOf(to, context) : []) },
};
