import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { Client, ClientConfig } from 'pg';
import type { ConnectionConfig } from './config.js';

/** The server wants a password and we have none. */
export class PasswordNeeded extends Error {}

/** A client that has logged in, and what the server told it meanwhile. */
export interface Login {
  readonly client: Client;
  readonly serverVersion: string;
  readonly tlsVersion?: string;
  /** The process id and secret that a cancel request must quote. */
  readonly cancelKey: readonly number[];
}

/** Logs in over a socket that is open already. `password` is called only if the server asks for one. */
export async function logIn(socket: Socket, config: ConnectionConfig, password: () => string | undefined): Promise<Login> {
  const { default: pg } = await import('pg');
  const tlsVersion = 'encrypted' in socket ? ((socket as TLSSocket).getProtocol() ?? undefined) : undefined;
  let serverVersion = '';
  let cancelKey: number[] = [];
  let bindsChannel = false;
  const checkBinding = (): void => {
    if (config.channelBinding === 'require' && !bindsChannel)
      throw new Error('channel binding is required, but the server did not offer it');
  };

  const client = new pg.Client({
    user: config.user,
    database: config.database,
    ssl: false,
    sslnegotiation: 'postgres',
    enableChannelBinding: tlsVersion !== undefined && config.channelBinding !== 'disable',
    // `pg` insists on connecting the socket itself.
    stream: () => Object.assign(socket, { connect: () => process.nextTick(() => socket.emit('connect')) }),
    password: () => {
      checkBinding();
      const known = password();
      if (known === undefined) throw new PasswordNeeded();
      return known;
    },
  } as ClientConfig);
  // Left to itself `pg` fills this message from process.env, which may be meant for another server.
  Object.assign(client, { getStartupConf: () => startupParameters(config) });
  client.on('error', () => {});
  client.connection
    .on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
      bindsChannel = tlsVersion !== undefined && mechanisms.includes('SCRAM-SHA-256-PLUS');
    })
    .on('backendKeyData', ({ processID, secretKey }: { processID: number; secretKey: number }) => {
      cancelKey = [processID, secretKey];
    })
    .on('parameterStatus', ({ parameterName, parameterValue }: { parameterName: string; parameterValue: string }) => {
      if (parameterName === 'server_version') serverVersion = parameterValue.split(' ')[0] ?? '';
    });

  if (socket.destroyed) throw new Error('the server closed the connection');
  await client.connect();
  checkBinding();
  return { client, serverVersion, tlsVersion, cancelKey };
}

function startupParameters({ user, database, applicationName, serverOptions }: ConnectionConfig): Record<string, string> {
  return {
    user,
    database,
    application_name: applicationName,
    client_encoding: 'UTF8',
    ...(serverOptions && { options: serverOptions }),
  };
}
