import { userInfo } from 'node:os';
import path from 'node:path';
import { PgSchemaError } from '../errors.js';
import { SSL_MODES, type ConnectionConfig, type ConnectionOptions, type Environment } from './config.js';
import { isDatabaseUrl, parseUrl, type Keywords } from './url.js';

/** libpq's keywords, each with its environment variable. */
const VARIABLES = {
  host: 'PGHOST',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  passfile: 'PGPASSFILE',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcrl: 'PGSSLCRL',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslpassword: undefined,
  channel_binding: 'PGCHANNELBINDING',
  application_name: 'PGAPPNAME',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  options: 'PGOPTIONS',
} as const;

type Keyword = keyof typeof VARIABLES;
type Variables = Partial<Record<Keyword, string>>;

/** The target's host, password and options must never reach the plan database. */
const PLAN_VARIABLES: Variables = {
  host: 'PGSCHEMA_PLAN_HOST',
  port: 'PGSCHEMA_PLAN_PORT',
  dbname: 'PGSCHEMA_PLAN_DB',
  user: 'PGSCHEMA_PLAN_USER',
  password: 'PGSCHEMA_PLAN_PASSWORD',
  sslmode: 'PGSCHEMA_PLAN_SSLMODE',
  passfile: VARIABLES.passfile,
  sslrootcert: VARIABLES.sslrootcert,
  sslcert: VARIABLES.sslcert,
  sslkey: VARIABLES.sslkey,
  application_name: VARIABLES.application_name,
  connect_timeout: VARIABLES.connect_timeout,
};

/** Settings of ORMs' pools, which are common in a DATABASE_URL and change nothing for us. */
const HARMLESS_PARAMETERS = ['connection_limit', 'pool_timeout', 'pgbouncer', 'pool', 'encoding', 'client_encoding'];
const DEFAULT_TIMEOUT_SECONDS = 10;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Flags beat the URL, which beats the variables. DATABASE_URL counts only when nothing else names a database. */
export function resolveConnection(options: ConnectionOptions, env: Environment = process.env): ConnectionConfig {
  const fromUrl =
    !options.url && !options.db && !env.PGDATABASE && env.DATABASE_URL && parseUrl(env.DATABASE_URL, 'DATABASE_URL');
  return resolve(options, env, 'target', fromUrl || undefined);
}

/** The external plan database that the `--plan-*` flags and their variables name, if they name one. */
export function resolvePlanConnection(options: ConnectionOptions, env: Environment = process.env): ConnectionConfig | undefined {
  return options.url || options.host || env.PGSCHEMA_PLAN_HOST ? resolve(options, env, 'plan') : undefined;
}

