// Adds primary keys, unique constraints and exclusion constraints.
import { words } from '../../sql/clauses.js';
import { helperName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { longLock, mayFail } from '../hazards.js';
import { afterOlderIdentical, needsOwnStatement } from '../index/identical.js';
import { assemble, inTurn, type Assembly } from '../index/partitioned.js';
import {
  buildConcurrently,
  indexBody,
  isExclusion,
  isOnline,
  nullsClash,
  waitingFor,
} from '../index/steps.js';
import { constraintsAdded, ready } from '../milestones.js';
import type { Risks, Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { duplicates, futureRows } from '../table/probes.js';
import { constraintClause } from './definition.js';
import { clashingRows } from './exclusion-probe.js';
import { notNullsOf, type Constraint } from './shape.js';

function risksOf(to: Constraint, context: Context): Risks {
  const table = tableOf(to, context.desired);
  if (!context.current.has(table.id)) return { hazards: [] };
  const hazards = [mayFail(`rows of ${table.ref} clash under ${ident(to.name)}`)];
  if (isExclusion(to)) return { hazards, probes: clashingRows(to, table, context) };
  const { columns } = to.facts;
  const rows = futureRows(table, columns, context);
  const found = duplicates(table, columns.map(ident), rows, { nullsClash: nullsClash(to) });
  return { hazards, probes: [found] };
}

/** Builds the index concurrently and then makes it the key, which gives it the key's name. */
function addKeyUsingIndex(to: Constraint, context: Context): Assembly {
  const table = tableOf(to, context.desired);
  const { timing, type } = to.attrs;
  const helper = helperName(to.name, 'new');
  const build = buildConcurrently(table, helper, true, indexBody(to));
  const action = words(
    `ADD CONSTRAINT ${ident(to.name)} ${type.toUpperCase()} USING INDEX ${ident(helper)}`,
    timing,
  );
  const more = {
    scaffold: build.scaffold,
    claims: true,
    needs: notNullsOf(to).map(ready),
    makes: [constraintsAdded(table.id)],
  };
  return {
    before: [{ ...build, ...risksOf(to, context) }],
    after: [alterTable(table, action, 'ACCESS EXCLUSIVE', context, more)],
  };
}

function addStatement(to: Constraint, only: boolean, context: Context): Step {
  const table = tableOf(to, context.desired);
  const { hazards = [], probes } = risksOf(to, context);
  const readsRows = table.attrs.partitionKey === undefined && !context.isNew(table.id);
  return alterTable(table, `ADD ${constraintClause(to, context)}`, 'ACCESS EXCLUSIVE', context, {
    only,
    hazards: readsRows
      ? [...hazards, longLock(`The index of ${ident(to.name)} is built`)]
      : hazards,
    probes,
    needs: notNullsOf(to).map(ready),
    makes: [constraintsAdded(table.id)],
    foldsInto: needsOwnStatement(to, context.desired) ? undefined : ready(table.id),
    evaluates: true,
  });
}

function keySteps(to: Constraint, context: Context): Assembly {
  if (tableOf(to, context.desired).attrs.partitionKey !== undefined)
    return assemble(to, (only) => addStatement(to, only, context), context);
  if (isOnline(to, context) && !isExclusion(to)) return addKeyUsingIndex(to, context);
  return { before: [], after: [addStatement(to, false, context)] };
}

export function addKey(to: Constraint, context: Context): Step[] {
  return waitingFor(afterOlderIdentical(to, context), inTurn(keySteps(to, context)));
}

/** Undefined when nothing can be built while the old key still serves. */
export function swapKey(to: Constraint, context: Context): Assembly | undefined {
  const { before, after } = keySteps(to, context);
  return before.length > 0
    ? { before: waitingFor(afterOlderIdentical(to, context), before), after }
    : undefined;
}
