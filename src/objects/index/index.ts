// The `index` kind: builds an index without blocking writes where it can, alters it and drops it.
import { isSame } from '../../model/object.js';
import { optionChanges } from '../../sql/clauses.js';
import { helperName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import { indexDrop, longLock } from '../hazards.js';
import type { Kind } from '../kind.js';
import { constraintsAdded, linksDropped, rowsCopied } from '../milestones.js';
import { relationName } from '../names.js';
import { inheritedOnCreate } from '../partition/created-attached.js';
import { dropPart } from '../partition/inherited-parts.js';
import { lostOnUnmanaged } from '../partition/unmanaged.js';
import type { Step } from '../step.js';
import { tableOf } from '../table/alter.js';
import { afterOlderIdentical } from './identical.js';
import {
  assemble,
  differsInFamily,
  finish,
  inTurn,
  mustReplaceInFamily,
  type Assembly,
} from './partitioned.js';
import { risksOfBuilding } from './probes.js';
import { indexReading } from './reading.js';
import type { Index } from './shape.js';
import {
  buildConcurrently,
  dropOrder,
  indexBody,
  indexFamily,
  indexRef,
  isLeftToRetype,
  isOnline,
  waitingFor,
} from './steps.js';

/** Builds it under a helper name, and renames it once the old one has gone. */
function buildBeside(to: Index, context: Context): Assembly {
  const table = tableOf(to, context.desired);
  const helper = helperName(to.name, 'new');
  const build = buildConcurrently(table, helper, to.attrs.unique, indexBody(to));
  const rename = `ALTER INDEX ${indexRef(to, helper)} RENAME TO ${ident(to.name)}`;
  return {
    before: [{ ...build, ...risksOfBuilding(to, context) }],
    after: [
      {
        sql: rename,
        lock: 'NONE',
        scaffold: build.scaffold,
        claims: true,
        makes: [constraintsAdded(table.id)],
      },
    ],
  };
}

const isPartitioned = (index: Index, context: Context): boolean =>
  tableOf(index, context.desired).attrs.partitionKey !== undefined;

/** `CREATE INDEX` as it runs inside a transaction. */
function createStatement(to: Index, only: boolean, context: Context): Step {
  const table = tableOf(to, context.desired);
  const { hazards = [], probes } = risksOfBuilding(to, context);
  const readsRows = !isPartitioned(to, context) && !context.isNew(table.id);
  const head = `CREATE ${to.attrs.unique ? 'UNIQUE ' : ''}INDEX IF NOT EXISTS ${ident(to.name)}`;
  return {
    sql: `${head} ON ${only ? 'ONLY ' : ''}${table.ref} ${indexBody(to)}`,
    lock: lockOn(table.id, 'SHARE', context),
    hazards: readsRows ? [...hazards, longLock(`${to.ref} is built`)] : hazards,
    probes,
    needs: [linksDropped(table.id)],
    prefers: isPartitioned(to, context) ? [] : [rowsCopied(table.id)],
    makes: [constraintsAdded(table.id)],
    evaluates: true,
  };
}

const fromPartitions = (to: Index, context: Context): Assembly =>
  assemble(to, (only) => createStatement(to, only, context), context);

function buildIndex(to: Index, context: Context): Step[] {
  const table = tableOf(to, context.desired);
  // Only a unique index must never be missing.
  const lagging = (step: Step): Step => ({ ...step, mayLag: !to.attrs.unique });
  if (isPartitioned(to, context)) return inTurn(fromPartitions(to, context)).map(lagging);
  if (!isOnline(to, context)) return [lagging(createStatement(to, false, context))];
  if (context.isNameTaken(to)) return inTurn(buildBeside(to, context));
  const build = buildConcurrently(table, to.name, to.attrs.unique, indexBody(to));
  return [
    lagging({ ...build, ...risksOfBuilding(to, context), makes: [constraintsAdded(table.id)] }),
  ];
}

function createIndex(to: Index, context: Context): Step[] {
  const implied = inheritedOnCreate(to, tableOf(to, context.desired), context);
  return implied ?? waitingFor(afterOlderIdentical(to, context), buildIndex(to, context));
}

function swapIndex(_from: Index, to: Index, context: Context): Assembly | undefined {
  if (!isOnline(to, context)) return undefined;
  const { before, after } = isPartitioned(to, context)
    ? fromPartitions(to, context)
    : buildBeside(to, context);
  return before.length > 0
    ? { before: waitingFor(afterOlderIdentical(to, context), before), after }
    : undefined;
}

function mustReplace(from: Index, to: Index, context: Context): boolean {
  const fixed = ({ attrs }: Index): unknown => ({ ...attrs, options: undefined, valid: undefined });
  const invalidates = to.attrs.valid === false && from.attrs.valid !== false;
  return !isSame(fixed(from), fixed(to)) || invalidates || mustReplaceInFamily(from, to, context);
}

function alterIndex(from: Index, to: Index, context: Context): Step[] {
  const options = optionChanges(from.attrs.options, to.attrs.options).join(', ');
  return options
    ? [{ sql: `ALTER INDEX ${to.ref} ${options}`, lock: 'NONE' }]
    : finish(from, to, context);
}

function dropIndex(from: Index, context: Context): Step[] {
  const table = tableOf(from, context.current);
  const standsAlone =
    !context.dropsOld(table.id) &&
    !from.dependsOn.some((id) => context.dropsOld(id) || context.isRetyped(id));
  const online =
    context.operation(from.id) === 'drop' &&
    standsAlone &&
    context.mayBeOnline(from.id) &&
    table.attrs.partitionKey === undefined;
  return dropPart(from, context, () => ({
    ...dropOrder(from, context),
    sql: `DROP INDEX ${online ? 'CONCURRENTLY ' : ''}${from.ref}`,
    lock: online ? 'SHARE UPDATE EXCLUSIVE' : 'ACCESS EXCLUSIVE',
    run: online ? 'alone' : undefined,
    hazards:
      from.attrs.valid !== false && !context.desired.has(from.id)
        ? [indexDrop(from.ref), ...lostOnUnmanaged(from, context)]
        : [],
  }));
}

export const index: Kind<Index> = {
  kind: 'index',
  display: { isCounted: true },
  ignoredBy: 'indexes',
  keyword: () => 'INDEX',
  reading: indexReading,
  create: createIndex,
  drop: dropIndex,
  alter: alterIndex,
  naming: {
    claims: (object) => [relationName(object, object.name)],
    rename: ({ ref }, name) => `ALTER INDEX ${ref} RENAME TO ${ident(name)}`,
  },
  rebuild: {
    differs: differsInFamily,
    mustReplace,
    survivesRetype: (from, context) =>
      (from.facts.plain && isLeftToRetype(from, context)) || from.ignored === true,
    alsoRebuilds: (from, _to, context) => indexFamily(from, context),
  },
  creation: { swap: swapIndex },
};
