// Finds the server to use among several hosts and addresses, by libpq's rules.
import { sqlStateOf } from '../common/errors.js';
import { isSocketFolder, type ServerAddress, type ServerList, type SessionKind } from './config.js';
import { ConnectTimeout, WrongKindOfServer, type Miss } from './failures.js';
import type { Login } from './login.js';

const CANNOT_CONNECT_NOW = '57P03';

export type Search =
  { readonly address: ServerAddress; readonly login: Login } | { readonly misses: readonly Miss[] };

/**
 * Logs in to the first server that answers and is of the wanted kind, or to the one chosen before.
 */
export async function findServer(
  servers: ServerList,
  logInTo: (address: ServerAddress) => Promise<Login>,
): Promise<Search> {
  const { chosen, wanted } = servers;
  const passes: SessionKind[] =
    wanted !== 'prefer-standby' ? [wanted] : chosen ? ['any'] : ['standby', 'any'];
  const hosts = chosen ? [chosen] : inOrderOfTrying(servers.addresses, servers);
  let misses: Miss[] = [];
  for (const kind of passes) {
    misses = [];
    for (const host of hosts) {
      for (const address of await addressesOf(host, servers)) {
        try {
          return { address, login: await ofKind(await logInTo(address), kind, servers) };
        } catch (error) {
          misses.push({ address, error });
          if (!allowsNextServer(error)) return { misses };
        }
      }
    }
  }
  return { misses };
}

/** A server that answers and turns us down ends the search. */
function allowsNextServer(error: unknown): boolean {
  if (
    error instanceof ConnectTimeout ||
    error instanceof WrongKindOfServer ||
    error instanceof AggregateError
  )
    return true;
  const call = error instanceof Error && 'syscall' in error ? error.syscall : undefined;
  return call === 'connect' || call === 'getaddrinfo' || sqlStateOf(error) === CANNOT_CONNECT_NOW;
}

function inOrderOfTrying<Item>(items: readonly Item[], { isRandom }: ServerList): readonly Item[] {
  if (!isRandom) return items;
  const drawn = items.map((item) => ({ item, lot: Math.random() }));
  return drawn.sort((a, b) => a.lot - b.lot).map(({ item }) => item);
}

/** One name may stand for several servers. When any will do, Node.js tries them by itself. */
async function addressesOf(
  server: ServerAddress,
  servers: ServerList,
): Promise<readonly ServerAddress[]> {
  if (
    server.hostaddr ||
    isSocketFolder(server.host) ||
    (servers.wanted === 'any' && !servers.isRandom)
  )
    return [server];
  const { lookup } = await import('node:dns/promises');
  const found = await lookup(server.host, { all: true }).catch(() => []);
  // For a name that is not known, connecting gives the error.
  if (found.length < 2) return [server];
  return inOrderOfTrying(found, servers).map(({ address }) => ({ ...server, hostaddr: address }));
}

/** Hangs up on a server that is of another kind. */
async function ofKind(login: Login, kind: SessionKind, { wantedBy }: ServerList): Promise<Login> {
  if (kind === 'any') return login;
  try {
    const { rows } = await login.client.query<{ role: string; access: string }>(
      `SELECT CASE WHEN pg_catalog.pg_is_in_recovery() THEN 'standby' ELSE 'primary' END AS role,
        CASE WHEN pg_catalog.current_setting('transaction_read_only')::pg_catalog.bool
          THEN 'read-only' ELSE 'read-write' END AS access`,
    );
    const actual = kind.startsWith('read-') ? rows[0]?.access : rows[0]?.role;
    if (actual !== kind)
      throw new WrongKindOfServer(`${wantedBy} asks for ${kind}, and the server is ${actual}`);
    return login;
  } catch (error) {
    await login.client.end().catch(() => {});
    throw error;
  }
}
