// The step that fills a column's NULLs, its place in the order, and what would make it fail.

import { reachable } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import type { Hazard } from '../../model/hazard.js';
import { idAs, type DbObject, type Id } from '../../model/object.js';
import type { Backfill, Probe } from '../../model/plan-step.js';
import { ident } from '../../sql/quote.js';
import { conditionOf, type Constraint } from '../constraint/shape.js';
import { evaluable, type Context } from '../context.js';
import { longLock, mayFail } from '../hazards.js';
import { backfilled, dependentsDropped, mayRecreate, oldColumnsRead, oldDropped, ready, type Milestone } from '../milestones.js';
import { descendantsOf } from '../partition/tree.js';
import { identityAt } from '../replication/identity.js';
import { membershipsOf } from '../replication/membership.js';
import type { Step } from '../step.js';
import { duplicates, futureRows, probe, storedRows } from '../table/probes.js';
import type { RowSecurity } from '../table/shape.js';
import type { Rule } from '../trigger/rule.js';
import type { Trigger } from '../trigger/shape.js';
import { backfillAtOnceSql, backfillSql } from './backfill-sql.js';
import { columnsIn, isNotValid, type Column } from './shape.js';

/** As `pg_trigger` and `pg_rewrite` say it: fires in an ordinary session. */
const fires = ({ attrs }: Rule | Trigger): boolean => attrs.firing === 'O' || attrs.firing === 'A';

const withoutQuoted = (sql: string): string => sql.replace(/"[^"]*"|'[^']*'/g, '""');

const replacesUpdates = (rule: Rule): boolean =>
  fires(rule) && /\sON UPDATE TO\s.*\sDO INSTEAD\b/s.test(withoutQuoted(rule.attrs.definition));

const firesOnUpdate = (trigger: Trigger): boolean =>
  fires(trigger) &&
  / UPDATE (?!OF )/.test(withoutQuoted(trigger.attrs.definition).split(' EXECUTE ')[0] ?? '');

const isCheck = (part: DbObject): part is Constraint =>
  part.kind === 'constraint' && (part as Constraint).attrs.type === 'check';

/** Old rows may break it, and then cannot be updated. */
const sparesOldRows = (part: DbObject): boolean =>
  isNotValid(part) ||
  (isCheck(part) && part.attrs.valid === false && part.attrs.enforced !== false);

const hidesRows = (part: DbObject): boolean =>
  part.kind === 'row_security' &&
  (part as RowSecurity).attrs.enabled &&
  (part as RowSecurity).attrs.forced;

const obstructs = (part: DbObject): boolean =>
  sparesOldRows(part) || hidesRows(part) || (part.kind === 'rule' && replacesUpdates(part as Rule));

const isBackfilled = ({ id }: Pick<DbObject, 'id'>, context: Context): boolean =>
  context.directive('backfill', { id }) !== undefined &&
  context.operation(idAs('not_null', id)) !== undefined;

/** Then what it gives cannot be worked out from the rows as they are now. */
export function readsOtherBackfill({ id, parent = '' }: Column, context: Context): boolean {
  const read = context.namedIn(context.directive('backfill', { id }), parent);
  return read.some((other) => other !== id && isBackfilled({ id: other }, context));
}

/**
 * The other columns to finish first. An update must satisfy every check, so a row that a writer adds with
 * two NULLs could not be filled under the helper checks of both.
 */
function earlierColumns(column: Column, table: DbObject, context: Context): Id[] {
  const filled = columnsIn(table.id, context.desired).filter((one) => isBackfilled(one, context));
  const reads = (id: Id): Id[] =>
    context.namedIn(context.directive('backfill', { id }), table.id);
  // A column reaches more than any column that it reads.
  const ids = filled
    .map(({ id }) => id)
    .sort((a, b) => reachable([a], reads).size - reachable([b], reads).size);
  return ids.slice(0, ids.indexOf(column.id));
}

/** What the plan takes out of an update's way goes first, and what it puts in its way comes afterwards. */
function orderOf(
  column: Column,
  family: readonly Id[],
  context: Context,
): { prefers: Milestone[]; precedes: Milestone[] } {
  const { current, desired } = context;
  const changing = (parts: DbObject[]): DbObject[] =>
    parts.filter(
      ({ id, kind, name }) =>
        context.operation(id) && !(kind === 'not_null' && name === column.name),
    );
  const old = changing(family.flatMap((table) => current.descendants(table)));
  const wanted = changing(family.flatMap((table) => desired.descendants(table)));
  const leaving = old.filter(
    (part) => obstructs(part) && (part.kind !== 'not_null' || context.dropsOld(part.id)),
  );
  // A published table cannot be updated without a replica identity.
  const lacksIdentity = (table: Id): boolean =>
    membershipsOf(table, current).length > 0 &&
    identityAt(table, (id) => current.get(id), context).length === 0;
  const identifying = (family.some(lacksIdentity) ? wanted : []).filter(
    (part) =>
      part.kind === 'replica_identity' ||
      (part.kind === 'constraint' &&
        (part as Constraint).attrs.type === 'primary key' &&
        !part.dependsOn.includes(column.id)),
  );
  const coming = wanted.filter(
    (part) => obstructs(part) || (isCheck(part) && context.isNew(part.id)),
  );
  // An index waits for a table to be converted, so a backfill that waits for a key holds back only the drops.
  const dropped = old.filter(
    ({ id, kind }) => kind === 'column' && context.operation(id) === 'drop',
  );
  const readsOldColumns =
    identifying.length > 0
      ? dropped.map(({ id }) => dependentsDropped(id))
      : [oldColumnsRead(column.parent ?? '')];
  return {
    prefers: [
      ...leaving.flatMap(({ id }) =>
        context.dropsOld(id)
          ? oldDropped(id)
          : coming.some((part) => part.id === id)
            ? []
            : ready(id),
      ),
      ...identifying.map(({ id }) => ready(id)),
    ],
    precedes: [...coming.map(({ id }) => mayRecreate(id)), ...readsOldColumns],
  };
}

