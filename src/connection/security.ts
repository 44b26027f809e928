// The settings that restrict a connection: TLS, and how the server may authenticate us.
// What we cannot do as libpq does is refused by name.
import { PgSchemaError } from '../common/errors.js';
import {
  AUTH_METHODS,
  SSL_MODES,
  TLS_VERSIONS,
  usesUnixSocket,
  type AuthMethod,
  type ConnectionConfig,
  type ServerAddress,
  type TlsVersion,
} from './config.js';
import type { Keyword } from './keywords.js';
import type { Settings } from './settings.js';

type Security = Pick<ConnectionConfig, 'sslmode' | 'tls' | 'channelBinding' | 'requireAuth'>;

export function securityOf(settings: Settings, defaultFolder: string | undefined): Security {
  const systemRoots = settings.get('sslrootcert') === 'system';
  const sslmode = settings.oneOf('sslmode', SSL_MODES, systemRoots ? 'verify-full' : 'prefer');
  // Anyone can get a certificate from a public authority, so only the name in it proves anything.
  if (systemRoots && sslmode !== 'verify-full')
    throw settings.invalid('sslmode', 'verify-full when the root certificate is "system"');

  const isDirect =
    settings.oneOf('sslnegotiation', ['postgres', 'direct'], 'postgres') === 'direct';
  if (isDirect && ['disable', 'allow', 'prefer'].includes(sslmode)) {
    throw new PgSchemaError(
      'usage',
      `${settings.nameOf('sslnegotiation')} is direct, which needs sslmode require or stronger`,
    );
  }
  const minVersion = tlsVersion(settings, 'ssl_min_protocol_version') ?? 'TLSv1.2';
  const maxVersion = tlsVersion(settings, 'ssl_max_protocol_version');
  if (maxVersion && maxVersion < minVersion)
    throw settings.invalid('ssl_max_protocol_version', `${minVersion} or later`);

  return {
    sslmode,
    tls: {
      defaultFolder,
      rootCert: settings.get('sslrootcert'),
      crl: settings.get('sslcrl'),
      crlFolder: settings.get('sslcrldir'),
      cert: settings.get('sslcert'),
      key: settings.get('sslkey'),
      keyPassword: settings.get('sslpassword'),
      withholdsCert:
        settings.oneOf('sslcertmode', ['disable', 'allow', 'require'], 'allow') === 'disable',
      withholdsHostName: settings.oneOf('sslsni', ['0', '1'], '1') === '0',
      isDirect,
      minVersion,
      maxVersion,
    },
    channelBinding: settings.oneOf(
      'channel_binding',
      ['disable', 'prefer', 'require'] as const,
      'prefer',
    ),
    requireAuth: requiredAuth(settings),
  };
}

export function refuseUnsupported(settings: Settings, servers: readonly ServerAddress[]): void {
  const refuse = (keyword: Keyword, what: string, instead: string): never => {
    throw new PgSchemaError(
      'usage',
      `${settings.nameOf(keyword)} asks for ${what}, which pgschema does not support`,
      {
        hint: instead,
      },
    );
  };
  if (settings.oneOf('gssencmode', ['disable', 'prefer', 'require'], 'prefer') === 'require') {
    refuse('gssencmode', 'GSSAPI encryption', 'Encrypt with sslmode verify-full instead.');
  }
  if (settings.get('sslcertmode')?.trim() === 'require') {
    refuse(
      'sslcertmode',
      'proof that the server requested a client certificate',
      'With "allow", it is sent when requested.',
    );
  }
  if (settings.oneOf('min_protocol_version', ['3.0', '3.2', 'latest'], '3.0') !== '3.0') {
    refuse('min_protocol_version', 'a protocol after 3.0', 'Unset it.');
  }
  // libpq checks it on Unix sockets only.
  if (settings.get('requirepeer') && servers.some(usesUnixSocket)) {
    refuse(
      'requirepeer',
      "a check of the server's system user",
      'Use a socket folder that only the server can write to.',
    );
  }
  if (!/^(?:0|f|false|n|no|off)$/i.test(settings.get('replication') ?? 'off')) {
    refuse('replication', 'a replication connection', 'Remove it.');
  }
  for (const keyword of ['scram_client_key', 'scram_server_key'] as const) {
    if (settings.get(keyword))
      refuse(keyword, 'logging in with a SCRAM key', 'Give the password instead.');
  }
}

function tlsVersion(settings: Settings, keyword: Keyword): TlsVersion | undefined {
  const given = settings.get(keyword)?.trim().toLowerCase();
  const version = TLS_VERSIONS.find((name) => name.toLowerCase() === given);
  if (given && !version) throw settings.invalid(keyword, `one of ${TLS_VERSIONS.join(', ')}`);
  return version;
}

/** Either the methods that are allowed, or with `!` before each those that are not. */
function requiredAuth(settings: Settings): ConnectionConfig['requireAuth'] {
  const items = settings.get('require_auth')?.split(',');
  if (!items) return undefined;
  const mark = items[0]?.startsWith('!') ? '!' : '';
  const isListed = (method: AuthMethod): boolean => items.includes(mark + method);
  if (AUTH_METHODS.filter(isListed).length !== items.length) {
    throw settings.invalid(
      'require_auth',
      `a list of ${AUTH_METHODS.join(', ')}, with ! before all or none of them`,
    );
  }
  return {
    methods: AUTH_METHODS.filter((method) => isListed(method) === (mark === '')),
    origin: settings.nameOf('require_auth'),
  };
}
