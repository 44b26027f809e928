import { reachable } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import type { LockLevel } from '../../model/lock.js';
import { isSame, partId, type DbObject } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { longLock, mayFail } from '../hazards.js';
import { helperObject, isOnline } from '../index/steps.js';
import { childrenAttached, columnsFinal, constraintsAdded, oldColumnsRead, oldDropped, ready, rowsCopied } from '../milestones.js';
import { comesAfterRows } from '../partition/inherited-parts.js';
import { remainingChildren } from '../partition/tree.js';
import { foreignPartitionsOf } from '../partition/unmanaged.js';
import type { Risks, Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { futureRows, probe } from '../table/probes.js';
import type { Table } from '../table/shape.js';
import { constraintClause } from './definition.js';
import { otherMatchingKeys } from './referenced-key.js';
import { conditionOf, referencedId, type Constraint } from './shape.js';

// Checks and foreign keys, which can be added first and validated later.

const isCheck = ({ attrs }: Constraint): boolean => attrs.type === 'check';

function orphans(to: Constraint, table: DbObject, context: Context): Probe {
  const { columns, referenced = [], references } = to.facts;
  const parent = context.desired.get(referencedId(to));
  const own = columns.map((name) => `own.${ident(name)}`);
  const theirs = parent ? futureRows(parent, referenced, context) : references;
  const match = `EXISTS (SELECT FROM (SELECT * FROM ${theirs}) theirs WHERE ${referenced.map((name, at) => `theirs.${ident(name)} = ${own[at]}`).join(' AND ')})`;
  const isSet = own
    .map((value) => `${value} IS NOT NULL`)
    .join(to.attrs.definition.includes(') MATCH FULL') ? ' OR ' : ' AND ');
  const where = `(${isSet})${context.operation(parent?.id) === 'create' ? '' : ` AND NOT ${match}`}`;
  return probe(
    table,
    columns.map(ident).join(', '),
    `have no match in ${references}`,
    `(SELECT * FROM ${futureRows(table, columns, context)}) own WHERE ${where}`,
  );
}

function risksOf(to: Constraint, context: Context): Risks {
  const table = tableOf(to, context.desired);
  if (!context.current.has(table.id)) return { hazards: [] };
  const isRestored =
    isSame(context.current.get(to.id)?.attrs, to.attrs) &&
    !to.dependsOn.some((id) => id.startsWith('column:') && context.operation(id) === 'alter');
  if (isRestored) return { hazards: [] };
  const hazards = [mayFail(`rows of ${table.ref} break ${ident(to.name)}`)];
  if (!isCheck(to))
    return {
      hazards,
      probes: to.attrs.definition.includes('PERIOD ') ? [] : [orphans(to, table, context)],
    };
  // A probe would ask the old version of a function that the plan changes, and the children that the check spares.
  if (
    to.dependsOn.some((id) => !id.startsWith('column:') && context.operation(id)) ||
    to.attrs.definition.endsWith('NO INHERIT')
  )
    return { hazards };
  const rows = `${futureRows(table, to.facts.columns, context)} WHERE NOT (${conditionOf(to)})`;
  return {
    hazards,
    probes: [
      probe(
        table,
        to.facts.columns.map(ident).join(', '),
        `break the check ${ident(to.name)}`,
        rows,
      ),
    ],
  };
}

function add(
  to: Constraint,
  table: DbObject,
  name: string,
  valid: boolean,
  context: Context,
): Step {
  const lock: LockLevel = isCheck(to) ? 'ACCESS EXCLUSIVE' : 'SHARE ROW EXCLUSIVE';
  const order = isCheck(to)
    ? {
        ...(comesAfterRows(to, context)
          ? { needs: [rowsCopied(table.id)] }
          : { makes: [columnsFinal(table.id)] }),
        evaluates: true,
      }
    : {
        needs: [
          rowsCopied(table.id),
          rowsCopied(referencedId(to)),
          ...otherMatchingKeys(to, context).map(oldDropped),
        ],
        prefers: [childrenAttached(referencedId(to))],
      };
  const step = alterTable(
    table,
    `ADD ${constraintClause(to, context, name)}${valid ? '' : ' NOT VALID'}`,
    lock,
    context,
    order,
  );
  // A table that is made again may have its old partitions.
  return isCheck(to) ||
    [table.id, referencedId(to)].every((id) => context.operation(id) === 'create')
    ? step
    : { ...step, lock };
}

export function validate(to: Constraint, table: DbObject, name: string, context: Context): Step {
  const { hazards = [], probes } = risksOf(to, context);
  const online = context.mayBeOnline(to.id);
  const isOwn = table.id === to.parent;
  return alterTable(
    table,
    `VALIDATE CONSTRAINT ${ident(name)}`,
    'SHARE UPDATE EXCLUSIVE',
    context,
    {
      hazards: online ? hazards : [...hazards, longLock(`${table.ref} is scanned`)],
      probes: isOwn ? probes : undefined,
      run: online ? 'scan' : undefined,
      prefers: [
        oldColumnsRead(table.id),
        ...(isCheck(to)
          ? []
          : [oldColumnsRead(referencedId(to)), childrenAttached(referencedId(to))]),
      ],
      makes: [constraintsAdded(table.id)],
      evaluates: true,
    },
  );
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
  const scaffold = (table: DbObject): Pick<Step, 'scaffold'> => ({
    scaffold: helperObject('constraint', table, name),
  });
  return [
    ...tables.map((table) => ({ ...add(to, table, name, false, context), ...scaffold(table) })),
    ...tables.map((table) => ({ ...validate(to, table, name, context), ...scaffold(table) })),
  ];
}

function refuseForeignPartitions(to: Constraint, context: Context): void {
  const foreign = isCheck(to) ? [] : foreignPartitionsOf(to.parent ?? '', context);
  if (foreign.length === 0) return;
  throw new PgSchemaError('refused', `constraint ${to.ref} cannot be put on every partition`, {
    details: foreign.map(({ ref }) => `${ref} is a foreign table, which can have no foreign key`),
    hint: 'Detach those partitions first, or put the key on each of the others.',
  });
}

export function addValidated(to: Constraint, context: Context): Step[] {
  refuseForeignPartitions(to, context);
  const table = tableOf(to, context.desired);
  if (to.attrs.valid === false) return [add(to, table, to.name, false, context)];
  const whole = add(to, table, to.name, true, context);
  if (to.attrs.enforced === false) return [{ ...whole, foldsInto: ready(table.id) }];
  const { hazards = [], probes } = risksOf(to, context);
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
    const leaves = [
      ...reachable<Table>([table], ({ id }) => remainingChildren(id, context)),
    ].filter(({ attrs }) => attrs.partitionKey === undefined);
    // A run that was killed leaves its key on an unmanaged partition, and no plan takes it away.
    const leftOn = (leaf: Table): Constraint | undefined =>
      leaf.ignored ? context.current.get(partId('constraint', leaf.id, to.name)) : undefined;
    const begun = leaves.filter((leaf) => leftOn(leaf)?.attrs.definition === to.attrs.definition);
    const fresh = leaves.filter((leaf) => !begun.includes(leaf));
    const steps = [
      ...addThenValidate(to, fresh, to.name, context),
      ...begun.map((leaf) => validate(to, leaf, to.name, context)),
    ];
    return [...steps, { ...whole, lock: 'ACCESS EXCLUSIVE', hazards, probes, makes }];
  }
  const steps = addThenValidate(to, [table], to.name, context);
  // One that was only taken away for a while must stay even if its validation fails.
  return context.operation(to.id) === 'replace'
    ? steps.map((step) => ({ ...step, scaffold: undefined }))
    : steps;
}
