// Extended statistics, as `CREATE STATISTICS` makes them.
import type { Shape } from '../model/object.js';
import { canonicalExpression } from '../sql/canonical.js';
import { lockOn } from './context.js';
import type { Kind } from './kind.js';
import { oldDropped } from './milestones.js';
import type { NamedRow } from './reading/queries.js';
import { reading } from './reading/reading.js';
import type { Step } from './step.js';

/** `definition` is what follows its name. */
export type Statistics = Shape<'statistics', { definition: string; target?: number }, null>;

declare module '../model/object.js' {
  interface Shapes {
    statistics: Statistics;
  }
}

interface StatisticsRow extends NamedRow {
  relation: number;
  definition: string;
  target: number | null;
}

const setTarget = ({ ref, attrs }: Statistics): Step => ({
  sql: `ALTER STATISTICS ${ref} SET STATISTICS ${attrs.target ?? -1}`,
});

export const statistics: Kind<Statistics> = {
  kind: 'statistics',
  keyword: () => 'STATISTICS',
  reading: reading<StatisticsRow>(
    ({ of }) =>
      of('pg_statistic_ext') &&
      `SELECT oid, stxnamespace AS namespace, stxname AS name,
        pg_get_userbyid(stxowner) AS owner, stxrelid AS relation,
        nullif(stxstattarget, -1) AS target,
        substr(pg_get_statisticsobjdef(oid),
          length(format('CREATE STATISTICS %s.%I ', stxnamespace::regnamespace, stxname)) + 1
        ) AS definition
      FROM pg_statistic_ext WHERE oid = ${of('pg_statistic_ext')}`,
    (row, into) => {
      const attrs = {
        definition: canonicalExpression(row.definition),
        target: row.target ?? undefined,
      };
      into.add<Statistics>(
        {
          ...into.place('statistics', row),
          parent: into.relation(row.relation)?.id,
          attrs,
          facts: null,
        },
        ['pg_statistic_ext', row.oid],
      );
    },
  ),
  create(to, context) {
    const create: Step = {
      sql: `CREATE STATISTICS IF NOT EXISTS ${to.ref} ${to.attrs.definition}`,
      lock: lockOn(to.parent, 'SHARE UPDATE EXCLUSIVE', context),
    };
    return to.attrs.target === undefined ? [create] : [create, setTarget(to)];
  },
  alter: (_from, to) => [setTarget(to)],
  drop: ({ ref, parent }) => [
    {
      sql: `DROP STATISTICS ${ref}`,
      lock: 'SHARE UPDATE EXCLUSIVE',
      foldsInto: parent && oldDropped(parent),
    },
  ],
  rebuild: { mustReplace: (from, to) => from.attrs.definition !== to.attrs.definition },
};
