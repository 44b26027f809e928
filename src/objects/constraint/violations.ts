// Whether the rows of a table may break a new check or foreign key, and the query that finds out.
import { isIdOf, isSame } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { mayFail } from '../hazards.js';
import type { Risks } from '../step.js';
import { tableOf } from '../table/alter.js';
import { futureRows, probe } from '../table/probes.js';
import type { Table } from '../table/shape.js';
import { conditionOf, isCheck, referencedId, type Constraint } from './shape.js';

/** The condition that a row of `own` has a match in the referenced table. */
function hasMatch(to: Constraint, own: readonly string[], context: Context): string {
  const { referenced = [], references } = to.facts;
  const target = context.desired.get(referencedId(to));
  const rows = target ? futureRows(target, referenced, context) : references;
  const equal = referenced.map((name, at) => `theirs.${ident(name)} = ${own[at]}`);
  return `EXISTS (SELECT FROM (SELECT * FROM ${rows}) theirs WHERE ${equal.join(' AND ')})`;
}

function rowsWithoutMatch(to: Constraint, table: Table, context: Context): Probe {
  const { columns, references } = to.facts;
  const own = columns.map((name) => `own.${ident(name)}`);
  const joiner = to.attrs.definition.includes(') MATCH FULL') ? ' OR ' : ' AND ';
  let where = `(${own.map((value) => `${value} IS NOT NULL`).join(joiner)})`;
  // A table that the plan creates is empty, so nothing has a match in it.
  if (context.operation(referencedId(to)) !== 'create')
    where += ` AND NOT ${hasMatch(to, own, context)}`;
  const rows = `(SELECT * FROM ${futureRows(table, columns, context)}) own WHERE ${where}`;
  return probe(table, columns.map(ident).join(', '), `have no match in ${references}`, rows);
}

function rowsFailingCheck(to: Constraint, table: Table, context: Context): Probe {
  const { columns } = to.facts;
  const rows = `${futureRows(table, columns, context)} WHERE NOT (${conditionOf(to)})`;
  return probe(table, columns.map(ident).join(', '), `break the check ${ident(to.name)}`, rows);
}

export function risksOfValidating(to: Constraint, context: Context): Risks {
  const table = tableOf(to, context.desired);
  if (!context.current.has(table.id)) return { hazards: [] };
  const isRestored =
    isSame(context.current.get(to.id)?.attrs, to.attrs) &&
    !to.dependsOn.some((id) => isIdOf('column', id) && context.operation(id) === 'alter');
  if (isRestored) return { hazards: [] };
  const hazards = [mayFail(`rows of ${table.ref} break ${ident(to.name)}`)];
  if (!isCheck(to)) {
    const isTemporal = to.attrs.definition.includes('PERIOD ');
    return { hazards, probes: isTemporal ? [] : [rowsWithoutMatch(to, table, context)] };
  }
  // A probe would call the old version of a changed function, or read children that are exempt.
  const usesChanged = to.dependsOn.some((id) => !isIdOf('column', id) && context.operation(id));
  if (usesChanged || to.attrs.definition.endsWith('NO INHERIT')) return { hazards };
  return { hazards, probes: [rowsFailingCheck(to, table, context)] };
}
