// Memberships in roles. The file decides all that its roles are members of. Other members of its
// roles are granted if it names them, and otherwise left alone.
import type { Hazard } from '../../model/hazard.js';
import { words } from '../../sql/clauses.js';
import { ident, roleName } from '../../sql/quote.js';
import { privileges } from '../hazards.js';
import type { Kind } from '../kind.js';
import type { Collector } from '../reading/collector.js';
import { FIRST_USER_OID, type Members } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { hasRole, type Requirement } from '../requirements.js';
import type { Step } from '../step.js';
import type { Membership } from './shape.js';

interface GrantRow {
  admin_option: boolean;
  inherit_option?: boolean;
  set_option?: boolean;
  /** Null for the bootstrap superuser, under whose name every superuser grants. */
  by: string | null;
}

const query = ({ major }: Members): string => `SELECT
    pg_get_userbyid(roleid) AS role, pg_get_userbyid(member) AS member,
    json_agg(to_jsonb(m) || jsonb_build_object('by', CASE WHEN grantor <> 10 AND ${major >= 16}
      THEN pg_get_userbyid(grantor) END) ORDER BY grantor) AS grants
  FROM pg_auth_members m WHERE greatest(roleid, member) >= ${FIRST_USER_OID}
  GROUP BY roleid, member`;

const isAutomatic = (grant: GrantRow): boolean =>
  grant.by === null && grant.admin_option && !(grant.inherit_option ?? true) && !grant.set_option;

function read(row: { role: string; member: string; grants: GrantRow[] }, into: Collector): void {
  const given = row.grants.filter((grant) => !isAutomatic(grant));
  const grants = given.length > 0 ? given : row.grants;
  const any = (option: 'inherit_option' | 'set_option'): boolean | undefined =>
    grants[0]?.[option] === undefined ? undefined : grants.some((grant) => grant[option]);
  const role = into.role(row.role);
  const name = into.role(row.member);
  const ref = `of ${roleName(name)} in ${roleName(role)}`;
  const { id } = into.add<Membership>({
    id: `membership:${ref}`,
    kind: 'membership',
    schema: '',
    name,
    ref,
    dependsOn: [],
    attrs: {
      admin: grants.some((grant) => grant.admin_option),
      inherit: any('inherit_option'),
      set: any('set_option'),
    },
    facts: { role, grantors: given.map(({ by }) => by), automatic: given.length === 0 },
  });
  // Before 16 its row has no oid.
  if (into.identities.has(id)) into.identities.set(id, id);
}

const hazardsOf = ({ ref }: Membership): Hazard[] => [
  privileges(`The membership ${ref} changes, in every database of the server`),
];

function grantSql({ name, attrs, facts }: Membership): string {
  const start = `GRANT ${roleName(facts.role)} TO ${roleName(name)}`;
  if (attrs.set === undefined) return words(start, attrs.admin && 'WITH ADMIN OPTION');
  const options = Object.entries(attrs).map((option) => option.join(' ').toUpperCase());
  return `${start} WITH ${options.join(', ')}`;
}

/** From 16 on each grantor's grant stands by itself. */
function byEachGrantor(from: Membership, sql: string): Step[] {
  const grantors = from.facts.automatic ? [null] : from.facts.grantors;
  return grantors.map((grantor) => ({
    sql: words(sql, grantor !== null && `GRANTED BY ${ident(grantor)}`),
    hazards: hazardsOf(from),
  }));
}

const fromMember = ({ name, facts }: Membership): string =>
  `${roleName(facts.role)} FROM ${roleName(name)}`;

function requirements({ ref, facts }: Membership, _sql: string, major: number): Requirement[] {
  const mayCreateRoles = '(SELECT rolcreaterole FROM pg_roles WHERE rolname = current_user)';
  const admin = hasRole(facts.role, 'MEMBER WITH ADMIN OPTION');
  const condition = major >= 16 ? admin : `${admin} OR ${mayCreateRoles}`;
  return [{ condition, problem: `the membership ${ref} needs the ADMIN option on that role` }];
}

export const membership: Kind<Membership> = {
  kind: 'membership',
  managedWith: 'roles',
  database: {},
  display: { folder: 'roles' },
  reading: reading(query, read),
  create: (to) => [{ sql: grantSql(to), hazards: hazardsOf(to) }],
  alter(from, to) {
    const losesAdmin = to.attrs.set === undefined && !to.attrs.admin;
    const sql = losesAdmin ? `REVOKE ADMIN OPTION FOR ${fromMember(to)}` : grantSql(to);
    return byEachGrantor(from, sql);
  },
  drop: (from) => byEachGrantor(from, `REVOKE ${fromMember(from)}`),
  requirements,
  onlyIfStated: {
    isStated: ({ name, facts }, { roles = [] }) =>
      roles.includes(name) || roles.includes(facts.role),
    isDroppedIfAbsent: ({ name, facts }, stated) =>
      !facts.automatic && (!stated || stated.roles?.includes(name) === true),
  },
  catalog: {
    isIgnored: ({ name, facts }, ignored) =>
      [name, facts.role].some((one) => ignored.has(`role:${ident(one)}`)),
  },
};
