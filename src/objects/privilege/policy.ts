// Row security: a table's policies, and the switch that turns them on. The policies of a table
// outside the scope are read too, if `--policies-on` names it.
import { isSame, type Id, type Shape } from '../../model/object.js';
import { canonicalExpression } from '../../sql/canonical.js';
import { present } from '../../sql/clauses.js';
import { ident, literal, qualified, roleName } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import { privileges } from '../hazards.js';
import type { Kind } from '../kind.js';
import { oldDropped, rowsCopied } from '../milestones.js';
import { placeOn, type Collector, type Place } from '../reading/collector.js';
import { granteeName, type Members } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import type { Step } from '../step.js';
import type { RowSecurity } from '../table/shape.js';
import { policyTableQuery, policyTablesOf } from './policy-tables.js';

/** One on a table outside the scope has no parent, and says in its facts which table that is. */
export type Policy = Shape<
  'policy',
  {
    command: string;
    permissive: boolean;
    roles: readonly string[];
    using?: string;
    check?: string;
  },
  { table: string; path: string } | null
>;

declare module '../../model/object.js' {
  interface Shapes {
    policy: Policy;
  }
}

interface PolicyRow {
  oid: number;
  relation: number;
  /** Of a table outside the scope. */
  outside: [schema: string, table: string] | null;
  name: string;
  command: keyof typeof COMMANDS;
  permissive: boolean;
  roles: string[];
  using: string | null;
  check: string | null;
}

const COMMANDS = {
  r: 'SELECT',
  a: 'INSERT',
  w: 'UPDATE',
  d: 'DELETE',
  '*': 'ALL',
};

const policiesWhere = (condition: string, outside: string): string =>
  `SELECT oid, polrelid AS relation, ${outside} AS outside, polname AS name, polcmd AS command,
    polpermissive AS permissive,
    ARRAY(SELECT ${granteeName('role')} FROM unnest(polroles) role) AS roles,
    pg_get_expr(polqual, polrelid, true) AS using,
    pg_get_expr(polwithcheck, polrelid, true) AS check
  FROM pg_policy WHERE ${condition}`;

function query({ relations, optIns }: Members): string | undefined {
  const inScope = relations('rp');
  const outside = policyTablesOf(optIns).map((table) =>
    policiesWhere(
      `polrelid = (${policyTableQuery(table)}) AND NOT polrelid = ${inScope ?? 0}`,
      `ARRAY[${literal(table.schema)}, ${literal(table.name)}]`,
    ),
  );
  const own = inScope && policiesWhere(`polrelid = ${inScope}`, 'NULL::text[]');
  return present(own, ...new Set(outside)).join(' UNION ALL ') || undefined;
}

function readPolicy(row: PolicyRow, into: Collector): void {
  const [using, check] = [row.using, row.check].map((expression) =>
    expression === null ? undefined : canonicalExpression(expression),
  );
  const attrs = {
    command: COMMANDS[row.command],
    permissive: row.permissive,
    roles: row.roles.map((role) => into.role(role)).sort(),
    using,
    check,
  };
  const { name, outside } = row;
  const facts = outside && { table: qualified(...outside), path: outside.join('.') };
  const place: Place<'policy'> = facts
    ? {
        id: `policy:${facts.table}.${ident(name)}`,
        kind: 'policy',
        schema: '',
        name,
        ref: `${ident(name)} ON ${facts.table}`,
        dependsOn: [],
      }
    : placeOn('policy', into.table(row.relation), name);
  into.add<Policy>({ ...place, attrs, facts }, ['pg_policy', row.oid]);
}

/** All that decides who sees a table's rows changes in one transaction. */
function securityStep(object: Policy | RowSecurity, sql: string, context: Context): Step {
  const table = object.parent;
  const id: Id = object.id;
  const isRestored = isSame(context.current.get(id)?.attrs, context.desired.get(id)?.attrs);
  const isWholeTable = context.operation(table) === 'create' || context.operation(table) === 'drop';
  const ref =
    object.facts?.table ?? (context.desired.get(table) ?? context.current.require(table)).ref;
  const hazards = isRestored || isWholeTable ? [] : [privileges(`Row security on ${ref} changes`)];
  return {
    sql,
    lock: lockOn(table, 'ACCESS EXCLUSIVE', context),
    hazards,
    commitsWith: isWholeTable ? undefined : `security ${table ?? ref}`,
  };
}

function clauses({ attrs }: Policy): string[] {
  return present(
    `TO ${attrs.roles.map(roleName).join(', ')}`,
    attrs.using && `USING (${attrs.using})`,
    attrs.check && `WITH CHECK (${attrs.check})`,
  );
}

export const policy: Kind<Policy> = {
  kind: 'policy',
  display: {
    isCounted: true,
    folder: 'policies',
    values: ({ attrs: { command, permissive } }) => ({ command, permissive }),
    text: (object) => clauses(object).join('\n'),
  },
  ignoredBy: 'policies',
  keyword: () => 'POLICY',
  reading: reading<PolicyRow>(query, readPolicy),
  create(to, context) {
    const head = present(
      `CREATE POLICY ${to.ref}`,
      !to.attrs.permissive && 'AS RESTRICTIVE',
      to.attrs.command !== 'ALL' && `FOR ${to.attrs.command}`,
    );
    return [securityStep(to, [head.join(' '), ...clauses(to)].join('\n    '), context)];
  },
  alter: (_from, to, context) => [
    securityStep(to, [`ALTER POLICY ${to.ref}`, ...clauses(to)].join('\n    '), context),
  ],
  drop: (from, context) => [
    {
      ...securityStep(from, `DROP POLICY ${from.ref}`, context),
      lock: 'ACCESS EXCLUSIVE',
      foldsInto: from.parent && oldDropped(from.parent),
    },
  ],
  rebuild: {
    restates: true,
    // PostgreSQL cannot alter a policy's command or take a clause away.
    mustReplace: ({ attrs: from }, { attrs: to }) =>
      from.command !== to.command ||
      from.permissive !== to.permissive ||
      Boolean((from.using && !to.using) || (from.check && !to.check)),
  },
};

const OFF = { enabled: false, forced: false };

function switchSecurity(
  object: RowSecurity,
  from: RowSecurity['attrs'],
  to: RowSecurity['attrs'],
  context: Context,
): Step[] {
  const actions = present(
    from.enabled !== to.enabled && `${to.enabled ? 'ENABLE' : 'DISABLE'} ROW LEVEL SECURITY`,
    from.forced !== to.forced && `${to.forced ? '' : 'NO '}FORCE ROW LEVEL SECURITY`,
  );
  return [securityStep(object, `ALTER TABLE ${object.ref} ${actions.join(', ')}`, context)];
}

export const rowSecurity: Kind<RowSecurity> = {
  kind: 'row_security',
  display: { isDetail: true, withoutIt: { enabled: false, forced: false } },
  create: (to, context) =>
    switchSecurity(to, OFF, to.attrs, context).map((step) => ({
      ...step,
      needs: [rowsCopied(to.parent)],
    })),
  alter: (from, to, context) => switchSecurity(to, from.attrs, to.attrs, context),
  drop: (from, context) =>
    switchSecurity(from, from.attrs, OFF, context).map((step) => ({
      ...step,
      lock: 'ACCESS EXCLUSIVE',
      foldsInto: oldDropped(from.parent),
    })),
};
