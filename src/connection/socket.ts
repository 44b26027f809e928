// Sockets to a server, with or without TLS, and the cancel request.
import { once } from 'node:events';
import { createConnection, type Socket } from 'node:net';
import { messageOf, PgSchemaError } from '../common/errors.js';
import { usesUnixSocket, type ConnectionConfig } from './config.js';
import { startTls } from './tls.js';

export type Encryption = 'never' | 'if-offered' | 'always';

/** The server was reached, but no encrypted channel came of it. */
export class TlsFailure extends Error {
  constructor(
    readonly reason: 'not-offered' | 'handshake',
    cause?: unknown,
  ) {
    super(reason === 'handshake' ? messageOf(cause) : 'the server does not support SSL', { cause });
  }
}

const SSL_REQUEST = 80877103;
const CANCEL_REQUEST = 80877102;
const KEEPALIVE_MS = 30_000;

/**
 * A socket that is ready for the startup message. We negotiate TLS ourselves because `pg` knows no
 * "if offered".
 */
export async function openSocket(
  config: ConnectionConfig,
  encryption: Encryption,
  signal: AbortSignal,
): Promise<Socket> {
  const { host, hostaddr, port } = config;
  const socket = usesUnixSocket(config)
    ? createConnection(`${host}/.s.PGSQL.${port}`)
    : createConnection({
        host: hostaddr ?? host,
        port,
        noDelay: true,
        keepAlive: true,
        keepAliveInitialDelay: KEEPALIVE_MS,
      });
  socket.on('error', () => {});
  try {
    await once(socket, 'connect', { signal });
    if (encryption === 'never') return socket;
    if (config.tls?.isDirect || (await offersTls(socket, signal)))
      return await handshake(socket, config, signal);
    if (encryption === 'always') throw new TlsFailure('not-offered');
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/** Resolves when the server has passed the request on, so that it cannot hit a later statement. */
export async function requestCancel(
  config: ConnectionConfig,
  encryption: Encryption,
  key: readonly number[],
): Promise<void> {
  const signal = AbortSignal.timeout(config.connectTimeoutMs || 10_000);
  const socket = await openSocket(config, encryption, signal);
  try {
    socket.resume().write(packet(CANCEL_REQUEST, ...key));
    await once(socket, 'close', { signal });
  } finally {
    socket.destroy();
  }
}

async function offersTls(socket: Socket, signal: AbortSignal): Promise<boolean> {
  socket.write(packet(SSL_REQUEST));
  const [data] = await Promise.race([
    once(socket, 'data', { signal }),
    once(socket, 'close', { signal }),
  ]);
  if (!Buffer.isBuffer(data)) throw new Error('the server closed the connection');
  // Bytes after the one-letter answer were sent in the clear, and must not pass for the server's.
  const answer = data.toString('latin1');
  if (answer !== 'S' && answer !== 'N')
    throw new Error('what answers there does not speak the PostgreSQL protocol');
  return answer === 'S';
}

async function handshake(
  socket: Socket,
  config: ConnectionConfig,
  signal: AbortSignal,
): Promise<Socket> {
  try {
    const secured = await startTls(socket, config);
    secured.on('error', () => {});
    await once(secured, 'secureConnect', { signal });
    // Without this answer, what we reached may be a TLS server of any other protocol.
    if (config.tls?.isDirect && !secured.alpnProtocol)
      throw new Error('the server did not confirm the protocol by ALPN');
    return secured;
  } catch (error) {
    throw error instanceof PgSchemaError ? error : new TlsFailure('handshake', error);
  }
}

function packet(...words: number[]): Buffer {
  const buffer = Buffer.alloc(4 + 4 * words.length);
  [buffer.length, ...words].forEach((word, at) => buffer.writeInt32BE(word, 4 * at));
  return buffer;
}
