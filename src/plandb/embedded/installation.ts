import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Environment } from '../../connection/config.js';
import { PgSchemaError } from '../../errors.js';
import type { Observer } from '../../events.js';
import { executable, isAtHand, packagedBindir } from './package.js';
import { BUNDLED_MAJOR } from './releases.js';

/** PostgreSQL's programs on this machine. */
export interface Installation {
  readonly bindir: string;
  readonly major: number;
  /** Changes when the programs do, and `extensionStamp` when an extension does. */
  readonly stamp: string;
  readonly extensionStamp: string;
  readonly extensions: ReadonlySet<string>;
}

export interface Wish {
  readonly major?: number;
  readonly bindir?: string;
  readonly extensions: readonly string[];
  readonly env: Environment;
}

const hasServer = (bindir: string): boolean =>
  ['postgres', 'initdb'].every((name) => fs.existsSync(path.join(bindir, executable(name))));

function usualBindirs(major: number): string[] {
  return [
    `/usr/lib/postgresql/${major}/bin`,
    `/usr/pgsql-${major}/bin`,
    `/usr/libexec/postgresql${major}`,
    `/opt/homebrew/opt/postgresql@${major}/bin`,
    `/usr/local/opt/postgresql@${major}/bin`,
    `/Applications/Postgres.app/Contents/Versions/${major}/bin`,
    `C:\\Program Files\\PostgreSQL\\${major}\\bin`,
  ];
}

function describe(bindir: string, major: number): Installation {
  const shares = [
    '../share',
    '../share/postgresql',
    `../share/postgresql@${major}`,
    `../../../../share/postgresql/${major}`,
    `../../share/postgresql${major}`,
  ];
  const folder = shares.map((share) => path.join(bindir, share, 'extension')).find((candidate) => fs.existsSync(candidate));
  const controls = folder ? fs.readdirSync(folder).filter((name) => name.endsWith('.control')) : [];
  const stampOf = (file: string): string =>
    `${file} ${fs.statSync(file, { throwIfNoEntry: false })?.size} ${fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs}`;
  return {
    bindir,
    major,
    stamp: stampOf(path.join(bindir, executable('postgres'))),
    extensionStamp: controls.map((name) => stampOf(path.join(folder as string, name))).join(),
    extensions: new Set(controls.map((name) => path.basename(name, '.control'))),
  };
}

function named(given: string, wanted: number | undefined): Installation {
  const bindir = [given, path.join(given, 'bin')].map((folder) => path.resolve(folder)).find(hasServer);
  if (!bindir)
    throw new PgSchemaError('plan-database', `${given} does not hold the programs postgres and initdb`, {
      hint: '--plan-bindir names the bin folder of a PostgreSQL server.',
    });
  const major = Number(
    /\) (\d+)/.exec(execFileSync(path.join(bindir, executable('postgres')), ['--version'], { encoding: 'utf8' }))?.[1],
  );
  if (wanted !== undefined && major !== wanted) throw versionMismatch(major, wanted);
  return describe(bindir, major);
}

export function versionMismatch(found: number, wanted: number): PgSchemaError {
  return new PgSchemaError('plan-database', `the plan database is PostgreSQL ${found}, but it has to be ${wanted}`, {
    hint: 'Versions print the same schema differently. Use one of the same major version, or leave it to the embedded server.',
  });
}

/** Ours, unless one that is installed spares a download or has more of the extensions. */
export async function findInstallation(
  { major: wanted, bindir, extensions, env }: Wish,
  observer: Observer,
): Promise<Installation> {
  if (bindir !== undefined) return named(bindir, wanted);
  const major = wanted ?? BUNDLED_MAJOR;
  const installed = usualBindirs(major)
    .filter(hasServer)
    .map((folder) => describe(folder, major))[0];
  const lacks = (installation: Installation): number => extensions.filter((name) => !installation.extensions.has(name)).length;
  if (installed && lacks(installed) === 0 && !isAtHand(major, env)) return installed;
  try {
    const ours = describe(await packagedBindir(major, env, observer), major);
    return installed && lacks(installed) < lacks(ours) ? installed : ours;
  } catch (error) {
    if (installed) return installed;
    throw error;
  }
}
