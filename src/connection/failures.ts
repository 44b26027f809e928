// The errors of connecting, and how they are put to the user.
import { messageOf, PgSchemaError, sqlStateOf } from '../common/errors.js';
import { AuthenticationRefused } from './authentication.js';
import {
  describeAddress,
  describeConnection,
  usesUnixSocket,
  type ConnectionConfig,
  type ServerAddress,
} from './config.js';
import { PasswordNeeded } from './login.js';
import { TlsFailure } from './socket.js';

export class ConnectTimeout extends Error {}

/** The server is not what `target_session_attrs` asks for. */
export class WrongKindOfServer extends Error {}

/** A server that was tried, and why it was not used. */
export interface Miss {
  readonly address: ServerAddress;
  readonly error: unknown;
}

/** Says in plain words why we could not connect, and what to do. */
export function connectionFailure(
  misses: readonly Miss[],
  config: ConnectionConfig,
): PgSchemaError {
  const error = misses.at(-1)?.error;
  if (error instanceof PgSchemaError) return error;
  const explained = misses.map(({ address, error }) => {
    const [reason, hint] = explain(error, { ...config, ...address });
    return {
      reason,
      hint,
      server: describeAddress({ ...address, host: address.hostaddr ?? address.host }),
    };
  });
  const reasons = explained.map(({ server, reason }) =>
    misses.length > 1 ? `at ${server}, ${reason}` : reason,
  );
  const what = config.purpose === 'plan' ? 'the plan database ' : '';
  return new PgSchemaError(
    'connection',
    `Cannot connect to ${what}${describeConnection(config)}: ${reasons.join('; ')}`,
    {
      hint: explained.at(-1)?.hint,
      sqlState: sqlStateOf(error),
      cause: error,
    },
  );
}

export function lostConnection(error: unknown, config: ConnectionConfig): PgSchemaError {
  const what = config.purpose === 'plan' ? 'the plan database' : describeConnection(config);
  return new PgSchemaError(
    'connection',
    `The connection to ${what} was lost: ${messageOf(error)}`,
    {
      sqlState: sqlStateOf(error) ?? '08006',
      cause: error,
    },
  );
}

function explain(error: unknown, config: ConnectionConfig): [reason: string, hint?: string] {
  const flag = config.purpose === 'plan' ? '--plan-' : '--';
  const variable = config.purpose === 'plan' ? 'PGSCHEMA_PLAN_PASSWORD' : 'PGPASSWORD';
  const passwordFile = config.passwordFile ?? '.pgpass';
  const passwordSources = `${flag}password, the URL, ${variable} or ${passwordFile}`;
  const checkAddress =
    'Check that the server is running, ' + `and that ${flag}host and ${flag}port name it.`;

  if (error instanceof WrongKindOfServer || error instanceof AuthenticationRefused)
    return [error.message];
  if (error instanceof PasswordNeeded)
    return ['the server wants a password, and none was given', `Give it in ${passwordSources}.`];
  if (error instanceof ConnectTimeout) {
    return [
      `no answer within ${config.connectTimeoutMs / 1000} s`,
      `${checkAddress} PGCONNECT_TIMEOUT sets how long to wait.`,
    ];
  }
  if (error instanceof TlsFailure) {
    if (error.reason === 'not-offered') {
      const hint = `The mode comes from ${flag}sslmode, the URL, PGSSLMODE or PGREQUIRESSL.`;
      return [
        `${error.message}, which sslmode ${config.sslmode} requires`,
        config.purpose === 'plan' ? undefined : hint,
      ];
    }
    if (codeOf(error.cause) === 'ERR_TLS_CERT_ALTNAME_INVALID') {
      return [
        `the server's certificate is not for "${config.host}"`,
        'Connect by the name in the certificate, or use sslmode verify-ca.',
      ];
    }
    if (/CERT|SIGNATURE|CRL/.test(codeOf(error.cause))) {
      return [
        `the server's certificate is not trusted (${error.message})`,
        'PGSSLROOTCERT must name the authority that signed it.',
      ];
    }
    const hint = config.tls?.isDirect
      ? 'sslnegotiation direct needs PostgreSQL 17 or later.'
      : undefined;
    return [`the TLS handshake failed (${error.message.trim()})`, hint];
  }
  switch (codeOf(error)) {
    case '28P01':
      return [
        messageOf(error),
        `Check the user and the password. The first of these is used: ${passwordSources}.`,
      ];
    case '28000':
      return [
        messageOf(error),
        `Check ${flag}user and ${flag}sslmode against the server's roles and its pg_hba.conf.`,
      ];
    case '3D000':
      return [messageOf(error), `Check ${flag}db. pgschema does not create databases.`];
    case 'ECONNREFUSED':
    case 'ENOENT':
      return [
        usesUnixSocket(config)
          ? `no server has a socket at ${describeAddress(config)}`
          : 'connection refused',
        checkAddress,
      ];
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return [`the host name "${config.host}" is not known`, `Check ${flag}host.`];
    default:
      return [
        messageOf(error).trim() || codeOf(error),
        sqlStateOf(error) ? undefined : checkAddress,
      ];
  }
}

function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}