/** Counts the rows to fill that would break a constraint. An update checks a `NOT VALID` one all the same. */
function brokenRows(
  column: Column,
  { expression }: Backfill,
  part: DbObject,
  context: Context,
): Probe[] {
  const table = context.current.rootOf(part);
  if (!isCheck(part) && part.name === column.name) return [];
  const name = ident(column.name);
  const values = (isCheck(part) ? part.facts.columns : [part.name]).map((one) =>
    one === column.name ? `(${expression})::${column.attrs.type} AS ${name}` : ident(one),
  );
  const unfilled = context.current.has(column.id) ? ` WHERE ${name} IS NOT DISTINCT FROM NULL` : '';
  const rows = `(SELECT ${values.join(', ')} FROM ${storedRows(table, context)}${unfilled}) ${ident(table.name)}`;
  const [rule, condition] = isCheck(part)
    ? [`check ${ident(part.name)}`, conditionOf(part)]
    : [`NOT NULL of ${ident(part.name)}`, `${ident(part.name)} IS DISTINCT FROM NULL`];
  return [
    probe(
      table,
      name,
      `break the ${sparesOldRows(part) ? 'NOT VALID ' : ''}${rule}, which stops the backfill`,
      `${rows} WHERE NOT (${condition})`,
    ),
  ];
}

/** For the constraints that are there already, and so meet the backfill's updates. */
function probesOf(
  column: Column,
  backfill: Backfill,
  parts: readonly DbObject[],
  context: Context,
): Probe[] {
  if (readsOtherBackfill(column, context)) return [];
  return parts.flatMap((part) => {
    if (part.source || context.dropsOld(part.id)) return [];
    if (sparesOldRows(part)) return brokenRows(column, backfill, part, context);
    if (part.kind !== 'constraint') return [];
    const { attrs, facts } = part as Constraint;
    if (!facts.columns.includes(column.name) || attrs.enforced === false) return [];
    if (attrs.type === 'check') return brokenRows(column, backfill, part, context);
    if (attrs.type !== 'unique' || part.parent !== column.parent) return [];
    const table = context.current.rootOf(part);
    return [
      duplicates(table, facts.columns.map(ident), futureRows(table, facts.columns, context), {
        nullsClash: false,
      }),
    ];
  });
}

function refuseRules(column: Column, table: DbObject, context: Context): void {
  const rules = context.current.childrenOfKind(table.id, 'rule').filter(replacesUpdates);
  const lasting = rules.filter(({ id }) => {
    const wanted = context.desired.get(id);
    return wanted !== undefined && replacesUpdates(wanted);
  });
  if (lasting.length === 0) return;
  throw new PgSchemaError('refused', `the backfill of ${column.ref} cannot update ${table.ref}`, {
    details: lasting.map(({ ref }) => `the rule ${ref} does something else instead of an update`),
    hint: 'Disable the rule in the schema file for this apply, or give the column a default in place of the directive.',
  });
}

/** No step if the column has no `backfill` directive. */
export function backfillSteps(
  column: Column,
  table: DbObject,
  isOnline: boolean,
  context: Context,
): Step[] {
  const expression = context.directive('backfill', column);
  if (expression === undefined) return [];
  refuseRules(column, table, context);
  const backfill: Backfill = { table: table.ref, column: ident(column.name), expression };
  const family = [table.id, ...descendantsOf(table.id, context.current)];
  const parts = family.flatMap((id) => context.current.descendants(id));
  const spared = parts.filter(
    (part) => sparesOldRows(part) && !part.source && !context.dropsOld(part.id),
  );
  const triggers = parts.filter(
    (part): part is Trigger => part.kind === 'trigger' && !context.dropsOld(part.id),
  );
  const hazards: Hazard[] = [
    ...spared
      .filter(isCheck)
      .map(({ name }) => mayFail(`a row that is filled breaks the NOT VALID check ${ident(name)}`)),
    ...triggers
      .filter(firesOnUpdate)
      .map(({ ref }) =>
        mayFail(
          `the trigger ${ref}, which fires for the backfill, refuses a row`,
          'Check that it may see these updates.',
        ),
      ),
  ];

  const read = context.namedIn(expression, table.id).filter((id) => id !== column.id);
  const order = orderOf(column, family, context);
  const common = {
    lock: 'ROW EXCLUSIVE',
    probes: probesOf(column, backfill, parts, context),
    prefers: [
      ...evaluable([idAs('default', column.id), ...read], context),
      ...earlierColumns(column, table, context).map(backfilled),
      ...order.prefers,
    ],
    precedes: order.precedes,
  } as const;
  if (isOnline) return [{ ...common, sql: backfillSql(backfill), backfill, hazards, run: 'alone' }];

  const runsMore =
    triggers.length > 0 ||
    parts.some((part) => part.kind === 'constraint' && (part as Constraint).attrs.timing);
  const sql = backfillAtOnceSql(backfill, runsMore);
  return [
    {
      ...common,
      sql,
      makes: [backfilled(column.id)],
      hazards: [...hazards, longLock(`${column.ref} is filled`)],
    },
  ];
}
