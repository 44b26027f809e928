// `--role`: a session works as another role than the one that logged in.
import { messageOf, PgSchemaError, sqlStateOf } from '../common/errors.js';
import { connect, type Connection, type ConnectionConfig } from '../connection/index.js';
import type { Observer } from '../model/events.js';
import { ident, literal } from '../sql/quote.js';
import { sharesItsBackend } from './pooler.js';

export async function takeRole(
  session: Connection,
  config: ConnectionConfig,
  role: string | undefined,
): Promise<void> {
  if (role === undefined) return;
  // PostgreSQL takes "none" for the login role, whatever its quotes.
  if (role === '' || role === 'none') throw new PgSchemaError('usage', '--role needs a role name');
  if (await sharesItsBackend(session, () => connect(config))) {
    throw new PgSchemaError(
      'connection',
      '--role cannot work through a pooler in transaction mode, where other clients would get it',
      { hint: 'Connect to the server itself, or to a pool in session mode.' },
    );
  }
  try {
    await session.query(`SET ROLE ${literal(role)}`);
  } catch (cause) {
    if (!sqlStateOf(cause)) throw cause;
    const problem = `${ident(config.user)} cannot work as ${ident(role)}: ${messageOf(cause)}`;
    const grant = `GRANT ${ident(role)} TO ${ident(config.user)}`;
    throw new PgSchemaError('preflight', problem, {
      hint: `Nothing was changed. The role has to exist, and the login needs ${grant}.`,
      sqlState: sqlStateOf(cause),
      cause,
    });
  }
}

/** Connects, and takes the role if one is given. */
export async function connectAs(
  config: ConnectionConfig,
  role: string | undefined,
  observer: Observer,
): Promise<Connection> {
  const session = await connect(config, observer);
  try {
    await takeRole(session, config, role);
    return session;
  } catch (error) {
    await session.close();
    throw error;
  }
}
