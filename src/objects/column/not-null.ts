// A column's `NOT NULL`, which on a table with rows is set without a scan under a strong lock.
import { idAs, type DbObject } from '../../model/object.js';
import { helperName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { longLock, mayFail } from '../hazards.js';
import { helperObject } from '../index/steps.js';
import type { Kind } from '../kind.js';
import { backfilled, columnsFinal, oldDropped, ready, rowsCopied } from '../milestones.js';
import { inheritedOnCreate, isCreatedAttached } from '../partition/created-attached.js';
import { copiesLostWith, dropPart, madeWithSource } from '../partition/inherited-parts.js';
import { keepsItsParents } from '../partition/tree.js';
import { resolveType } from '../retype/value-type.js';
import { serialType } from '../sequence/serial.js';
import { NOTHING, type Risks, type Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { isAddedWhole } from './add.js';
import { nullsLeft } from './backfill-probes.js';
import { backfillSteps } from './backfill.js';
import { isInheritable } from './definition.js';
import type { Column, NotNull } from './shape.js';

function risksOf(column: Column, table: DbObject, context: Context): Required<Omit<Risks, 'lock'>> {
  const hazard =
    context.directive('backfill', column) === undefined
      ? mayFail(
          `${column.ref} holds NULL`,
          'Fill those rows first, or write a "-- pgschema:backfill" directive.',
        )
      : mayFail(`the backfill of ${column.ref} gives NULL`, 'Make it give a value for every row.');
  return { hazards: [hazard], probes: [nullsLeft(column, table, context)] };
}

/** A validated check spares `SET NOT NULL` its scan. */
function setOnExisting(to: DbObject, column: Column, table: DbObject, context: Context): Step[] {
  const name = ident(column.name);
  const risks = risksOf(column, table, context);
  const set = alterTable(table, `ALTER COLUMN ${name} SET NOT NULL`, 'ACCESS EXCLUSIVE', context, {
    makes: [columnsFinal(table.id)],
  });
  if (!context.mayBeOnline(to.id)) {
    return [
      ...backfillSteps(column, table, false, context),
      { ...set, ...risks, hazards: [...risks.hazards, longLock(`${table.ref} is scanned`)] },
    ];
  }
  const helper = helperObject(
    'constraint',
    table,
    helperName(`${table.name}_${column.name}`, 'check'),
  );
  const check = ident(helper.name);
  const type = resolveType(column.attrs.type, column.facts.bareType, context.desired);
  // For a composite value, `IS NOT NULL` would ask that none of its attributes is NULL.
  const test = type.object?.kind === 'composite' ? 'IS DISTINCT FROM NULL' : 'IS NOT NULL';
  const addCheck = `ADD CONSTRAINT ${check} CHECK (${name} ${test}) NOT VALID`;
  const backfill = backfillSteps(column, table, true, context);
  return [
    // Until it is filled, a row cannot be updated under the check.
    // So fill first, and afterwards what was written meanwhile.
    ...backfill,
    alterTable(table, addCheck, 'ACCESS EXCLUSIVE', context, { scaffold: helper }),
    ...backfill.map((step) => ({ ...step, makes: [backfilled(column.id)], hazards: [] })),
    alterTable(table, `VALIDATE CONSTRAINT ${check}`, 'SHARE UPDATE EXCLUSIVE', context, {
      ...risks,
      scaffold: helper,
      run: 'scan',
    }),
    { ...set, commitsWith: to.id },
    alterTable(table, `DROP CONSTRAINT ${check}`, 'ACCESS EXCLUSIVE', context, {
      scaffold: helper,
      commitsWith: to.id,
    }),
  ];
}

function addNotValid({ facts, name }: NotNull, table: DbObject, context: Context): Step {
  const clause = `NOT NULL ${ident(name)}${facts?.noInherit ? ' NO INHERIT' : ''}`;
  const action = `ADD CONSTRAINT ${ident(facts?.constraint ?? '')} ${clause} NOT VALID`;
  return alterTable(table, action, 'ACCESS EXCLUSIVE', context, { needs: [rowsCopied(table.id)] });
}

function setNotNull(to: NotNull, context: Context): Step[] {
  const column = context.desired.require(to.parent);
  const table = tableOf(column, context.desired);
  if (to.attrs) return [addNotValid(to, table, context)];
  // A column that a child has already is merged with its parent's new one as it is.
  const isMerged =
    context.isNew(column.source) &&
    !context.isNew(column.id) &&
    isAddedWhole(context.desired.require(column.source), context);
  const inherited =
    inheritedOnCreate(to, table, context) ??
    (isMerged ? undefined : madeWithSource(to, table, context));
  if (inherited) return inherited;
  const makes = [columnsFinal(table.id)];
  const isDeclared =
    context.isNew(table.id) && (!isCreatedAttached(table.id, context) || column.facts.local);
  if (isDeclared || isAddedWhole(column, context) || serialType(column, context))
    return [{ sql: '', during: ready(column.id), makes }];
  // `SET NOT NULL` would reach the children.
  if (to.facts)
    return [addNotValid(to, table, context), ...validate(to.facts.constraint, to, context)];
  if (!context.isNew(table.id)) return setOnExisting(to, column, table, context);
  return [
    alterTable(table, `ALTER COLUMN ${ident(to.name)} SET NOT NULL`, 'NONE', context, { makes }),
  ];
}

function validate(constraint: string, to: NotNull, context: Context): Step[] {
  const column = context.desired.require(to.parent);
  const table = tableOf(column, context.desired);
  const isOnline = context.mayBeOnline(to.id);
  const { hazards, probes } = risksOf(column, table, context);
  const action = `VALIDATE CONSTRAINT ${ident(constraint)}`;
  return [
    ...backfillSteps(column, table, isOnline, context),
    alterTable(table, action, 'SHARE UPDATE EXCLUSIVE', context, {
      hazards: isOnline ? hazards : [...hazards, longLock(`${table.ref} is scanned`)],
      // A probe would count the children's rows too.
      probes: isInheritable(to) ? probes : [],
      run: isOnline ? 'scan' : undefined,
    }),
  ];
}

export const notNull: Kind<NotNull> = {
  kind: 'not_null',
  display: {
    isDetail: true,
    values: ({ attrs, facts }) => ({
      '': `NOT NULL${facts?.noInherit ? ' NO INHERIT' : ''}${attrs ? ' NOT VALID' : ''}`,
    }),
    withoutIt: { '': 'nullable' },
  },
  create: setNotNull,
  alter: (from, to, context) =>
    from.attrs && from.facts && !to.attrs ? validate(from.facts.constraint, to, context) : [],
  drop(from, context) {
    const table = tableOf(from, context.current);
    // A child that keeps the column would go on taking its `NOT NULL` for an inherited one.
    const isKeptByChild = context.current
      .inheritedCopies(from.parent)
      .some((copy) => !context.dropsOld(copy.id) && keepsItsParents(copy.parent, context));
    if (context.dropsOld(from.parent) && !isKeptByChild) return NOTHING;
    const action = `ALTER COLUMN ${ident(from.name)} DROP NOT NULL`;
    const needs = [oldDropped(idAs('identity', from.id))];
    return dropPart(from, context, (only) =>
      alterTable(table, action, 'ACCESS EXCLUSIVE', context, { only, needs }),
    );
  },
  rebuild: {
    differs: (from, to) => isInheritable(from) !== isInheritable(to),
    mustReplace: (from, to) =>
      (!from.attrs && to.attrs !== null) || isInheritable(from) !== isInheritable(to),
    survivesRetype: () => true,
    alsoRebuilds: (from, _to, context) => copiesLostWith(from, context),
  },
};
