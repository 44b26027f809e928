import { messageOf, PgSchemaError, sqlStateOf } from '../errors.js';
import { describeConnection, describeServer, isSocketFolder, type ConnectionConfig } from './config.js';
import { PasswordNeeded } from './login.js';
import { TlsFailure } from './socket.js';

export class ConnectTimeout extends Error {}

/** Says in plain words why we could not connect, and what to do. */
export function connectionFailure(error: unknown, config: ConnectionConfig): PgSchemaError {
  if (error instanceof PgSchemaError) return error;
  const [reason, hint] = explain(error, config);
  const what = config.purpose === 'plan' ? 'the plan database ' : '';
  return new PgSchemaError('connection', `Cannot connect to ${what}${describeConnection(config)}: ${reason}`, {
    hint,
    sqlState: sqlStateOf(error),
    cause: error,
  });
}

export function lostConnection(error: unknown, config: ConnectionConfig): PgSchemaError {
  const what = config.purpose === 'plan' ? 'the plan database' : describeConnection(config);
  return new PgSchemaError('connection', `The connection to ${what} was lost: ${messageOf(error)}`, {
    sqlState: sqlStateOf(error) ?? '08006',
    cause: error,
  });
}

function explain(error: unknown, config: ConnectionConfig): [reason: string, hint?: string] {
  const flag = config.purpose === 'plan' ? '--plan-' : '--';
  const variable = config.purpose === 'plan' ? 'PGSCHEMA_PLAN_PASSWORD' : 'PGPASSWORD';
  const passwordSources = `${flag}password, the URL, ${variable} or ${config.passwordFile ?? '.pgpass'}`;
  const checkAddress = `Check that the server is running, and that ${flag}host and ${flag}port name it.`;

  if (error instanceof PasswordNeeded)
    return ['the server wants a password, and none was given', `Give it in ${passwordSources}.`];
  if (error instanceof ConnectTimeout) {
    return [`no answer within ${config.connectTimeoutMs / 1000} s`, `${checkAddress} PGCONNECT_TIMEOUT sets how long to wait.`];
  }
  if (error instanceof TlsFailure) {
    if (error.reason === 'not-offered') return [`${error.message}, which sslmode ${config.sslmode} requires`];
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
    return [`the TLS handshake failed (${error.message.trim()})`];
  }
  switch (codeOf(error)) {
    case '28P01':
      return [messageOf(error), `Check the user and the password. The first of these is used: ${passwordSources}.`];
    case '28000':
      return [messageOf(error), `Check ${flag}user and ${flag}sslmode against the server's roles and its pg_hba.conf.`];
    case '3D000':
      return [messageOf(error), `Check ${flag}db. pgschema does not create databases.`];
    case 'ECONNREFUSED':
    case 'ENOENT':
      return [
        isSocketFolder(config.host) ? `no server has a socket at ${describeServer(config)}` : 'connection refused',
        checkAddress,
      ];
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return [`the host name "${config.host}" is not known`, `Check ${flag}host.`];
    default:
      return [messageOf(error).trim() || codeOf(error), sqlStateOf(error) ? undefined : checkAddress];
  }
}

function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}
