// Adds checks and foreign keys, where possible as `NOT VALID` first and validated afterwards.
import { reachable } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import { partId, type DbObject } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { longLock } from '../hazards.js';
import { helperObject, isOnline } from '../index/steps.js';
import {
  childrenAttached,
  columnsFinal,
  constraintsAdded,
  oldColumnsRead,
  oldDropped,
  ready,
  rowsCopied,
} from '../milestones.js';
import { comesAfterRows } from '../partition/inherited-parts.js';
import { remainingChildren } from '../partition/tree.js';
import { foreignPartitionsOf } from '../partition/unmanaged.js';
import type { Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import type { Table } from '../table/shape.js';
import { constraintClause } from './definition.js';
import { otherMatchingKeys } from './referenced-key.js';
import { isCheck, referencedId, type Constraint } from './shape.js';
import { risksOfValidating } from './violations.js';

function add(
  to: Constraint,
  table: DbObject,
  name: string,
  valid: boolean,
  context: Context,
): Step {
  const action = `ADD ${constraintClause(to, context, name)}${valid ? '' : ' NOT VALID'}`;
  if (isCheck(to)) {
    const order = comesAfterRows(to, context)
      ? { needs: [rowsCopied(table.id)] }
      : { makes: [columnsFinal(table.id)] };
    return alterTable(table, action, 'ACCESS EXCLUSIVE', context, { ...order, evaluates: true });
  }
  const referenced = referencedId(to);
  const oldKeysDropped = otherMatchingKeys(to, context).map(oldDropped);
  const lock = 'SHARE ROW EXCLUSIVE';
  const step = alterTable(table, action, lock, context, {
    needs: [rowsCopied(table.id), rowsCopied(referenced), ...oldKeysDropped],
    prefers: [childrenAttached(referenced)],
  });
  // It locks both tables, and one that is replaced may still have its old partitions.
  const bothAreNew = [table.id, referenced].every((id) => context.operation(id) === 'create');
  return bothAreNew ? step : { ...step, lock };
}

export function validate(to: Constraint, table: DbObject, name: string, context: Context): Step {
  const { hazards = [], probes } = risksOfValidating(to, context);
  const online = context.mayBeOnline(to.id);
  const isOwn = table.id === to.parent;
  const prefers = [oldColumnsRead(table.id)];
  if (!isCheck(to))
    prefers.push(oldColumnsRead(referencedId(to)), childrenAttached(referencedId(to)));
  const action = `VALIDATE CONSTRAINT ${ident(name)}`;
  return alterTable(table, action, 'SHARE UPDATE EXCLUSIVE', context, {
    hazards: online ? hazards : [...hazards, longLock(`${table.ref} is scanned`)],
    probes: isOwn ? probes : undefined,
    run: online ? 'scan' : undefined,
    prefers,
    makes: [constraintsAdded(table.id)],
    evaluates: true,
  });
}

/** Before 18 a partitioned table takes no foreign key that is `NOT VALID`. */
export function validatesByPartition(to: Constraint, context: Context): boolean {
  return (
    !isCheck(to) &&
    context.major < 18 &&
    tableOf(to, context.desired).attrs.partitionKey !== undefined
  );
}

export function addThenValidate(
  to: Constraint,
  tables: readonly DbObject[],
  name: string,
  context: Context,
): Step[] {
  const asHelper = (table: DbObject, step: Step): Step => ({
    ...step,
    scaffold: helperObject('constraint', table, name),
  });
  return [
    ...tables.map((table) => asHelper(table, add(to, table, name, false, context))),
    ...tables.map((table) => asHelper(table, validate(to, table, name, context))),
  ];
}

function refuseForeignPartitions(to: Constraint, context: Context): void {
  const foreign = isCheck(to) ? [] : foreignPartitionsOf(to.parent, context);
  if (foreign.length === 0) return;
  throw new PgSchemaError('refused', `constraint ${to.ref} cannot be put on every partition`, {
    details: foreign.map(({ ref }) => `${ref} is a foreign table, which can have no foreign key`),
    hint: 'Detach those partitions first, or put the key on each of the others.',
  });
}

/** Gives each partition a validated key of its own, which the parent's adopts with no scan. */
function validateOnLeaves(to: Constraint, table: Table, context: Context): Step[] {
  const tables = reachable([table], ({ id }) => remainingChildren(id, context));
  const leaves = [...tables].filter(({ attrs }) => attrs.partitionKey === undefined);
  // A run that was killed leaves its key on an unmanaged partition, and no plan takes it away.
  const leftOn = (leaf: Table): Constraint | undefined =>
    leaf.ignored ? context.current.get(partId('constraint', leaf.id, to.name)) : undefined;
  const begun = leaves.filter((leaf) => leftOn(leaf)?.attrs.definition === to.attrs.definition);
  const fresh = leaves.filter((leaf) => !begun.includes(leaf));
  return [
    ...addThenValidate(to, fresh, to.name, context),
    ...begun.map((leaf) => validate(to, leaf, to.name, context)),
  ];
}

export function addValidated(to: Constraint, context: Context): Step[] {
  refuseForeignPartitions(to, context);
  const table = tableOf(to, context.desired);
  if (to.attrs.valid === false) return [add(to, table, to.name, false, context)];
  const whole = add(to, table, to.name, true, context);
  if (to.attrs.enforced === false) return [{ ...whole, foldsInto: ready(table.id) }];
  const { hazards = [], probes } = risksOfValidating(to, context);
  const makes = [...(whole.makes ?? []), constraintsAdded(table.id)];
  if (!isOnline(to, context)) {
    // A copied table gets its checks before its rows, and its foreign keys after them.
    const isEmpty = isCheck(to) ? context.isNew(table.id) : !context.current.has(table.id);
    const cost = isEmpty ? [] : [longLock(`${table.ref} is scanned`)];
    return [
      Object.assign(whole, {
        hazards: [...hazards, ...cost],
        probes,
        makes,
        foldsInto: ready(table.id),
      }),
    ];
  }
  if (validatesByPartition(to, context)) {
    const steps = validateOnLeaves(to, table, context);
    return [...steps, { ...whole, lock: 'ACCESS EXCLUSIVE', hazards, probes, makes }];
  }
  const steps = addThenValidate(to, [table], to.name, context);
  // One that was only taken away for a while must stay even if its validation fails.
  return context.operation(to.id) === 'replace'
    ? steps.map((step) => ({ ...step, scaffold: undefined }))
    : steps;
}
