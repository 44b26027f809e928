// Whether the rows of a table may break a new check or foreign key, and the query that finds out.
import { idAs, isIdOf, isSame, type Id } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { ident } from '../../sql/quote.js';
import { columnsIn } from '../column/shape.js';
import type { Context } from '../context.js';
import { mayFail } from '../hazards.js';
import { losesRows } from '../partition/row-moves.js';
import type { Partition } from '../partition/shape.js';
import { descendantsOf, partitionParent } from '../partition/tree.js';
import type { Risks } from '../step.js';
import { tableOf } from '../table/alter.js';
import { probeBasis } from '../table/probe-setup.js';
import { futureRows, probe } from '../table/probes.js';
import type { Table } from '../table/shape.js';
import { conditionOf, isCheck, referencedId, type Constraint } from './shape.js';

/** The link of the referenced table, if it is a partition that rows may leave. */
function shrinkingTarget(to: Constraint, context: Context): Partition | undefined {
  const link = context.desired.get(idAs('partition', referencedId(to)));
  return link && losesRows(link, context) ? link : undefined;
}

/** Queries for the referenced columns, as the plan leaves them. None for a new, empty table. */
function referencedRows(to: Constraint, context: Context): string[] {
  const { current, desired } = context;
  const { referenced = [], references } = to.facts;
  const select = (rows: string): string =>
    `SELECT ${referenced.map(ident).join(', ')} FROM ${rows}`;
  const target = desired.get(referencedId(to));
  if (!target) return [select(references ?? '')];
  const link = shrinkingTarget(to, context);
  const parent = link && desired.get(partitionParent(link));
  if (parent && current.has(parent.id)) {
    const columns = columnsIn(parent.id, desired).map(({ name }) => name);
    return [select(`${futureRows(parent, columns, context)} WHERE ${link.facts.condition}`)];
  }
  // A table that the plan attaches brings its rows along.
  const present = descendantsOf(target.id, current);
  const joining = descendantsOf(target.id, desired).filter(
    (id) => desired.has(idAs('partition', id)) && !present.includes(id),
  );
  const tables = desired.getAll([target.id, ...joining].filter((id) => current.has(id)));
  return tables.map((table) => select(futureRows(table, referenced, context)));
}

/** `stored` may narrow it to some of the table's rows. A temporal key is not asked about. */
export function rowsWithoutMatch(
  to: Constraint,
  table: Table,
  context: Context,
  stored?: string,
): Probe[] {
  if (to.attrs.definition.includes('PERIOD ')) return [];
  const { columns, referenced = [], references } = to.facts;
  const own = columns.map((name) => `own.${ident(name)}`);
  const joiner = to.attrs.definition.includes(') MATCH FULL') ? ' OR ' : ' AND ';
  const equal = referenced.map((name, at) => `theirs.${ident(name)} = ${own[at]}`).join(' AND ');
  const where = [
    `(${own.map((value) => `${value} IS NOT NULL`).join(joiner)})`,
    ...referencedRows(to, context).map(
      (theirs) => `NOT EXISTS (SELECT FROM (${theirs}) theirs WHERE ${equal})`,
    ),
  ];
  const future = futureRows(table, columns, context, stored);
  const rows = `(SELECT * FROM ${future}) own WHERE ${where.join(' AND ')}`;
  return [probe(table, columns.map(ident).join(', '), `have no match in ${references}`, rows)];
}

function rowsFailingCheck(to: Constraint, table: Table, context: Context): Probe[] {
  const { columns } = to.facts;
  const basis = probeBasis(to, table, columns, context);
  if (!basis) return [];
  const rows = `${basis.rows} WHERE NOT (${conditionOf(to)})`;
  const found = probe(
    table,
    columns.map(ident).join(', '),
    `break the check ${ident(to.name)}`,
    rows,
  );
  return [basis.setup.length > 0 ? { ...found, setup: basis.setup } : found];
}

/** In place, or while its table is copied. */
function isChanged(column: Id<'column'>, context: Context): boolean {
  if (context.operation(column) === 'alter') return true;
  const [old, wanted] = [context.current.get(column), context.desired.get(column)];
  if (!old || !wanted) return false;
  return old.attrs.type !== wanted.attrs.type || old.dependsOn.some((id) => context.dropsOld(id));
}

export function risksOfValidating(to: Constraint, context: Context): Risks {
  const table = tableOf(to, context.desired);
  if (!context.current.has(table.id)) return { hazards: [] };
  const isRestored =
    isSame(context.current.get(to.id)?.attrs, to.attrs) &&
    !to.dependsOn.some((id) => isIdOf('column', id) && isChanged(id, context));
  if (isRestored && (isCheck(to) || !shrinkingTarget(to, context))) return { hazards: [] };
  const hazards = [mayFail(`rows of ${table.ref} break ${ident(to.name)}`)];
  if (!isCheck(to)) return { hazards, probes: rowsWithoutMatch(to, table, context) };
  // A probe would read children that are exempt.
  if (to.attrs.definition.endsWith('NO INHERIT')) return { hazards };
  return { hazards, probes: rowsFailingCheck(to, table, context) };
}
