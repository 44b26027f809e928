// Counts the rows that clash under a new exclusion constraint or temporal key. A self-join could
// take quadratic time, so the keys go into a temporary table that has the constraint.
import type { Probe } from '../../model/plan-step.js';
import { namesIn } from '../../sql/mentions.js';
import { ident } from '../../sql/quote.js';
import { columnsIn } from '../column/shape.js';
import type { Context } from '../context.js';
import { linksTo } from '../partition/tree.js';
import { probeBasis } from '../table/probe-setup.js';
import type { Table } from '../table/shape.js';
import type { Constraint } from './shape.js';

const KEYS = 'pg_temp.pgschema_keys';

export function clashingRows(to: Constraint, table: Table, context: Context): Probe[] {
  // A query would also read the rows of its children, which the constraint does not cover.
  if (linksTo(table.id, context.current).some(({ kind }) => kind === 'inheritance')) return [];
  const named = namesIn(to.attrs.definition);
  const names = columnsIn(table.id, context.desired)
    .map(({ name }) => name)
    .filter((name) => named.has(name));
  const basis = probeBasis(to, table, names, context);
  if (!basis) return [];
  const column = names.map(ident).join(', ');
  const select = `SELECT ${column} FROM ${basis.rows}`;
  const setup = [
    ...basis.setup,
    `CREATE TABLE ${KEYS} AS ${select} WITH NO DATA`,
    `ALTER TABLE ${KEYS} ADD ${to.attrs.definition}`,
  ];
  const sql = [
    `WITH pgschema_kept AS (INSERT INTO ${KEYS} ${select} ON CONFLICT DO NOTHING RETURNING 1)`,
    `SELECT (SELECT count(*) FROM ${basis.rows}) - count(*) AS count FROM pgschema_kept`,
  ].join(' ');
  const problem = `are in conflict with another under ${ident(to.name)}`;
  return [{ table: table.ref, column, problem, setup, sql }];
}
