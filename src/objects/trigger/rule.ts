// The `rule` kind: a table's or view's rewrite rules, other than the one that defines a view.
import type { Part } from '../../model/object.js';
import { canonicalQuery } from '../../sql/canonical.js';
import { lockOn, type Context } from '../context.js';
import type { Kind } from '../kind.js';
import { oldDropped, rowsCopied } from '../milestones.js';
import { placeOn } from '../reading/collector.js';
import { reading } from '../reading/reading.js';
import type { Step } from '../step.js';
import { ENABLED, setFiring } from './firing.js';

/** `definition` is what follows `CREATE`. */
export type Rule = Part<
  'rule',
  'table' | 'view',
  { definition: string; firing: string },
  { table: string }
>;

declare module '../../model/object.js' {
  interface Shapes {
    rule: Rule;
  }
}

interface RuleRow {
  oid: number;
  relation: number;
  name: string;
  definition: string;
  firing: string;
}

function statements(from: Rule | undefined, to: Rule, context: Context): Step[] {
  const lock = lockOn(to.parent, 'ACCESS EXCLUSIVE', context);
  return [
    {
      sql: `CREATE OR REPLACE ${to.attrs.definition}`,
      lock,
      needs: [rowsCopied(to.parent)],
    },
    ...setFiring(
      'RULE',
      to.name,
      to.facts.table,
      [from?.attrs.firing ?? ENABLED, to.attrs.firing],
      lock,
    ),
  ];
}

export const rule: Kind<Rule> = {
  kind: 'rule',
  display: { isCounted: true },
  keyword: () => 'RULE',
  reading: reading<RuleRow>(
    ({ relations }) =>
      relations('rpv') &&
      `SELECT oid, ev_class AS relation, rulename AS name,
        pg_get_ruledef(oid, true) AS definition, ev_enabled AS firing
      FROM pg_rewrite WHERE ev_class = ${relations('rpv')} AND rulename <> '_RETURN'`,
    (row, into) => {
      const table = into.require(['pg_class', row.relation], 'table', 'view');
      const attrs = {
        definition: canonicalQuery(row.definition.slice('CREATE '.length)),
        firing: row.firing,
      };
      into.add<Rule>({ ...placeOn('rule', table, row.name), attrs, facts: { table: table.ref } }, [
        'pg_rewrite',
        row.oid,
      ]);
    },
  ),
  create: (to, context) => statements(undefined, to, context),
  alter: statements,
  drop: ({ ref, parent }) => [
    { sql: `DROP RULE ${ref}`, lock: 'ACCESS EXCLUSIVE', foldsInto: oldDropped(parent) },
  ],
  rebuild: { restates: true },
};
