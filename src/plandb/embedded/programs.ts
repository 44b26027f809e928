// What a folder of PostgreSQL's programs holds: which version, and which extensions.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Environment } from '../../connection/config.js';
import { shortDigest } from '../../sql/names.js';
import { cacheFolder, writeWhole } from '../folders.js';

export interface Programs {
  readonly bindir: string;
  readonly major: number;
  /** Changes when the programs do, and `extensionStamp` when an extension does. */
  readonly stamp: string;
  readonly extensionStamp: string;
  readonly extensions: ReadonlySet<string>;
}

const LONGEST_ANSWER_MS = 10_000;

export const executable = (name: string): string => (process.platform === 'win32' ? `${name}.exe` : name);

export const hasServer = (bindir: string): boolean =>
  ['postgres', 'initdb'].every((name) => fs.existsSync(path.join(bindir, executable(name))));

/** Every program of this name on the PATH, in its order. A relative folder is passed over. */
export function onPath(name: string, env: Environment): string[] {
  const folders = (env.PATH ?? env.Path ?? process.env.PATH ?? '').split(path.delimiter);
  return folders
    .filter((folder) => path.isAbsolute(folder))
    .map((folder) => path.join(folder, executable(name)))
    .filter((file) => fs.existsSync(file));
}

function stampOf(file: string): string {
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  return `${file} ${stats?.size} ${stats?.mtimeMs}`;
}

/** What a program prints for an option, or '' if it fails. It is asked once, until it changes. */
export function answerOf(program: string, option: string, env: Environment): string {
  if (!fs.existsSync(program)) return '';
  const note = path.join(cacheFolder(env), 'programs', shortDigest(`${stampOf(program)} ${option}`));
  if (fs.existsSync(note)) return fs.readFileSync(note, 'utf8');
  const { status, stdout } = spawnSync(program, [option], { encoding: 'utf8', timeout: LONGEST_ANSWER_MS });
  if (status !== 0) return '';
  writeWhole(note, stdout.trim());
  return stdout.trim();
}

/** Undefined if the server does not run. */
export function majorOf(bindir: string, env: Environment): number | undefined {
  const major = /\) (\d+)/.exec(answerOf(path.join(bindir, executable('postgres')), '--version', env))?.[1];
  return major === undefined ? undefined : Number(major);
}

function extensionFolder(bindir: string, major: number, env: Environment): string | undefined {
  const usual = [
    '../share',
    '../share/postgresql',
    `../share/postgresql@${major}`,
    `../../../../share/postgresql/${major}`,
    `../../share/postgresql${major}`,
  ];
  const holdsExtensions = (share: string): boolean => fs.existsSync(path.join(share, 'extension', 'plpgsql.control'));
  const share =
    usual.map((place) => path.join(bindir, place)).find(holdsExtensions) ??
    answerOf(path.join(bindir, executable('pg_config')), '--sharedir', env);
  return share && holdsExtensions(share) ? path.join(share, 'extension') : undefined;
}

export function programsIn(bindir: string, major: number, env: Environment): Programs {
  const folder = extensionFolder(bindir, major, env);
  const controls = folder
    ? fs.readdirSync(folder).flatMap((name) => (name.endsWith('.control') ? [path.join(folder, name)] : []))
    : [];
  return {
    bindir,
    major,
    stamp: stampOf(path.join(bindir, executable('postgres'))),
    extensionStamp: controls.map(stampOf).join(),
    extensions: new Set(controls.map((file) => path.basename(file, '.control'))),
  };
}
