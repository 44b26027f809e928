// Roles belong to a whole server, so the plan database must be clear of those that a file creates.
import { PgSchemaError } from '../common/errors.js';
import type { Session } from '../connection/session.js';
import { FIRST_USER_OID } from '../objects/reading/queries.js';
import { ident } from '../sql/quote.js';

/** For our own server. An earlier copy may still use its roles, so they cannot be dropped. */
export const SET_ROLES_ASIDE = `DO $$ DECLARE old record; BEGIN
  FOR old IN SELECT oid, rolname FROM pg_catalog.pg_roles
    WHERE oid >= ${FIRST_USER_OID} AND rolname <> 'pgschema_old_' || oid
  LOOP EXECUTE format('ALTER ROLE %I RENAME TO pgschema_old_%s', old.rolname, old.oid); END LOOP;
END $$`;

const HINT = 'Leave out --plan-host, so that a private server is used.';

/** An external plan database can take the file's roles only in a transaction that is undone. */
export async function assertRolesFit(
  { session, mayCreateRoles }: { session: Session; mayCreateRoles: boolean },
  roles: readonly string[],
): Promise<void> {
  if (roles.length === 0) return;
  if (!mayCreateRoles) {
    throw new PgSchemaError(
      'plan-database',
      'with several schemas, the roles of the file would stay on the external plan database',
      { hint: HINT },
    );
  }
  const taken = await session.query<{ rolname: string }>(
    'SELECT rolname FROM pg_catalog.pg_roles WHERE rolname = ANY ($1)',
    [roles],
  );
  if (taken.length === 0) return;
  throw new PgSchemaError('plan-database', 'the plan database has roles that the file creates', {
    details: taken.map(({ rolname }) => ident(rolname)),
    hint: HINT,
  });
}
