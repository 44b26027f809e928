// Reads one service from libpq's connection service files.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { PgSchemaError } from '../common/errors.js';
import { readText } from '../common/text-file.js';
import type { Environment } from './config.js';
import { isLibpqKeyword, setKeyword, type Keywords } from './keywords.js';
import { userFiles } from './user-files.js';

/** libpq has one compiled in. These are Debian's, Red Hat's, Homebrew's and the source's. */
const SYSTEM_FOLDERS = [
  '/etc/postgresql-common',
  '/etc/sysconfig/pgsql',
  '/etc',
  '/opt/homebrew/etc',
  '/usr/local/pgsql/etc',
];

export interface ServiceRequest {
  readonly name: string;
  /** What errors call the setting that names it. */
  readonly origin: string;
  /** In place of the user's own file. */
  readonly file?: string;
}

/** The user's file is searched first, then the system's. */
export function readService({ name, origin, file }: ServiceRequest, env: Environment): Keywords {
  if (file && !existsSync(file)) {
    throw new PgSchemaError(
      'usage',
      `${origin} names a service, but the service file ${file} does not exist`,
      {
        hint: 'Check PGSERVICEFILE.',
      },
    );
  }
  const own = file ?? userFiles(env)?.serviceFile;
  const system = (env.PGSYSCONFDIR ? [env.PGSYSCONFDIR] : SYSTEM_FOLDERS).map((folder) =>
    path.join(folder, 'pg_service.conf'),
  );
  const files = [...(own ? [own] : []), ...system].filter((candidate) => existsSync(candidate));
  for (const candidate of files) {
    const keywords = serviceIn(candidate, name);
    if (keywords) return keywords;
  }
  const where =
    files.length > 0
      ? `is not in ${files.join(' or ')}`
      : 'is not defined: there is no service file';
  throw new PgSchemaError('usage', `${origin} names the service "${name}", which ${where}`, {
    hint: 'PGSERVICEFILE names the file, and PGSYSCONFDIR the folder of pg_service.conf.',
  });
}

function serviceIn(file: string, service: string): Keywords | undefined {
  const lines = readText(file)
    .split('\n')
    .map((line) => line.trim());
  const header = lines.findIndex((line) => line.startsWith(`[${service}]`));
  if (header < 0) return undefined;

  let keywords: Keywords = {};
  for (const [at, line] of lines.entries()) {
    if (at <= header || line === '' || line.startsWith('#')) continue;
    if (line.startsWith('[')) break;
    // The line is not quoted, since it may hold a password.
    const invalid = (problem: string): PgSchemaError =>
      new PgSchemaError('usage', `The service file ${file} ${problem}`, {
        location: { file, line: at + 1, column: 1 },
      });
    if (line.startsWith('ldap'))
      throw invalid('looks the service up in LDAP, which pgschema cannot do');
    const [, name, value] = /^(\w+)(?:=|\s+=\s*)(.*)$/.exec(line) ?? [];
    if (name === undefined) throw invalid('has a line that is not of the form keyword=value');
    if (name === 'service' || name === 'servicefile')
      throw invalid(`sets ${name} inside a service`);
    if (!isLibpqKeyword(name)) throw invalid(`sets "${name}", which is no keyword of libpq`);
    // Of two lines for one keyword, the first counts.
    const setting: Keywords = {};
    setKeyword(setting, name, value);
    keywords = { ...setting, ...keywords };
  }
  return keywords;
}
