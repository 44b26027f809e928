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
  /** Their control files, by name. */
  readonly extensions: ReadonlyMap<string, string>;
}

const LONGEST_ANSWER_MS = 10_000;

export const executable = (name: string): string =>
  process.platform === 'win32' ? `${name}.exe` : name;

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

/** Finds something out about a program once, until it changes. Undefined is not remembered. */
function remembered(
  program: string,
  question: string,
  env: Environment,
  findOut: () => string | undefined,
): string {
  if (!fs.existsSync(program)) return '';
  const note = path.join(
    cacheFolder(env),
    'programs',
    shortDigest(`${stampOf(program)} ${question}`),
  );
  if (fs.existsSync(note)) return fs.readFileSync(note, 'utf8');
  const answer = findOut();
  if (answer !== undefined) writeWhole(note, answer);
  return answer ?? '';
}

/** What a program prints for an option, or '' if it fails. */
export function answerOf(program: string, option: string, env: Environment): string {
  return remembered(program, option, env, () => {
    const { status, stdout } = spawnSync(program, [option], {
      encoding: 'utf8',
      timeout: LONGEST_ANSWER_MS,
    });
    if (status === 0) return stdout.trim();
    // 1 is the program's own refusal. Anything else, such as a missing library, may be temporary.
    return status === 1 ? '' : undefined;
  });
}

/** Which of ICU and XML it was built without. Only such a server holds these error messages. */
export function missingFeatures({ bindir, major }: Programs, env: Environment): string {
  const server = path.join(bindir, executable('postgres'));
  return remembered(server, 'features', env, () => {
    const content = fs.readFileSync(server);
    const missing: string[] = [];
    // From 16 on ICU rewrites a locale's name. Before that it can be stood in for.
    if (major >= 16 && content.includes('ICU is not supported in this build')) missing.push('ICU');
    if (content.includes('unsupported XML feature')) missing.push('XML');
    return missing.join(' and ');
  });
}

/** Whether its version of an extension that it has is older, by the first two numbers. */
export function hasOlder({ extensions }: Programs, name: string, version: string): boolean {
  const control = fs.readFileSync(extensions.get(name) ?? '', 'utf8');
  const ours = /^default_version\s*=\s*'(\d+\.\d+)/m.exec(control)?.[1];
  const theirs = /^\d+\.\d+/.exec(version)?.[0];
  return (
    ours !== undefined &&
    theirs !== undefined &&
    ours.localeCompare(theirs, 'en', { numeric: true }) < 0
  );
}

/** Undefined if the server does not run. */
export function majorOf(bindir: string, env: Environment): number | undefined {
  const version = answerOf(path.join(bindir, executable('postgres')), '--version', env);
  const major = /\) (\d+)/.exec(version)?.[1];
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
  const holdsExtensions = (share: string): boolean =>
    fs.existsSync(path.join(share, 'extension', 'plpgsql.control'));
  const share =
    usual.map((place) => path.join(bindir, place)).find(holdsExtensions) ??
    answerOf(path.join(bindir, executable('pg_config')), '--sharedir', env);
  return share && holdsExtensions(share) ? path.join(share, 'extension') : undefined;
}

export function programsIn(bindir: string, major: number, env: Environment): Programs {
  const folder = extensionFolder(bindir, major, env);
  const files = folder ? fs.readdirSync(folder).map((name) => path.join(folder, name)) : [];
  const controls = files.filter((file) => file.endsWith('.control'));
  return {
    bindir,
    major,
    stamp: stampOf(path.join(bindir, executable('postgres'))),
    extensionStamp: controls.map(stampOf).join(),
    extensions: new Map(controls.map((file) => [path.basename(file, '.control'), file])),
  };
}
