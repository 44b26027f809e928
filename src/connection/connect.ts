import type { Socket } from 'node:net';
import { PgSchemaError, sqlStateOf } from '../errors.js';
import type { Observer } from '../events.js';
import { describeServer, isSocketFolder, type AskPassword, type ConnectionConfig, type SslMode } from './config.js';
import { connectionFailure, ConnectTimeout } from './failures.js';
import { logIn, PasswordNeeded, type Login } from './login.js';
import { passwordFromFile } from './password-file.js';
import { PgSession } from './pg-session.js';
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

/** When the observer's signal aborts, connecting stops, or the statement that is running is cancelled. Later ones run. */
export async function connect(config: ConnectionConfig, observer: Observer = {}): Promise<Connection> {
  warnOfIgnoredParameters(config, observer);
  try {
    const login = await negotiate(config, observer).catch(async (error: unknown) => {
      // As psql does, hang up while a person types: the server would not wait for long.
      const password = error instanceof PasswordNeeded && (await askOnce(config));
      if (!password) throw error;
      return negotiate({ ...config, password }, observer);
    });
    return new PgSession(login, config, observer);
  } catch (error) {
    throw observer.signal?.aborted ? new PgSchemaError('cancelled', 'Cancelled') : connectionFailure(error, config);
  }
}

async function negotiate(config: ConnectionConfig, observer: Observer): Promise<Login> {
  const [first, second] = ATTEMPTS[isSocketFolder(config.host) ? 'disable' : config.sslmode];
  try {
    return await attempt(config, first, observer);
  } catch (error) {
    if (!second || !(error instanceof TlsFailure || sqlStateOf(error) === REJECTED_BY_HBA)) throw error;
    return attempt(config, second, observer).catch((next: unknown) => {
      throw next instanceof TlsFailure || sqlStateOf(next) === REJECTED_BY_HBA ? error : next;
    });
  }
}

async function attempt(config: ConnectionConfig, encryption: Encryption, observer: Observer): Promise<Login> {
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

/** A command opens several connections, some at the same time, and a person should be asked once. */
function askOnce(config: ConnectionConfig): Promise<string | undefined> | undefined {
  if (!config.askPassword) return undefined;
  const known = answers.get(config.askPassword) ?? new Map<string, Promise<string | undefined>>();
  answers.set(config.askPassword, known);
  const who = `${config.user}@${describeServer(config)}`;
  if (!known.has(who)) known.set(who, config.askPassword(who));
  return known.get(who);
}

function warnOfIgnoredParameters({ ignoredParameters: names }: ConnectionConfig, { onEvent }: Observer): void {
  if (!names?.length || !onEvent || warnedOf.has(names)) return;
  warnedOf.add(names);
  for (const name of names) {
    const advice = name === 'schema' ? ' Name the schema with --schema.' : '';
    onEvent({ type: 'warning', message: `The parameter "${name}" in the database URL is ignored.${advice}` });
  }
}
