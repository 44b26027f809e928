// The startup message and authentication, by the `pg` driver over a socket of ours.
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { Client, ClientConfig } from 'pg';
import {
  AuthenticationRefused,
  catchUnsupportedMethods,
  checkAuthentication,
} from './authentication.js';
import type { ConnectionConfig } from './config.js';

/** The server wants a password and we have none. */
export class PasswordNeeded extends Error {}

/** A client that has logged in, and what the server told it meanwhile. */
export interface Login {
  readonly client: Client;
  readonly serverVersion: string;
  readonly tlsVersion?: string;
  /** Absent on a Unix socket. */
  readonly remoteAddress?: string;
  /** The process id and secret that a cancel request must quote. */
  readonly cancelKey: readonly number[];
}

/** `instanceof` would load node:tls for every connection. */
const isEncrypted = (socket: Socket): socket is TLSSocket => 'encrypted' in socket;

/**
 * Logs in over a socket that is open already. `password` is called only if the server asks for one.
 */
export async function logIn(
  socket: Socket,
  config: ConnectionConfig,
  password: () => string | undefined,
): Promise<Login> {
  const { default: pg } = await import('pg');
  const tlsVersion = isEncrypted(socket) ? (socket.getProtocol() ?? undefined) : undefined;
  let serverVersion = '';
  let cancelKey: number[] = [];
  let refusal: AuthenticationRefused | undefined;
  const refuse = (reason: string): void => {
    refusal ??= new AuthenticationRefused(reason);
    socket.destroy();
  };

  const client = new pg.Client({
    user: config.user,
    database: config.database,
    ssl: false,
    sslnegotiation: 'postgres',
    enableChannelBinding: tlsVersion !== undefined && config.channelBinding !== 'disable',
    // `pg` insists on connecting the socket itself.
    stream: () =>
      Object.assign(socket, { connect: () => process.nextTick(() => socket.emit('connect')) }),
    password: () => {
      if (refusal) throw refusal;
      const known = password();
      if (known === undefined) throw new PasswordNeeded();
      return known;
    },
  } as ClientConfig);
  // Left to itself `pg` fills this message from process.env, which may be meant for another server.
  Object.assign(client, { getStartupConf: () => startupParameters(config) });
  client.on('error', () => {});
  checkAuthentication(client, config, tlsVersion !== undefined, refuse);
  client.connection
    .on('backendKeyData', ({ processID, secretKey }: { processID: number; secretKey: number }) => {
      cancelKey = [processID, secretKey];
    })
    .on(
      'parameterStatus',
      ({ parameterName, parameterValue }: { parameterName: string; parameterValue: string }) => {
        if (parameterName === 'server_version') serverVersion = parameterValue.split(' ')[0] ?? '';
      },
    );

  if (socket.destroyed) throw new Error('the server closed the connection');
  const { remoteAddress } = socket;
  const connecting = client.connect();
  catchUnsupportedMethods(socket, refuse);
  await connecting.catch((error: unknown) => {
    throw refusal ?? error;
  });
  if (refusal) throw refusal;
  return { client, serverVersion, tlsVersion, remoteAddress, cancelKey };
}

function startupParameters(config: ConnectionConfig): Record<string, string> {
  const { user, database, applicationName, serverOptions, serverSettings } = config;
  return {
    ...serverSettings,
    user,
    database,
    application_name: applicationName,
    client_encoding: 'UTF8',
    ...(serverOptions && { options: serverOptions }),
  };
}
