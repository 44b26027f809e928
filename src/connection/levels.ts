// The places that connection settings come from, in the order in which they beat each other.
import type { ConfiguredConnection, ConnectionOptions, Environment, Purpose } from './config.js';
import { isConnectionString } from './connection-string.js';
import { isFromDotEnv } from './environment.js';
import {
  PLAN_VARIABLES,
  TARGET_VARIABLES,
  type Keyword,
  type Keywords,
  type Variables,
} from './keywords.js';

/** Settings from one place. */
export interface Source {
  readonly keywords: Keywords;
  /** What the user calls a setting there, such as `--port` or `PGPORT in .env`. */
  readonly nameOf: (keyword: Keyword) => string;
}

export interface Level extends Source {
  /**
   * - `chosen` for this run: its settings beat those of a connection string or service.
   * - `environment`: as libpq reads it, filling in what those leave out.
   * - `defaults` of the project: likewise, but never the address of one from a higher level.
   */
  readonly kind: 'chosen' | 'environment' | 'defaults';
  /** A URL or keyword string, with the settings beside it that beat its own. */
  readonly connectionString?: {
    readonly text: string;
    readonly origin: string;
    readonly overrides?: Keywords;
  };
}

/** The highest comes first. */
export function levelsOf(options: ConnectionOptions, env: Environment, purpose: Purpose): Level[] {
  const environment = (name: string): string | undefined =>
    isFromDotEnv(env, name) ? undefined : env[name];
  const dotEnv = (name: string): string | undefined =>
    isFromDotEnv(env, name) ? env[name] : undefined;
  const configured = (kind: Level['kind']): Level[] =>
    (options.configured ?? [])
      .filter((it) => it.kind === kind)
      .map((it) => configuredLevel(it, purpose));
  return [
    flagLevel(options, purpose),
    ...configured('chosen'),
    variableLevel('environment', environment, '', purpose),
    variableLevel('defaults', dotEnv, ' in .env', purpose),
    ...configured('defaults'),
  ].map(withStringAsDatabase);
}

function flagLevel(options: ConnectionOptions, purpose: Purpose): Level {
  const { url, host, port, db, user, password, sslmode, applicationName } = options;
  const prefix = purpose === 'plan' ? '--plan-' : '--';
  return {
    kind: 'chosen',
    keywords: {
      host,
      port: port?.toString(),
      dbname: db,
      user,
      password,
      sslmode,
      application_name: applicationName,
    },
    nameOf: (keyword) => prefix + (keyword === 'dbname' ? 'db' : keyword.replace('_', '-')),
    connectionString: url ? { text: url, origin: 'The database URL' } : undefined,
  };
}

function configuredLevel(configured: ConfiguredConnection, purpose: Purpose): Level {
  const { kind, place, url } = configured;
  const { keywords, nameOf } = flagLevel(configured, purpose);
  const overrides = Object.fromEntries(Object.entries(keywords).filter(([, value]) => value));
  return {
    kind,
    keywords,
    nameOf: (keyword) => `${nameOf(keyword).slice('--'.length)} in ${place}`,
    connectionString: url ? { text: url, origin: `The url in ${place}`, overrides } : undefined,
  };
}

function variableLevel(
  kind: Level['kind'],
  read: (name: string) => string | undefined,
  place: string,
  purpose: Purpose,
): Level {
  const variables: Variables = purpose === 'plan' ? PLAN_VARIABLES : TARGET_VARIABLES;
  const keywords: Keywords = Object.fromEntries(
    Object.entries(variables).map(([keyword, name]) => [keyword, name && read(name)]),
  );
  const requiresSsl =
    purpose === 'target' && !keywords.sslmode && read('PGREQUIRESSL')?.startsWith('1');
  const url = purpose === 'target' && !keywords.dbname && !keywords.service && read('DATABASE_URL');
  return {
    kind,
    keywords: requiresSsl ? { ...keywords, sslmode: 'require' } : keywords,
    nameOf: (keyword) =>
      (requiresSsl && keyword === 'sslmode' ? 'PGREQUIRESSL' : (variables[keyword] ?? keyword)) +
      place,
    connectionString: url ? { text: url, origin: `DATABASE_URL${place}` } : undefined,
  };
}

/** psql takes a connection string in place of a database name. */
function withStringAsDatabase(level: Level): Level {
  const { dbname, ...keywords } = level.keywords;
  if (!dbname || !isConnectionString(dbname)) return level;
  return { ...level, keywords, connectionString: { text: dbname, origin: level.nameOf('dbname') } };
}
