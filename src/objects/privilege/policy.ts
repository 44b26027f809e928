// Row security: a table's policies, and the switch that turns them on.
import { isSame, type Id, type Part } from '../../model/object.js';
import { canonicalExpression } from '../../sql/canonical.js';
import { present } from '../../sql/clauses.js';
import { roleName } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import { privileges } from '../hazards.js';
import type { Kind } from '../kind.js';
import { oldDropped, rowsCopied } from '../milestones.js';
import { placeOn } from '../reading/collector.js';
import { granteeName } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import type { Step } from '../step.js';
import type { RowSecurity } from '../table/shape.js';

export type Policy = Part<
  'policy',
  'table',
  {
    command: string;
    permissive: boolean;
    roles: readonly string[];
    using?: string;
    check?: string;
  }
>;

declare module '../../model/object.js' {
  interface Shapes {
    policy: Policy;
  }
}

interface PolicyRow {
  oid: number;
  relation: number;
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

/** All that decides who sees a table's rows changes in one transaction. */
function securityStep(object: Policy | RowSecurity, sql: string, context: Context): Step {
  const table = object.parent;
  const id: Id = object.id;
  const isRestored = isSame(context.current.get(id)?.attrs, context.desired.get(id)?.attrs);
  const isWholeTable = context.operation(table) === 'create' || context.operation(table) === 'drop';
  const { ref } = context.desired.get(table) ?? context.current.require(table);
  const hazards = isRestored || isWholeTable ? [] : [privileges(`Row security on ${ref} changes`)];
  return {
    sql,
    lock: lockOn(table, 'ACCESS EXCLUSIVE', context),
    hazards,
    commitsWith: isWholeTable ? undefined : `security ${table}`,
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
    values: ({ attrs: { command, permissive } }) => ({ command, permissive }),
    text: (object) => clauses(object).join('\n'),
  },
  ignoredBy: 'policies',
  keyword: () => 'POLICY',
  reading: reading<PolicyRow>(
    ({ relations }) =>
      relations('rp') &&
      `SELECT oid, polrelid AS relation, polname AS name, polcmd AS command,
        polpermissive AS permissive,
        ARRAY(SELECT ${granteeName('role')} FROM unnest(polroles) role) AS roles,
        pg_get_expr(polqual, polrelid, true) AS using,
        pg_get_expr(polwithcheck, polrelid, true) AS check
      FROM pg_policy WHERE polrelid = ${relations('rp')}`,
    (row, into) => {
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
      const place = placeOn('policy', into.table(row.relation), row.name);
      into.add<Policy>({ ...place, attrs, facts: null }, ['pg_policy', row.oid]);
    },
  ),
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
      foldsInto: oldDropped(from.parent),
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
