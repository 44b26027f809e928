// The cache folder, and how things are put into it while other processes do the same.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { PgSchemaError } from '../common/errors.js';
import type { Environment } from '../connection/config.js';

export const IS_ROOT = process.getuid?.() === 0;

function systemCacheFolder(env: Environment): string | undefined {
  if (process.platform === 'win32') return env.LOCALAPPDATA;
  if (env.XDG_CACHE_HOME) return env.XDG_CACHE_HOME;
  const inHome = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return env.HOME && path.join(env.HOME, inHome);
}

function usualFolder(env: Environment): string | undefined {
  if (env.PGSCHEMA_CACHE_DIR) return path.resolve(env.PGSCHEMA_CACHE_DIR);
  const base = systemCacheFolder(env);
  return base ? path.join(base, 'pgschema') : undefined;
}

/** Programs are run from it, so nobody else may be able to write there. */
function isOursAlone(folder: string): boolean {
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o755 });
    fs.accessSync(folder, fs.constants.W_OK);
    const owner = process.getuid?.();
    if (owner === undefined) return true;
    const { uid, mode } = fs.statSync(folder);
    const othersCanWrite = (mode & 0o022) !== 0;
    return fs.lstatSync(folder).uid === owner && uid === owner && !othersCanWrite;
  } catch {
    return false;
  }
}

export function othersCanEnter(folder: string): boolean {
  const real = fs.realpathSync(folder);
  return (
    (fs.statSync(real).mode & 0o001) !== 0 &&
    (path.dirname(real) === real || othersCanEnter(path.dirname(real)))
  );
}

/**
 * This user's cache. Under root the server runs as another user, who has to be able to read its own
 * files.
 */
export function cacheFolder(env: Environment, isForServer = false): string {
  const spares = [os.tmpdir(), '/tmp'].map((base) =>
    path.join(base, `pgschema-${process.getuid?.() ?? 'cache'}`),
  );
  const suits = (folder: string): boolean => {
    if (!isOursAlone(folder)) return false;
    if (!isForServer || !IS_ROOT) return true;
    if (spares.includes(folder)) fs.chmodSync(folder, 0o755);
    return othersCanEnter(folder);
  };
  const folder = [usualFolder(env) ?? [], spares].flat().find(suits);
  if (folder) return folder;
  throw new PgSchemaError(
    'plan-database',
    'there is no folder for the cache that only this user can write to',
    {
      hint: 'Name one with PGSCHEMA_CACHE_DIR.',
    },
  );
}

/** Lets everyone read a tree that holds no secrets, whatever the umask. */
export function makeReadable(place: string): void {
  const stats = fs.lstatSync(place);
  if (stats.isSymbolicLink()) return;
  if (IS_ROOT) fs.chownSync(place, 0, 0);
  fs.chmodSync(place, stats.isDirectory() || stats.mode & 0o100 ? 0o755 : 0o644);
  if (stats.isDirectory())
    for (const name of fs.readdirSync(place)) makeReadable(path.join(place, name));
}

/** Nobody sees the file half written. */
export function writeWhole(file: string, text: string): void {
  const draft = `${file}.${randomBytes(4).toString('hex')}`;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(draft, text);
  fs.renameSync(draft, file);
}

/**
 * Makes a folder once. It appears whole or not at all, so two first runs can race. `marker` is a
 * file that it must have.
 */
export async function onceInFolder(
  folder: string,
  marker: string,
  fill: (draft: string) => Promise<void>,
): Promise<string> {
  if (fs.existsSync(path.join(folder, marker))) return folder;
  const draft = fs.mkdtempSync(`${folder}.draft-`);
  try {
    fs.chmodSync(draft, 0o755);
    await fill(draft);
    makeReadable(draft);
    // Only a damaged one is removed. One that appears meanwhile is another run's, and whole.
    if (fs.existsSync(folder) && !fs.existsSync(path.join(folder, marker)))
      fs.rmSync(folder, { recursive: true, force: true });
    fs.renameSync(draft, folder);
  } catch (error) {
    if (!fs.existsSync(path.join(folder, marker))) throw error;
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}
