// Aggregates, as `CREATE AGGREGATE` makes them.
import type { Root } from '../../model/object.js';
import { block, present } from '../../sql/clauses.js';
import { literal, qualified } from '../../sql/quote.js';
import type { Kind } from '../kind.js';
import { reading } from '../reading/reading.js';
import type { Step } from '../step.js';
import {
  addRoutine,
  dropRoutine,
  PARALLEL,
  ROUTINE_COLUMNS,
  routineNaming,
  type RoutineRow,
} from './common.js';
import { operatorName } from './operator.js';

export type Aggregate = Root<
  'aggregate',
  { arguments: string; settings: readonly string[] },
  { result: string; form: string; signature: string }
>;

declare module '../../model/object.js' {
  interface Shapes {
    aggregate: Aggregate;
  }
}

interface AggregateRow extends RoutineRow {
  result: string;
  form: string;
  settings: (string | null)[];
  initial: string | null;
  moving_initial: string | null;
}

// Each gives an expression for one setting, which is NULL where the setting has its default.
const routine = (clause: string, column: string): string =>
  `'${clause} = ' || nullif(${column}, 0)::regproc`;
const size = (clause: string, column: string): string => `'${clause} = ' || nullif(${column}, 0)`;
const modify = (clause: string, column: string): string =>
  `CASE WHEN ${column} <> CASE aggkind WHEN 'n' THEN 'r' ELSE 'w' END::"char"
    THEN '${clause} = ' || CASE ${column}
      WHEN 'r' THEN 'READ_ONLY' WHEN 's' THEN 'SHAREABLE' ELSE 'READ_WRITE' END END`;

const SETTINGS = [
  routine('SFUNC', 'aggtransfn'),
  `'STYPE = ' || format_type(aggtranstype, NULL)`,
  size('SSPACE', 'aggtransspace'),
  routine('FINALFUNC', 'aggfinalfn'),
  `CASE WHEN aggfinalextra THEN 'FINALFUNC_EXTRA' END`,
  modify('FINALFUNC_MODIFY', 'aggfinalmodify'),
  routine('COMBINEFUNC', 'aggcombinefn'),
  routine('SERIALFUNC', 'aggserialfn'),
  routine('DESERIALFUNC', 'aggdeserialfn'),
  routine('MSFUNC', 'aggmtransfn'),
  routine('MINVFUNC', 'aggminvtransfn'),
  `'MSTYPE = ' || format_type(nullif(aggmtranstype, 0), NULL)`,
  size('MSSPACE', 'aggmtransspace'),
  routine('MFINALFUNC', 'aggmfinalfn'),
  `CASE WHEN aggmfinalextra THEN 'MFINALFUNC_EXTRA' END`,
  modify('MFINALFUNC_MODIFY', 'aggmfinalmodify'),
  `'SORTOP = ' || ${operatorName('aggsortop')}`,
  `CASE aggkind WHEN 'h' THEN 'HYPOTHETICAL' END`,
];

function createAggregate({ schema, name, attrs }: Aggregate): Step[] {
  const head = `CREATE OR REPLACE AGGREGATE ${qualified(schema, name)}(${attrs.arguments})`;
  return [{ sql: `${head} ${block(attrs.settings)}` }];
}

export const aggregate: Kind<Aggregate> = {
  kind: 'aggregate',
  keyword: () => 'AGGREGATE',
  ignoredBy: 'aggregates',
  reading: reading<AggregateRow>(
    ({ of }) =>
      of('pg_proc') &&
      `SELECT ${ROUTINE_COLUMNS}, format_type(prorettype, NULL) AS result, aggkind AS form,
        agginitval AS initial, aggminitval AS moving_initial,
        ARRAY[${SETTINGS.join(', ')}] AS settings
      FROM pg_aggregate JOIN pg_proc p ON p.oid = aggfnoid WHERE aggfnoid = ${of('pg_proc')}`,
    (row, into) => {
      const settings = present(
        ...row.settings,
        row.initial !== null && `INITCOND = ${literal(row.initial)}`,
        row.moving_initial !== null && `MINITCOND = ${literal(row.moving_initial)}`,
        PARALLEL[row.parallel] && `PARALLEL = ${PARALLEL[row.parallel]}`,
      );
      const attrs = { arguments: row.arguments || '*', settings };
      const facts = { result: row.result, form: row.form, signature: row.signature };
      // One with no arguments is named `count(*)` in all statements but `GRANT`.
      const { ref } = into.place('aggregate', row, `(${row.signature || '*'})`);
      addRoutine<Aggregate>(into, 'aggregate', row, { attrs, facts }, ref);
    },
  ),
  create: createAggregate,
  alter: (_from, to) => createAggregate(to),
  drop: dropRoutine('AGGREGATE'),
  naming: routineNaming('AGGREGATE'),
  rebuild: {
    restates: true,
    mustReplace: (from, to) =>
      from.attrs.arguments !== to.attrs.arguments ||
      from.facts.result !== to.facts.result ||
      from.facts.form !== to.facts.form,
  },
};
