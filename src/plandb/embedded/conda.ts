// Installs conda-forge's PostgreSQL into the cache, with micromamba, mamba or conda.
//
// A conda environment holds its own path, so it cannot be made aside and moved into place. Each
// attempt gets a folder of its own, and the file `ready` names the one that was finished.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { messageOf } from '../../common/errors.js';
import type { Environment } from '../../connection/config.js';
import type { Observer } from '../../model/events.js';
import { cacheFolder, IS_ROOT, makeReadable, writeWhole } from '../folders.js';
import { whileLocked } from './install-lock.js';
import { hasServer, majorOf, onPath } from './programs.js';

export interface CondaRequest {
  readonly installer: string;
  readonly major: number;
  /** Besides `postgresql`. */
  readonly packages: readonly string[];
  readonly env: Environment;
  /** Try even if the last attempt failed a moment ago. */
  readonly retries?: boolean;
}

const PACKAGE_SETS = [[], ['pgvector'], ['postgis'], ['pgvector', 'postgis']];
const POSTGIS_EXTENSION =
  /^(postgis(_raster|_topology|_tiger_geocoder)?|address_standardizer(_data_us)?)$/;
const MINUTE_MS = 60_000;
const LONGEST_INSTALL_MS = 20 * MINUTE_MS;
const PROGRESS_EVERY_MS = 10_000;
/** How long to leave it after the first failure, the second, and so on. */
const PAUSE_MINUTES = [10, 60, 24 * 60, 7 * 24 * 60];

export function findInstaller(env: Environment): string | undefined {
  return ['micromamba', 'mamba', 'conda'].flatMap((name) => onPath(name, env))[0];
}

/** The package that brings an extension, unless that is `postgresql` or there is none. */
export function packageOf(extension: string): string | undefined {
  if (extension === 'vector') return 'pgvector';
  return POSTGIS_EXTENSION.test(extension) ? 'postgis' : undefined;
}

const bindirOf = (prefix: string): string =>
  path.join(prefix, process.platform === 'win32' ? 'Library' : '', 'bin');

function folderOf({ major, env }: CondaRequest, packages: readonly string[]): string {
  return path.join(
    cacheFolder(env, true),
    ['conda-forge', major, ...packages.toSorted()].join('-'),
  );
}

function readyIn(folder: string): string | undefined {
  const ready = path.join(folder, 'ready');
  const bindir =
    fs.existsSync(ready) && bindirOf(path.join(folder, fs.readFileSync(ready, 'utf8')));
  return bindir && hasServer(bindir) ? bindir : undefined;
}

/** The file `failed` has one line for each attempt that failed. */
function earlierFailures(folder: string): { reasons: string[]; isRecent: boolean } {
  const file = path.join(folder, 'failed');
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  if (!stats) return { reasons: [], isRecent: false };
  const reasons = fs.readFileSync(file, 'utf8').split('\n').slice(-PAUSE_MINUTES.length);
  return {
    reasons,
    isRecent: Date.now() - stats.mtimeMs < (PAUSE_MINUTES[reasons.length - 1] ?? 0) * MINUTE_MS,
  };
}

/** The installer keeps its downloads under HOME, which a container's user may not have. */
function installerEnvironment(env: Environment): NodeJS.ProcessEnv {
  const all = { ...process.env, ...env, NO_COLOR: '1' };
  if (process.platform === 'win32') return all;
  try {
    fs.accessSync(env.HOME ?? '', fs.constants.W_OK);
    return all;
  } catch {
    const home = path.join(cacheFolder(env, true), 'conda-home');
    fs.mkdirSync(home, { recursive: true });
    return { ...all, HOME: home };
  }
}

