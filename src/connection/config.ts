export const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
export type SslMode = (typeof SSL_MODES)[number];

export type Environment = Readonly<Record<string, string | undefined>>;

/** Asks a person for the password of `who`. No answer means that there is nobody to ask. */
export type AskPassword = (who: string) => Promise<string | undefined>;

/** What the flags say. Whatever is left out comes from the URL, then from the environment. */
export interface ConnectionOptions {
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
}

/** Everything that connecting needs. It holds secrets: print `describeConnection` instead. */
export interface ConnectionConfig {
  /** A name, an address, or the folder of a Unix socket. */
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly user: string;
  readonly password?: string;
  readonly passwordFile?: string;
  readonly askPassword?: AskPassword;
  readonly sslmode: SslMode;
  readonly tls?: TlsFiles;
  readonly channelBinding?: 'disable' | 'prefer' | 'require';
  readonly applicationName: string;
  /** Zero waits for ever. */
  readonly connectTimeoutMs: number;
  /** As in `PGOPTIONS`. */
  readonly serverOptions?: string;
  /** Decides how `sql` events are labelled and which flags an error names. The target by default. */
  readonly purpose?: 'target' | 'plan';
  /** Parameters of the URL that mean nothing to us, to warn of. */
  readonly ignoredParameters?: readonly string[];
}

export interface TlsFiles {
  /** Where libpq looks for the files that are not named. */
  readonly defaultFolder?: string;
  /** A file, or `system`. */
  readonly rootCert?: string;
  readonly crl?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly keyPassword?: string;
}

export function isSocketFolder(host: string): boolean {
  return host.startsWith('/');
}

export function describeServer({ host, port }: ConnectionConfig): string {
  return host.includes(':') && !isSocketFolder(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

/** `user@host:port/database`, never with a password. */
export function describeConnection(config: ConnectionConfig): string {
  return `${config.user}@${describeServer(config)}/${config.database}`;
}
