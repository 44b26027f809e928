// Every connection parameter of libpq, with its environment variable.
// `resolve.ts` and `security.ts` honour or refuse each of those that are not harmless.

const DECISIVE = {
  service: 'PGSERVICE',
  servicefile: 'PGSERVICEFILE',
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  load_balance_hosts: 'PGLOADBALANCEHOSTS',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  passfile: 'PGPASSFILE',
  require_auth: 'PGREQUIREAUTH',
  channel_binding: 'PGCHANNELBINDING',
  scram_client_key: undefined,
  scram_server_key: undefined,
  requirepeer: 'PGREQUIREPEER',
  gssencmode: 'PGGSSENCMODE',
  sslmode: 'PGSSLMODE',
  sslnegotiation: 'PGSSLNEGOTIATION',
  sslrootcert: 'PGSSLROOTCERT',
  sslcrl: 'PGSSLCRL',
  sslcrldir: 'PGSSLCRLDIR',
  sslcert: 'PGSSLCERT',
  sslcertmode: 'PGSSLCERTMODE',
  sslkey: 'PGSSLKEY',
  sslpassword: undefined,
  sslsni: 'PGSSLSNI',
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
  min_protocol_version: 'PGMINPROTOCOLVERSION',
  replication: undefined,
  options: 'PGOPTIONS',
  application_name: 'PGAPPNAME',
  fallback_application_name: undefined,
} as const;

/** These neither choose the server nor restrict the connection. */
const HARMLESS = [
  // We always speak UTF-8 and protocol 3.0, the lowest that can be asked for.
  'client_encoding',
  'max_protocol_version',
  // We always send TCP keepalives.
  'keepalives',
  'keepalives_idle',
  'keepalives_interval',
  'keepalives_count',
  'tcp_user_timeout',
  // No supported server compresses, and the key log is for debugging libpq.
  'sslcompression',
  'sslkeylogfile',
  // They count only when the server asks for GSSAPI or OAuth, and then logging in fails by name.
  'krbsrvname',
  'gsslib',
  'gssdelegation',
  'oauth_issuer',
  'oauth_client_id',
  'oauth_client_secret',
  'oauth_scope',
];

/** Settings of ORMs, which are common in a DATABASE_URL and change nothing for us. */
const ORM_PARAMETERS = [
  'connection_limit',
  'pool_timeout',
  'pgbouncer',
  'pool',
  'encoding',
  'schema',
];

export type Keyword = keyof typeof DECISIVE;
export type Variables = Readonly<Partial<Record<Keyword, string>>>;
/** Connection settings under libpq's keywords. */
export type Keywords = Record<string, string | undefined>;

export const TARGET_VARIABLES: Variables = DECISIVE;

/** The target's address, password and options must never reach the plan database. */
export const PLAN_VARIABLES: Variables = {
  host: 'PGSCHEMA_PLAN_HOST',
  port: 'PGSCHEMA_PLAN_PORT',
  dbname: 'PGSCHEMA_PLAN_DB',
  user: 'PGSCHEMA_PLAN_USER',
  password: 'PGSCHEMA_PLAN_PASSWORD',
  sslmode: 'PGSCHEMA_PLAN_SSLMODE',
  servicefile: DECISIVE.servicefile,
  passfile: DECISIVE.passfile,
  sslrootcert: DECISIVE.sslrootcert,
  sslcrl: DECISIVE.sslcrl,
  sslcrldir: DECISIVE.sslcrldir,
  sslcert: DECISIVE.sslcert,
  sslkey: DECISIVE.sslkey,
  ssl_min_protocol_version: DECISIVE.ssl_min_protocol_version,
  ssl_max_protocol_version: DECISIVE.ssl_max_protocol_version,
  application_name: DECISIVE.application_name,
  connect_timeout: DECISIVE.connect_timeout,
};

/** Server settings that libpq takes from the environment alone. */
export const SESSION_VARIABLES = { TimeZone: 'PGTZ', DateStyle: 'PGDATESTYLE', geqo: 'PGGEQO' };

export function isLibpqKeyword(name: string): boolean {
  return Object.hasOwn(DECISIVE, name) || HARMLESS.includes(name) || name === 'requiressl';
}

export function isOrmParameter(name: string): boolean {
  return ORM_PARAMETERS.includes(name);
}

/** Stores a setting. `requiressl` is an older way to write `sslmode`. */
export function setKeyword(keywords: Keywords, name: string, value: string | undefined): void {
  if (name === 'requiressl') keywords.sslmode = value?.startsWith('1') ? 'require' : 'prefer';
  else keywords[name] = value;
}