function runInstaller(
  { installer, major, packages, env }: CondaRequest,
  prefix: string,
  signal?: AbortSignal,
): Promise<void> {
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  const create = ['create', '--yes', '--quiet', '--prefix', prefix];
  const child = spawn(installer, [...create, ...channel, `postgresql=${major}`, ...packages], {
    cwd: path.dirname(prefix),
    env: installerEnvironment(env),
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: LONGEST_INSTALL_MS,
    signal,
    windowsHide: true,
  });
  let output = '';
  const keepEnd = (text: string): void => {
    output = (output + text).slice(-2000);
  };
  child.stdout.setEncoding('utf8').on('data', keepEnd);
  child.stderr.setEncoding('utf8').on('data', keepEnd);
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, killedBy) => {
      if (code === 0) return resolve();
      const lastLines = output.trim().split('\n').slice(-3).join(' ').replace(/\s+/g, ' ');
      const ending = `${path.basename(installer)} ended with ${killedBy ?? `code ${code}`}`;
      reject(new Error(lastLines ? `${ending}: ${lastLines}` : ending));
    });
  });
}

async function removeIfPossible(folder: string): Promise<void> {
  await fs.promises.rm(folder, { recursive: true, force: true }).catch(() => {});
}

async function install(
  request: CondaRequest,
  folder: string,
  { onEvent, signal }: Observer,
): Promise<string> {
  const { installer, major, packages, env } = request;
  // What attempts that were interrupted have left.
  for (const name of fs.readdirSync(folder))
    if (name.startsWith('env-')) await removeIfPossible(path.join(folder, name));
  const prefix = path.join(folder, `env-${randomBytes(4).toString('hex')}`);
  const contents = [`PostgreSQL ${major}`, ...packages].join(' and ');
  const what = `Installing ${contents} from conda-forge with ${path.basename(installer)}`;
  const started = Date.now();
  onEvent?.({ type: 'status', message: `${what}, for the plan database (only this once)` });
  const ticker = setInterval(
    () =>
      onEvent?.({
        type: 'status',
        message: `${what}: ${Math.round((Date.now() - started) / 1000)} s so far`,
      }),
    PROGRESS_EVERY_MS,
  );
  try {
    await runInstaller(request, prefix, signal);
    if (!hasServer(bindirOf(prefix)) || majorOf(bindirOf(prefix), env) !== major)
      throw new Error(
        `what ${path.basename(installer)} installed does not run as PostgreSQL ${major}`,
      );
    if (IS_ROOT) makeReadable(prefix);
    writeWhole(path.join(folder, 'ready'), path.basename(prefix));
    fs.rmSync(path.join(folder, 'failed'), { force: true });
    return bindirOf(prefix);
  } catch (error) {
    await removeIfPossible(prefix);
    if (signal?.aborted) throw error;
    const reason = messageOf(error).replaceAll('\n', ' ');
    writeWhole(
      path.join(folder, 'failed'),
      [...earlierFailures(folder).reasons, reason].join('\n'),
    );
    onEvent?.({
      type: 'warning',
      message: `${what} failed, so another build is used. pgschema doctor tries again. ${reason}`,
    });
    throw error;
  } finally {
    clearInterval(ticker);
  }
}

/** The `bin` folder of conda-forge's build with at least these packages. It is installed once. */
export async function condaBindir(request: CondaRequest, observer: Observer = {}): Promise<string> {
  for (const packages of PACKAGE_SETS) {
    const ready =
      request.packages.every((name) => packages.includes(name)) &&
      readyIn(folderOf(request, packages));
    if (ready) return ready;
  }
  const folder = folderOf(request, request.packages);
  const refuseIfFailing = (): void => {
    const { reasons, isRecent } = earlierFailures(folder);
    if (isRecent && !request.retries) throw new Error(reasons.at(-1));
  };
  refuseIfFailing();
  fs.mkdirSync(folder, { recursive: true });
  fs.chmodSync(folder, 0o755);
  return whileLocked(path.join(folder, 'lock'), observer, async () => {
    // The run that we waited for may have installed it, or failed to.
    const ready = readyIn(folder);
    if (ready) return ready;
    refuseIfFailing();
    return install(request, folder, observer);
  });
}
