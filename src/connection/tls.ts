// The TLS handshake, and the certificates and revocation lists that it needs.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { isIP, type Socket } from 'node:net';
import path from 'node:path';
import type { PeerCertificate, SecureContextOptions, TLSSocket } from 'node:tls';
import { messageOf, PgSchemaError } from '../common/errors.js';
import type { ConnectionConfig, TlsSettings } from './config.js';

/**
 * Starts the handshake with libpq's rules: the chain is checked whenever there is a root
 * certificate,
 * whatever the mode, and the host name only under verify-full.
 */
export async function startTls(socket: Socket, config: ConnectionConfig): Promise<TLSSocket> {
  const tls = await import('node:tls');
  const files = readTlsFiles(config);
  const checkName = (host: string, certificate: PeerCertificate): Error | undefined =>
    namesAddressInSubject(host, certificate)
      ? undefined
      : tls.checkServerIdentity(host, certificate);
  let secureContext;
  try {
    secureContext = tls.createSecureContext({
      ...files,
      minVersion: config.tls?.minVersion,
      maxVersion: config.tls?.maxVersion,
    });
  } catch (cause) {
    throw new PgSchemaError(
      'connection',
      `The TLS certificate or key cannot be used: ${messageOf(cause)}`,
      {
        hint:
          'PGSSLCERT and PGSSLKEY must name a PEM certificate and its key. ' +
          'Give the password of a key as sslpassword in the URL.',
        cause,
      },
    );
  }
  return tls.connect({
    socket,
    secureContext,
    host: config.host,
    servername: isIP(config.host) || config.tls?.withholdsHostName ? undefined : config.host,
    ALPNProtocols: config.tls?.isDirect ? ['postgresql'] : undefined,
    rejectUnauthorized: files.ca !== undefined || config.tls?.rootCert === 'system',
    checkServerIdentity: config.sslmode === 'verify-full' ? checkName : () => undefined,
  });
}

/**
 * libpq accepts an address as the common name of a certificate that lists no addresses. Node.js
 * does not.
 */
function namesAddressInSubject(
  host: string,
  { subject, subjectaltname }: PeerCertificate,
): boolean {
  return isIP(host) !== 0 && subject?.CN === host && !subjectaltname?.includes('IP Address:');
}

function readTlsFiles({ sslmode, tls = {} }: ConnectionConfig): SecureContextOptions {
  const usual = (name: string): string | undefined =>
    tls.defaultFolder && path.join(tls.defaultFolder, name);
  const rootFile = tls.rootCert ?? usual('root.crt');
  const ca = rootFile === 'system' ? undefined : readIfPresent(rootFile);
  if (!ca && rootFile !== 'system' && sslmode.startsWith('verify-')) {
    throw new PgSchemaError(
      'connection',
      `sslmode ${sslmode} needs a root certificate` +
        (rootFile ? `, and ${rootFile} does not exist` : ''),
      {
        hint:
          'Set PGSSLROOTCERT to the file of the authority that signed ' +
          'the server\'s certificate, or to "system" for the public ones.',
      },
    );
  }
  const cert = tls.withholdsCert ? undefined : readIfPresent(tls.cert ?? usual('postgresql.crt'));
  const keyFile = tls.key ?? usual('postgresql.key');
  const key = cert && readIfPresent(keyFile);
  if (cert && !key) {
    throw new PgSchemaError(
      'connection',
      `There is a client certificate, but its key ${keyFile ?? 'file'} does not exist`,
      {
        hint: 'Name the key with PGSSLKEY.',
      },
    );
  }
  return {
    ca,
    crl: ca && readRevocationLists(tls, usual('root.crl')),
    cert,
    key,
    passphrase: tls.keyPassword,
  };
}

/** One entry for each list, because Node.js reads only the first of a file. */
function readRevocationLists(
  { crl, crlFolder }: TlsSettings,
  usualFile: string | undefined,
): string[] {
  const inFolder = crlFolder && existsSync(crlFolder) ? readdirSync(crlFolder) : [];
  // These are the names that `openssl rehash` gives.
  const hashed = inFolder
    .filter((name) => /^[0-9a-f]{8}\.r\d+$/.test(name))
    .map((name) => path.join(crlFolder ?? '', name));
  if (crlFolder && hashed.length === 0 && !crl) {
    throw new PgSchemaError(
      'connection',
      `sslcrldir names ${crlFolder}, which holds no revocation list`,
      {
        hint: 'Prepare the folder with "openssl rehash".',
      },
    );
  }
  return [crl ?? (crlFolder ? undefined : usualFile), ...hashed].flatMap((file) => {
    const lists = readIfPresent(file)
      ?.toString()
      .match(/-----BEGIN X509 CRL-----[^-]+-----END X509 CRL-----/g);
    if (lists === null)
      throw new PgSchemaError('connection', `${file} holds no revocation list in PEM form`);
    return lists ?? [];
  });
}

function readIfPresent(file: string | undefined): Buffer | undefined {
  if (!file || !existsSync(file)) return undefined;
  try {
    return readFileSync(file);
  } catch (cause) {
    throw new PgSchemaError('connection', `Cannot read ${file}: ${messageOf(cause)}`, { cause });
  }
}
