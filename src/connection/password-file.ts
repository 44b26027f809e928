// Finds a password in libpq's password file.
import { readFileSync, statSync } from 'node:fs';
import { decodeText, withLineFeeds } from '../common/text-file.js';
import type { Observer } from '../model/events.js';
import type { ConnectionConfig } from './config.js';

/**
 * libpq calls its default socket folder `localhost`. These are the defaults of the common builds.
 */
const DEFAULT_SOCKET_FOLDERS = ['/tmp', '/var/run/postgresql', '/run/postgresql'];
const FIELD = String.raw`((?:\\.|[^\\:])*)`;
const ENTRY = new RegExp(`^${FIELD}:${FIELD}:${FIELD}:${FIELD}:${FIELD}`);

/** The password of the first line of `.pgpass` that fits the connection. */
export function passwordFromFile(config: ConnectionConfig, observer: Observer): string | undefined {
  const hosts = DEFAULT_SOCKET_FOLDERS.includes(config.host)
    ? [config.host, 'localhost']
    : [config.host];
  const wanted = [hosts, [String(config.port)], [config.database], [config.user]];
  for (const line of readPrivateFile(config.passwordFile, observer).split('\n')) {
    const fields = line.startsWith('#') ? undefined : ENTRY.exec(line)?.slice(1);
    if (
      fields &&
      wanted.every((names, at) => fields[at] === '*' || names.includes(unescaped(fields[at])))
    ) {
      return unescaped(fields[4]) || undefined;
    }
  }
  return undefined;
}

function unescaped(field = ''): string {
  return field.replace(/\\(.)/g, '$1');
}

/** Other programs share the file, so a line in another encoding must not spoil the rest. */
function textOf(bytes: Buffer, file: string): string {
  try {
    return decodeText(bytes, file);
  } catch {
    return withLineFeeds(bytes.toString());
  }
}

function readPrivateFile(file: string | undefined, observer: Observer): string {
  if (!file) return '';
  try {
    const stats = statSync(file);
    if (!stats.isFile()) return '';
    if (process.platform === 'win32' || (stats.mode & 0o077) === 0)
      return textOf(readFileSync(file), file);
  } catch {
    return '';
  }
  observer.onEvent?.({
    type: 'warning',
    message: `The password file ${file} is ignored because others can read it. Give it mode 0600.`,
  });
  return '';
}
