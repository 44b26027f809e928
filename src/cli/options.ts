// Turns flags into the options of the library.
import { addAbortSignal } from 'node:stream';
import { isatty } from 'node:tty';
import type { LoadOptions, ReviewOptions, RoleOptions, TargetOptions } from '../api/options.js';
import type { TenantsOptions } from '../api/tenants/options.js';
import type { Shard } from '../apply/tenant-result.js';
import { PgSchemaError } from '../common/errors.js';
import { nearest } from '../common/nearest.js';
import { decodeText, readText } from '../common/text-file.js';
import { parseConnectionString } from '../connection/connection-string.js';
import { HAZARD_TYPES, type HazardType } from '../model/hazard.js';
import { MAX_SOURCE_BYTES, type SchemaInput } from '../source/read.js';
import type {
  ConnectionFlags,
  LoadFlags,
  ReviewFlags,
  RoleFlags,
  ScopeFlags,
  TenantFlags,
} from './flags.js';
import { parseList } from './parse.js';
import { askPassword } from './prompt.js';
import type { CommandContext } from './run.js';

export function targetOptions(
  flags: ConnectionFlags & ScopeFlags & RoleFlags,
  context: CommandContext,
): TargetOptions & RoleOptions {
  const { url, host, port, db, user, password, sslmode, applicationName } = flags;
  const { schema, allSchemas, ignoreFile, manage, policiesOn, rows } = flags;
  const ask = isatty(0)
    ? (who: string): Promise<string> => askPassword(`Password for ${who}: `, context)
    : undefined;
  const connection = {
    url,
    host,
    port,
    db,
    user,
    password,
    sslmode,
    applicationName,
    askPassword: ask,
    configured: flags.configured,
  };
  return {
    connection,
    role: flags.role,
    schema,
    allSchemas,
    ignoreFile,
    manage,
    policiesOn,
    rows,
    env: context.env,
    signal: context.signal,
    onEvent: context.progress.onEvent,
  };
}

export function reviewOptions({
  verify,
  skipDrops,
  singleTransaction,
  onlineRewrites,
}: ReviewFlags): ReviewOptions {
  return { verify, skipDrops, singleTransaction, onlineRewrites };
}

export function loadOptions(flags: LoadFlags): LoadOptions {
  const planConnection = {
    host: flags.planHost,
    port: flags.planPort,
    db: flags.planDb,
    user: flags.planUser,
    password: flags.planPassword,
    sslmode: flags.planSslmode,
    configured: flags.planConfigured,
  };
  return {
    fileSchema: flags.fileSchema,
    planBindir: flags.planBindir,
    cache: flags.cache,
    planConnection,
  };
}

/** The path as it is, or for `-` all of stdin. */
export async function schemaInput(path: string, { signal }: CommandContext): Promise<SchemaInput> {
  if (path !== '-') return path;
  const chunks: Buffer[] = [];
  let bytes = 0;
  const stdin: AsyncIterable<Buffer> = addAbortSignal(signal, process.stdin);
  for await (const chunk of stdin) {
    bytes += chunk.length;
    if (bytes > MAX_SOURCE_BYTES) throw new PgSchemaError('source', 'stdin is over 256 MiB of SQL');
    chunks.push(chunk);
  }
  return { sql: decodeText(Buffer.concat(chunks), 'stdin'), name: 'stdin' };
}

export function hazardsIn(names: readonly string[] = []): HazardType[] {
  const unknown = names.find(
    (name) => name !== 'any' && !HAZARD_TYPES.some((type) => type === name),
  );
  if (unknown)
    throw new PgSchemaError('usage', `--fail-on knows no hazard "${unknown}"`, {
      hint: `Did you mean ${nearest(unknown, [...HAZARD_TYPES, 'any'])}?`,
    });
  return HAZARD_TYPES.filter((type) => names.includes(type) || names.includes('any'));
}

function readUrls(file: string): string[] {
  const lines = readText(file)
    .split('\n')
    .map((line) => line.trim());
  const urls = lines.filter(
    (line, at) =>
      line !== '' &&
      !line.startsWith('#') &&
      parseConnectionString(line, `Line ${at + 1} of ${file}`),
  );
  if (urls.length === 0) throw new PgSchemaError('usage', `${file} holds no URL`);
  return urls;
}

function parseShard(text: string): Shard {
  const [, first = 0, second = 0] = /^(\d+)\/(\d+)$/.exec(text) ?? [];
  const shard = { index: Number(first), count: Number(second) };
  if (shard.index >= 1 && shard.index <= shard.count) return shard;
  throw new PgSchemaError('usage', `--shard must be I/N with I from 1 to N, not ${text}`);
}

/** Undefined when the command is for one schema. */
export function fleetOptions(
  flags: TenantFlags & ConnectionFlags & { canary?: number; keepGoing?: boolean },
): Omit<TenantsOptions, 'file'> | undefined {
  const { tenants, urlsFile, concurrency, shard } = flags;
  if (tenants === undefined && urlsFile === undefined) {
    const stray = Object.entries({
      concurrency,
      shard,
      report: flags.report,
      canary: flags.canary,
      'keep-going': flags.keepGoing,
    }).find(([, value]) => value !== undefined);
    if (stray) throw new PgSchemaError('usage', `--${stray[0]} needs --tenants or --urls-file`);
    return undefined;
  }
  if (urlsFile && (flags.url ?? flags.db ?? flags.host ?? flags.port))
    throw new PgSchemaError(
      'usage',
      '--urls-file names the databases, so --url, --host, --port and --db cannot',
    );
  const parsedShard = shard === undefined ? undefined : parseShard(shard);
  return {
    tenants: tenants && parseList(tenants),
    urls: urlsFile === undefined ? undefined : readUrls(urlsFile),
    concurrency,
    shard: parsedShard,
  };
}
