// Holds the server to `require_auth` and `channel_binding` while it authenticates us.
import type { Socket } from 'node:net';
import type { Client } from 'pg';
import type { AuthMethod, ConnectionConfig } from './config.js';

/** We hung up, because of how the server wanted to authenticate us. */
export class AuthenticationRefused extends Error {}

const AUTHENTICATION_REQUEST = 'R'.charCodeAt(0);
/** Methods that the driver lacks, by their number in the request. */
const UNSUPPORTED: Readonly<Record<number, string>> = { 2: 'Kerberos', 7: 'GSSAPI', 9: 'SSPI' };

/**
 * Call it before the client connects. `refuse` must close the socket, so that no password is sent.
 */
export function checkAuthentication(
  client: Client,
  { requireAuth, channelBinding }: ConnectionConfig,
  isEncrypted: boolean,
  refuse: (reason: string) => void,
): void {
  let progress: 'none' | 'in-scram' | 'done' = 'none';
  const check = (method: AuthMethod, bindsChannel = false): void => {
    if (requireAuth && !requireAuth.methods.includes(method)) {
      const asked = method === 'none' ? 'no authentication' : `${method} authentication`;
      refuse(`the server asks for ${asked}, which ${requireAuth.origin} does not allow`);
    } else if (channelBinding === 'require' && !bindsChannel) {
      refuse('channel binding is required (channel_binding), but the server did not offer it');
    }
  };
  const onPassword = (method: AuthMethod) => (): void => {
    check(method);
    progress = 'done';
  };
  client.connection
    .on('authenticationCleartextPassword', onPassword('password'))
    .on('authenticationMD5Password', onPassword('md5'))
    .on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
      if (mechanisms.includes('OAUTHBEARER')) refuse(unsupported('OAuth'));
      check('scram-sha-256', isEncrypted && mechanisms.includes('SCRAM-SHA-256-PLUS'));
      progress = 'in-scram';
    })
    .on('authenticationSASLFinal', () => (progress = 'done'))
    .once('readyForQuery', () => {
      if (progress === 'none') check('none');
      // Only the last message of SCRAM proves that the server knows the password.
      if (progress === 'in-scram') refuse('the server did not complete SCRAM authentication');
    });
}

/** Call it once the client reads the socket. Its parser would end the process on such a request. */
export function catchUnsupportedMethods(socket: Socket, refuse: (reason: string) => void): void {
  const parsers = socket.listeners('data');
  socket.removeAllListeners('data').once('data', (data: Buffer) => {
    const method =
      data[0] === AUTHENTICATION_REQUEST && data.length >= 9 && UNSUPPORTED[data.readInt32BE(5)];
    if (method) return refuse(unsupported(method));
    for (const parser of parsers)
      socket.on('data', (next: Buffer) => void Reflect.apply(parser, socket, [next]));
    socket.emit('data', data);
  });
}

function unsupported(method: string): string {
  return `the server asks for ${method} authentication, which pgschema does not support`;
}
