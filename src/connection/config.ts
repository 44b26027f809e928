// What is known about a connection before it is made.
export const DEFAULT_PORT = 5432;

export const SSL_MODES = [
  'disable',
  'allow',
  'prefer',
  'require',
  'verify-ca',
  'verify-full',
] as const;
export type SslMode = (typeof SSL_MODES)[number];

export const TLS_VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'] as const;
export type TlsVersion = (typeof TLS_VERSIONS)[number];

export const AUTH_METHODS = [
  'password',
  'md5',
  'gss',
  'sspi',
  'scram-sha-256',
  'oauth',
  'none',
] as const;
export type AuthMethod = (typeof AUTH_METHODS)[number];

/** The values of `target_session_attrs`. */
export const SESSION_KINDS = [
  'any',
  'read-write',
  'read-only',
  'primary',
  'standby',
  'prefer-standby',
] as const;
export type SessionKind = (typeof SESSION_KINDS)[number];

export type Purpose = 'target' | 'plan';

export type Environment = Readonly<Record<string, string | undefined>>;

/** Asks a person for the password of `who`. No answer means that there is nobody to ask. */
export type AskPassword = (who: string) => Promise<string | undefined>;

/** What the flags say. Whatever is left out comes from the URL, then from the environment. */
export interface ConnectionOptions {
  /** A `postgres://` URL, or a string of `keyword=value` pairs. */
  readonly url?: string;
  readonly host?: string;
  readonly port?: number | string;
  readonly db?: string;
  readonly user?: string;
  readonly password?: string;
  readonly sslmode?: string;
  readonly applicationName?: string;
  /** Called at most once, when the server wants a password and nothing else has one. */
  readonly askPassword?: AskPassword;
  /** What `pgschema.toml` says. The command line reads that file, and the library does not. */
  readonly configured?: readonly ConfiguredConnection[];
}

export interface ConfiguredConnection extends Omit<
  ConnectionOptions,
  'askPassword' | 'configured'
> {
  /** `chosen` beats the environment, and `defaults` come last. */
  readonly kind: 'chosen' | 'defaults';
  /** What errors call it, such as `[env.production] of pgschema.toml`. */
  readonly place: string;
}

export interface ServerAddress {
  /** A name, an address, or the folder of a Unix socket. */
  readonly host: string;
  /** Where to connect. `host` then serves for the certificate and the password file. */
  readonly hostaddr?: string;
  readonly port: number;
}

/** The servers that may be used, and how to choose one. */
export interface ServerList {
  readonly addresses: readonly ServerAddress[];
  readonly wanted: SessionKind;
  /** What the user called the setting behind `wanted`. */
  readonly wantedBy: string;
  readonly isRandom: boolean;
  /**
   * Set by the first connection. Locks, process ids and plans mean something on that server only.
   */
  chosen?: ServerAddress;
}

/** Everything that connecting needs. It holds secrets: print `describeConnection` instead. */
export interface ConnectionConfig extends ServerAddress {
  /** With it, the address above is only the first of the list. */
  readonly servers?: ServerList;
  readonly database: string;
  readonly user: string;
  readonly password?: string;
  readonly passwordFile?: string;
  readonly askPassword?: AskPassword;
  readonly sslmode: SslMode;
  readonly tls?: TlsSettings;
  readonly channelBinding?: 'disable' | 'prefer' | 'require';
  /** How the server may authenticate us, and what the user called that setting. */
  readonly requireAuth?: { readonly methods: readonly AuthMethod[]; readonly origin: string };
  readonly applicationName: string;
  /** Zero waits for ever. */
  readonly connectTimeoutMs: number;
  /** As in `PGOPTIONS`. */
  readonly serverOptions?: string;
  /** From `PGTZ` and the like. */
  readonly serverSettings?: Readonly<Record<string, string>>;
  /** What reports call the database, where its address does not tell it from another. */
  readonly label?: string;
  /**
   * Decides how `sql` events are labelled and which flags an error names. The target by default.
   */
  readonly purpose?: Purpose;
  /** Parameters of the URL that mean nothing to us, to warn of. */
  readonly ignoredParameters?: readonly string[];
}

export interface TlsSettings {
  /** Where libpq looks for the files that are not named. */
  readonly defaultFolder?: string;
  /** A file, or `system`. */
  readonly rootCert?: string;
  readonly crl?: string;
  readonly crlFolder?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly keyPassword?: string;
  /** `sslcertmode=disable` */
  readonly withholdsCert?: boolean;
  /** `sslsni=0` */
  readonly withholdsHostName?: boolean;
  /** `sslnegotiation=direct` */
  readonly isDirect?: boolean;
  readonly minVersion?: TlsVersion;
  readonly maxVersion?: TlsVersion;
}

export function isSocketFolder(host: string): boolean {
  return host.startsWith('/');
}

export function isLocal(host: string): boolean {
  return isSocketFolder(host) || ['localhost', '127.0.0.1', '::1'].includes(host);
}

export function usesUnixSocket({ host, hostaddr }: ServerAddress): boolean {
  return !hostaddr && isSocketFolder(host);
}

export function describeAddress({ host, port }: ServerAddress): string {
  return host.includes(':') && !isSocketFolder(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

/** All the servers that the user named, whichever of them is used. */
export function describeServer(config: ConnectionConfig): string {
  const addresses = config.servers?.addresses ?? [config];
  return addresses
    .map(({ host, hostaddr, port }) => describeAddress({ host: hostaddr ?? host, port }))
    .join(',');
}

/** The server that is used, or before any connection the first. */
export function serverOf(config: ConnectionConfig): ServerAddress {
  return config.servers?.chosen ?? config;
}

/** `user@host:port/database`, never with a password. */
export function describeConnection(config: ConnectionConfig): string {
  const { addresses = [], chosen } = config.servers ?? {};
  const server = chosen && addresses.length > 1 ? describeAddress(chosen) : describeServer(config);
  return `${config.user}@${server}/${config.database}`;
}