function resolve(
  options: ConnectionOptions,
  env: Environment,
  purpose: 'target' | 'plan',
  defaultUrl?: Keywords,
): ConnectionConfig {
  const variables: Variables = purpose === 'plan' ? PLAN_VARIABLES : VARIABLES;
  const flag = purpose === 'plan' ? '--plan-' : '--';
  const flags = keywordsOf(options);
  const url = options.url ? parseUrl(options.url, 'The database URL') : (defaultUrl ?? {});

  // psql takes a URL in place of a database name. Read as a name, it would show up in errors with its password.
  const named = flags.dbname || url.dbname || env[variables.dbname ?? ''];
  if (named && isDatabaseUrl(named)) {
    return resolve({ ...options, db: undefined, url: named }, { ...env, [variables.dbname ?? '']: undefined }, purpose);
  }

  const get = (keyword: Keyword): string | undefined =>
    flags[keyword] || url[keyword] || env[variables[keyword] ?? ''] || undefined;
  const invalid = (keyword: Keyword, expected: string): PgSchemaError => {
    const origin = flags[keyword] ? flag + keyword : url[keyword] ? `The URL's ${keyword}` : variables[keyword];
    return new PgSchemaError('usage', `${origin} must be ${expected}, not ${JSON.stringify(get(keyword))}`);
  };
  const oneOf = <Value extends string>(keyword: Keyword, values: readonly Value[], fallback: Value): Value => {
    const value = values.find((candidate) => candidate === (get(keyword)?.trim() ?? fallback));
    if (!value) throw invalid(keyword, `one of ${values.join(', ')}`);
    return value;
  };

  if (!named) {
    const ways =
      purpose === 'plan' ? '--plan-db or PGSCHEMA_PLAN_DB' : '--db or PGDATABASE, or give a URL with --url or DATABASE_URL';
    throw new PgSchemaError('usage', `The ${purpose === 'plan' ? 'plan ' : ''}database name is required`, {
      hint: `Use ${ways}.`,
    });
  }
  const user = get('user') ?? systemUser()?.username;
  if (!user) throw new PgSchemaError('usage', 'The database user is required', { hint: `Use ${flag}user or ${variables.user}.` });
  const host = get('host')?.trim() ?? 'localhost';
  if (host.includes('://') || host.includes('@')) {
    throw new PgSchemaError('usage', 'The host must be a name, an address or a folder, not a URL', {
      hint: 'Give a URL with --url.',
    });
  }
  const port = Number(get('port') ?? 5432);
  if (!Number.isInteger(port) || port < 1 || port > 65535) throw invalid('port', 'a number from 1 to 65535');
  const timeout = Number(get('connect_timeout') ?? DEFAULT_TIMEOUT_SECONDS);
  if (!Number.isFinite(timeout)) throw invalid('connect_timeout', 'a number of seconds');
  const systemRoots = get('sslrootcert') === 'system';
  const sslmode = oneOf('sslmode', SSL_MODES, systemRoots ? 'verify-full' : 'prefer');
  // Anyone can get a certificate from a public authority, so only the name in it proves anything.
  if (systemRoots && sslmode !== 'verify-full') throw invalid('sslmode', 'verify-full when the root certificate is "system"');

  const files = userFiles(env);
  return {
    host,
    port,
    database: named,
    user,
    password: get('password'),
    passwordFile: get('passfile') ?? files?.passwordFile,
    askPassword: options.askPassword,
    sslmode,
    tls: {
      defaultFolder: files?.tlsFolder,
      rootCert: get('sslrootcert'),
      crl: get('sslcrl'),
      cert: get('sslcert'),
      key: get('sslkey'),
      keyPassword: get('sslpassword'),
    },
    channelBinding: oneOf('channel_binding', ['disable', 'prefer', 'require'] as const, 'prefer'),
    applicationName: get('application_name') ?? 'pgschema',
    connectTimeoutMs: Math.min(Math.max(timeout, 0) * 1000, LONGEST_TIMER_MS),
    serverOptions: get('options'),
    purpose,
    ignoredParameters: Object.keys(url).filter((name) => !Object.hasOwn(VARIABLES, name) && !isHarmless(name, url[name])),
  };
}

function keywordsOf({ host, port, db, user, password, sslmode, applicationName }: ConnectionOptions): Keywords {
  return { host, port: port?.toString(), dbname: db, user, password, sslmode, application_name: applicationName };
}

function isHarmless(parameter: string, value: string | undefined): boolean {
  return HARMLESS_PARAMETERS.includes(parameter) || (parameter === 'schema' && value === 'public');
}

function userFiles(env: Environment): { passwordFile: string; tlsFolder: string } | undefined {
  if (process.platform === 'win32') {
    const folder = env.APPDATA && path.join(env.APPDATA, 'postgresql');
    return folder ? { passwordFile: path.join(folder, 'pgpass.conf'), tlsFolder: folder } : undefined;
  }
  const home = env.HOME || systemUser()?.homedir;
  return home ? { passwordFile: path.join(home, '.pgpass'), tlsFolder: path.join(home, '.postgresql') } : undefined;
}

/** A container may run us under a user id that has no entry in /etc/passwd. */
function systemUser(): { username: string; homedir: string } | undefined {
  try {
    return userInfo();
  } catch {
    return undefined;
  }
}
