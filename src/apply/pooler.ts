import type { Connection } from '../connection/index.js';

const backendOf = async (session: Connection, before = ''): Promise<number | undefined> =>
  (await session.query<{ pid: number }>(`${before}SELECT pg_catalog.pg_backend_pid() AS pid`))[0]
    ?.pid;

/** Whether the session's statements may run on different server connections, as behind a pooler in transaction mode. */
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
