// From flags, a connection string and the environment to everything that connecting needs.
import { isIP } from 'node:net';
import { PgSchemaError } from '../common/errors.js';
import {
  DEFAULT_PORT,
  SESSION_KINDS,
  type ConnectionConfig,
  type ConnectionOptions,
  type Environment,
  type Purpose,
  type ServerAddress,
} from './config.js';
import {
  isLibpqKeyword,
  isOrmParameter,
  SESSION_VARIABLES,
  type Keyword,
  type Keywords,
} from './keywords.js';
import { levelsOf, type Level } from './levels.js';
import { refuseUnsupported, securityOf } from './security.js';
import { Settings } from './settings.js';
import { systemUser, userFiles } from './user-files.js';

const DEFAULT_TIMEOUT_SECONDS = 10;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** All connections that are made with the result go to the server that the first one finds. */
export function resolveConnection(
  options: ConnectionOptions,
  env: Environment = process.env,
): ConnectionConfig {
  return resolve(levelsOf(options, env, 'target'), options, env, 'target');
}

/**
 * The external plan database that the `--plan-*` flags and their variables name, if they name one.
 */
export function resolvePlanConnection(
  options: ConnectionOptions,
  env: Environment = process.env,
): ConnectionConfig | undefined {
  const levels = levelsOf(options, env, 'plan');
  const isNamed = levels.some(
    ({ connectionString, keywords }) => connectionString ?? keywords.host,
  );
  return isNamed ? resolve(levels, options, env, 'plan') : undefined;
}

function resolve(
  levels: readonly Level[],
  { askPassword }: ConnectionOptions,
  env: Environment,
  purpose: Purpose,
): ConnectionConfig {
  const isPlan = purpose === 'plan';
  const settings = new Settings(levels, env);
  const database = settings.shown('dbname');
  if (!database) {
    throw new PgSchemaError('usage', `The ${isPlan ? 'plan ' : ''}database name is required`, {
      hint: isPlan
        ? 'Use --plan-db or PGSCHEMA_PLAN_DB.'
        : 'Use --db or PGDATABASE, or give a URL with --url or DATABASE_URL.',
    });
  }
  const user = settings.shown('user') ?? systemUser()?.username;
  if (!user) {
    throw new PgSchemaError('usage', 'The database user is required', {
      hint: isPlan ? 'Use --plan-user or PGSCHEMA_PLAN_USER.' : 'Use --user or PGUSER.',
    });
  }
  const addresses = addressesOf(settings);
  refuseUnsupported(settings, addresses);
  const timeout = Number(settings.get('connect_timeout') ?? DEFAULT_TIMEOUT_SECONDS);
  if (!Number.isFinite(timeout)) throw settings.invalid('connect_timeout', 'a number of seconds');

  const files = userFiles(env);
  return {
    ...addresses[0],
    servers: {
      addresses,
      wanted: settings.oneOf('target_session_attrs', SESSION_KINDS, 'any'),
      wantedBy: settings.nameOf('target_session_attrs'),
      isRandom: settings.oneOf('load_balance_hosts', ['disable', 'random'], 'disable') === 'random',
    },
    database,
    user,
    password: settings.get('password'),
    passwordFile: settings.shown('passfile') ?? files?.passwordFile,
    askPassword,
    ...securityOf(settings, files?.tlsFolder),
    applicationName:
      settings.get('application_name') ?? settings.get('fallback_application_name') ?? 'pgschema',
    connectTimeoutMs: Math.min(Math.max(timeout, 0) * 1000, LONGEST_TIMER_MS),
    serverOptions: settings.get('options'),
    serverSettings: isPlan ? undefined : serverSettingsOf(env),
    purpose,
    ignoredParameters: ignoredIn(settings.stringKeywords),
  };
}

/** `host`, `hostaddr` and `port` are lists of one length, but one port serves all hosts. */
function addressesOf(settings: Settings): [ServerAddress, ...ServerAddress[]] {
  const list = (keyword: Keyword): string[] =>
    settings
      .shown(keyword)
      ?.split(',')
      .map((item) => item.trim()) ?? [];
  const hosts = list('host');
  const hostaddrs = list('hostaddr');
  const ports = list('port');
  const count = Math.max(hosts.length, hostaddrs.length, 1);
  if (hosts.some((host) => host.includes('://') || (host.includes('@') && !host.startsWith('/')))) {
    throw new PgSchemaError(
      'usage',
      `${settings.nameOf('host')} must be a name, an address or a folder`,
      {
        hint: 'Give a URL with --url. Abstract Unix sockets are not supported.',
      },
    );
  }
  if (hostaddrs.some((address) => address && !isIP(address)))
    throw settings.invalid('hostaddr', 'a numeric address');
  if (hosts.length > 0 && hostaddrs.length > 0 && hosts.length !== hostaddrs.length) {
    throw settings.invalid('hostaddr', `one address for each of the ${hosts.length} hosts`);
  }
  if (ports.length > 1 && ports.length !== count)
    throw settings.invalid('port', `one port, or one for each host (${count})`);

  const addressAt = (at: number): ServerAddress => {
    const port = Number(ports[ports.length > 1 ? at : 0] || DEFAULT_PORT);
    if (!Number.isInteger(port) || port < 1 || port > 65535)
      throw settings.invalid('port', 'a number from 1 to 65535');
    return {
      host: hosts[at] || hostaddrs[at] || 'localhost',
      hostaddr: hostaddrs[at] || undefined,
      port,
    };
  };
  return [addressAt(0), ...Array.from({ length: count - 1 }, (_, at) => addressAt(at + 1))];
}

function serverSettingsOf(env: Environment): Record<string, string> {
  const settings: Record<string, string> = {};
  for (const [setting, variable] of Object.entries(SESSION_VARIABLES)) {
    const value = env[variable];
    if (value && value.toLowerCase() !== 'default') settings[setting] = value;
  }
  return settings;
}

function ignoredIn(keywords: Keywords): string[] {
  const isHarmless = (name: string): boolean =>
    isOrmParameter(name) && (name !== 'schema' || keywords[name] === 'public');
  return Object.keys(keywords).filter((name) => !isLibpqKeyword(name) && !isHarmless(name));
}
