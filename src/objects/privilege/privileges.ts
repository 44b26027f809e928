// Sets of privileges, and the `GRANT` and `REVOKE` statements that lead from one to another.
import { compareText } from '../../common/collections.js';
import { present } from '../../sql/clauses.js';
import { roleName } from '../../sql/quote.js';
import type { AclEntry } from '../reading/queries.js';

/** Each privilege that is held, and whether it may be passed on. */
export type Privileges = Readonly<Record<string, boolean>>;

export function byGrantee(acl: readonly AclEntry[]): Map<string, Privileges> {
  const held = new Map<string, Record<string, boolean>>();
  for (const [grantee, privilege, grantable] of acl.toSorted((a, b) => compareText(a[1], b[1]))) {
    const privileges = held.get(grantee) ?? {};
    privileges[privilege] ||= grantable;
    held.set(grantee, privileges);
  }
  return held;
}

/** As a plan shows them. */
export function shownPrivileges(privileges: Privileges): string[] {
  return Object.entries(privileges).map(([name, isGrantable]) =>
    isGrantable ? `${name} WITH GRANT OPTION` : name,
  );
}

/** What a `GRANT` or `REVOKE` is on, and for whom. */
export interface Securable {
  /** Such as `TABLE loans`, or `TABLES` for default privileges. */
  readonly on: string;
  readonly grantee: string;
  /** Quoted. */
  readonly column?: string;
}

function listed(privileges: readonly string[], { on, column }: Securable): string | undefined {
  if (privileges.length === 0) return undefined;
  const items = column ? privileges.map((privilege) => `${privilege} (${column})`) : privileges;
  return `${items.join(', ')} ON ${on}`;
}

/** The statements that take away whatever is in `held` and not in `wanted`. */
export function revocations(held: Privileges, wanted: Privileges, target: Securable): string[] {
  const names = Object.keys(held);
  const whole = listed(
    names.filter((name) => !(name in wanted)),
    target,
  );
  const option = listed(
    names.filter((name) => held[name] && wanted[name] === false),
    target,
  );
  const from = `FROM ${roleName(target.grantee)}`;
  return present(
    whole && `REVOKE ${whole} ${from}`,
    option && `REVOKE GRANT OPTION FOR ${option} ${from}`,
  );
}

/** The statements that give whatever is in `wanted` and not in `held`. */
export function grantings(held: Privileges, wanted: Privileges, target: Securable): string[] {
  const names = Object.keys(wanted);
  const plain = listed(
    names.filter((name) => !wanted[name] && !(name in held)),
    target,
  );
  const option = listed(
    names.filter((name) => wanted[name] && !held[name]),
    target,
  );
  const to = `TO ${roleName(target.grantee)}`;
  return present(
    plain && `GRANT ${plain} ${to}`,
    option && `GRANT ${option} ${to} WITH GRANT OPTION`,
  );
}

/** The statements that lead from `held` to `wanted`. */
export function privilegeChanges(
  held: Privileges,
  wanted: Privileges,
  target: Securable,
): string[] {
  return [...revocations(held, wanted, target), ...grantings(held, wanted, target)];
}
