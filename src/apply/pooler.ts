// Finds out whether a connection goes through a pooler in transaction mode.
import type { Connection } from '../connection/index.js';

async function backendOf(session: Connection, before = ''): Promise<number | undefined> {
  const sql = `${before}SELECT pg_catalog.pg_backend_pid() AS pid`;
  const [row] = await session.query<{ pid: number }>(sql);
  return row?.pid;
}

/**
 * Whether the session's statements may run on different server connections, as behind a pooler in
 * transaction mode.
 */
export async function sharesItsBackend(
  session: Connection,
  connectAgain: () => Promise<Connection>,
): Promise<boolean> {
  const first = await backendOf(session);
  if (first === session.processId) return false;
  // While a second client is in a transaction, it has our backend or has pushed us to another.
  const other = await connectAgain();
  try {
    return (await backendOf(other, 'BEGIN;')) === first || (await backendOf(session)) !== first;
  } finally {
    await other.query('ROLLBACK').catch(() => {});
    await other.close();
  }
}
