// Runs initdb once for each build, and keeps the data directory for every later start to copy.
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { messageOf, PgSchemaError } from '../../common/errors.js';
import type { Environment } from '../../connection/config.js';
import { shortDigest } from '../../sql/names.js';
import { cacheFolder, IS_ROOT, onceInFolder, othersCanEnter } from '../folders.js';
import type { Installation } from './installation.js';
import { isNamelessUser, programsForNamelessUser } from './nameless-user.js';
import { executable } from './programs.js';

/** Unlike any role that a schema file would name. */
export const OWNER = 'pgschema_plan_owner';
/** PostgreSQL refuses to run as root. This is `nobody`. */
export const SERVER_USER_ID = IS_ROOT ? 65534 : undefined;
/** Node.js has no Unix sockets on Windows, so there a password keeps the server private. */
export const USES_TCP = process.platform === 'win32';

const INITDB_OPTIONS = ['-E', 'UTF8', '--locale=C', '--no-sync', '--wal-segsize=1'];

/** None of the caller's environment, which may hold secrets that a schema file could read. */
export const SERVER_ENVIRONMENT: NodeJS.ProcessEnv = {
  LC_ALL: 'C',
  TZ: 'UTC',
  ...(USES_TCP && { SystemRoot: process.env.SystemRoot }),
};

/**
 * A cached result of `initdb`, with `data` and `password` in it. Copying it is many times quicker
 * than making it.
 */
export async function templateFor(
  { bindir, stamp, major }: Installation,
  env: Environment,
): Promise<string> {
  if (IS_ROOT && !othersCanEnter(bindir)) {
    throw new PgSchemaError(
      'plan-database',
      `under root, PostgreSQL runs as the user nobody, who cannot enter ${bindir}`,
      {
        hint: 'Move it, or run pgschema as another user.',
      },
    );
  }
  const folder = path.join(cacheFolder(env, true), `template-${major}-${shortDigest(stamp)}`);
  return onceInFolder(folder, path.join('data', 'global', 'pg_control'), async (draft) => {
    const data = path.join(draft, 'data');
    const password = path.join(draft, 'password');
    fs.mkdirSync(data, { mode: 0o700 });
    if (SERVER_USER_ID) fs.chownSync(data, SERVER_USER_ID, SERVER_USER_ID);
    if (USES_TCP) fs.writeFileSync(password, randomBytes(24).toString('hex'));
    const access = USES_TCP ? ['--auth=scram-sha-256', `--pwfile=${password}`] : ['--auth=trust'];
    const options = ['-D', data, '-U', OWNER, ...INITDB_OPTIONS, ...access];
    if (major >= 18) options.push('--no-data-checksums');
    const copies = path.join(draft, 'programs');
    const programs = isNamelessUser() ? programsForNamelessUser(bindir, copies) : bindir;
    await promisify(execFile)(path.join(programs, executable('initdb')), options, {
      cwd: draft,
      env: SERVER_ENVIRONMENT,
      uid: SERVER_USER_ID,
      gid: SERVER_USER_ID,
    }).catch((cause: unknown) => {
      const details = messageOf(cause).trim().split('\n').slice(-4);
      throw new PgSchemaError('plan-database', 'the embedded PostgreSQL could not be set up', {
        details,
        hint: 'Use --plan-bindir or --plan-host instead.',
        cause,
      });
    });
    fs.rmSync(copies, { recursive: true, force: true });
  });
}
