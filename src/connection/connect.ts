// Opens a connection: finds the server, settles on encryption and logs in.
import type { Socket } from 'node:net';
import { PgSchemaError, sqlStateOf } from '../common/errors.js';
import type { Observer } from '../model/events.js';
import {
  describeAddress,
  usesUnixSocket,
  type AskPassword,
  type ConnectionConfig,
  type ServerAddress,
  type ServerList,
  type SslMode,
} from './config.js';
import { connectionFailure, ConnectTimeout } from './failures.js';
import { logIn, PasswordNeeded, type Login } from './login.js';
import { passwordFromFile } from './password-file.js';
import { PgSession } from './pg-session.js';
import { findServer } from './servers.js';
import type { Connection } from './session.js';
import { openSocket, TlsFailure, type Encryption } from './socket.js';

/** What each mode tries first, and what it tries when the server turns that down. */
const ATTEMPTS: Record<SslMode, readonly [Encryption, Encryption?]> = {
  disable: ['never'],
  allow: ['never', 'always'],
  prefer: ['if-offered', 'never'],
  require: ['always'],
  'verify-ca': ['always'],
  'verify-full': ['always'],
};
const REJECTED_BY_HBA = '28000';

const answers = new WeakMap<AskPassword, Map<string, Promise<string | undefined>>>();
const warnedOf = new WeakSet<readonly string[]>();

/**
 * When the observer's signal aborts, connecting stops, or the statement that is running is
 * cancelled. Later ones run.
 */
export async function connect(
  config: ConnectionConfig,
  observer: Observer = {},
): Promise<Connection> {
  warnOfIgnoredParameters(config, observer);
  const servers: ServerList = config.servers ?? {
    addresses: [config],
    wanted: 'any',
    wantedBy: '',
    isRandom: false,
  };
  const at = ({ host, hostaddr, port }: ServerAddress): ConnectionConfig => ({
    ...config,
    host,
    hostaddr,
    port,
  });
  const found = await findServer(servers, (address) => logInOrAsk(at(address), observer));
  if ('misses' in found) {
    throw observer.signal?.aborted
      ? new PgSchemaError('cancelled', 'Cancelled')
      : connectionFailure(found.misses, config);
  }
  // The numeric address, since a name may lead elsewhere next time. Cancel requests go there too.
  const address = {
    host: found.address.host,
    port: found.address.port,
    hostaddr: found.login.remoteAddress,
  };
  const session = new PgSession(found.login, at(address), observer);
  const chosen = (servers.chosen ??= address);
  if (
    chosen.host === address.host &&
    chosen.hostaddr === address.hostaddr &&
    chosen.port === address.port
  )
    return session;
  // A connection that was made at the same time found another server first.
  await session.close();
  return connect(config, observer);
}

function logInOrAsk(config: ConnectionConfig, observer: Observer): Promise<Login> {
  return negotiate(config, observer).catch(async (error: unknown) => {
    // As psql does, hang up while a person types: the server would not wait for long.
    const password = error instanceof PasswordNeeded && (await askOnce(config));
    if (!password) throw error;
    return negotiate({ ...config, password }, observer);
  });
}

async function negotiate(config: ConnectionConfig, observer: Observer): Promise<Login> {
  const [first, second] = ATTEMPTS[usesUnixSocket(config) ? 'disable' : config.sslmode];
  try {
    return await attempt(config, first, observer);
  } catch (error) {
    if (!second || !(error instanceof TlsFailure || sqlStateOf(error) === REJECTED_BY_HBA))
      throw error;
    return attempt(config, second, observer).catch((next: unknown) => {
      throw next instanceof TlsFailure || sqlStateOf(next) === REJECTED_BY_HBA ? error : next;
    });
  }
}

async function attempt(
  config: ConnectionConfig,
  encryption: Encryption,
  observer: Observer,
): Promise<Login> {
  observer.signal?.throwIfAborted();
  const deadline = new AbortController();
  let socket: Socket | undefined;
  const giveUp = (): void => {
    deadline.abort();
    socket?.destroy();
  };
  const timer = config.connectTimeoutMs ? setTimeout(giveUp, config.connectTimeoutMs) : undefined;
  observer.signal?.addEventListener('abort', giveUp);
  try {
    socket = await openSocket(config, encryption, deadline.signal);
    return await logIn(socket, config, () => config.password ?? passwordFromFile(config, observer));
  } catch (error) {
    socket?.destroy();
    throw deadline.signal.aborted ? new ConnectTimeout() : error;
  } finally {
    clearTimeout(timer);
    observer.signal?.removeEventListener('abort', giveUp);
  }
}

/**
 * A command opens several connections, some at the same time, and a person should be asked once.
 */
function askOnce(config: ConnectionConfig): Promise<string | undefined> | undefined {
  if (!config.askPassword) return undefined;
  const known = answers.get(config.askPassword) ?? new Map<string, Promise<string | undefined>>();
  answers.set(config.askPassword, known);
  const who = `${config.user}@${describeAddress(config)}`;
  if (!known.has(who)) known.set(who, config.askPassword(who));
  return known.get(who);
}

function warnOfIgnoredParameters(
  { ignoredParameters: names }: ConnectionConfig,
  { onEvent }: Observer,
): void {
  if (!names?.length || !onEvent || warnedOf.has(names)) return;
  warnedOf.add(names);
  for (const name of names) {
    const advice = name === 'schema' ? ' Name the schema with --schema.' : '';
    onEvent({
      type: 'warning',
      message: `The parameter "${name}" in the database URL is ignored.${advice}`,
    });
  }
}
