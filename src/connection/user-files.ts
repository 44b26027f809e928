// Where libpq looks for a user's own files.
import { userInfo } from 'node:os';
import path from 'node:path';
import type { Environment } from './config.js';

interface UserFiles {
  readonly passwordFile: string;
  readonly serviceFile: string;
  readonly tlsFolder: string;
}

/** Undefined for a user who has no home. */
export function userFiles(env: Environment): UserFiles | undefined {
  const isWindows = process.platform === 'win32';
  const folder = isWindows
    ? env.APPDATA && path.join(env.APPDATA, 'postgresql')
    : env.HOME || systemUser()?.homedir;
  if (!folder) return undefined;
  return {
    passwordFile: path.join(folder, isWindows ? 'pgpass.conf' : '.pgpass'),
    serviceFile: path.join(folder, '.pg_service.conf'),
    tlsFolder: isWindows ? folder : path.join(folder, '.postgresql'),
  };
}

/** A container may run us under a user id that has no entry in /etc/passwd. */
export function systemUser(): { username: string; homedir: string } | undefined {
  try {
    return userInfo();
  } catch {
    return undefined;
  }
}
