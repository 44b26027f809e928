// Files in the cache folder that hold JSON under a key. The least recently used are removed.
import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { BUILD } from '../../common/version.js';
import type { Environment } from '../../connection/config.js';
import { cacheFolder } from '../folders.js';

export const MAX_ENTRIES = 64;
const MAX_BYTES = 256 * 1024 * 1024;
const CHECKSUM_LENGTH = 64;

const checksumOf = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex');

/** A hash of all that an entry depends on. */
export function cacheKey(inputs: Iterable<unknown>): string {
  const key = createHash('sha256').update(BUILD);
  for (const input of inputs) key.update(`${JSON.stringify(input)}\n`);
  return key.digest('hex');
}

function removeOldest(folder: string): void {
  const files = fs.readdirSync(folder).map((name) => path.join(folder, name));
  const entries = files.map((file) => ({ file, stats: fs.statSync(file) }));
  entries.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs);
  let bytes = 0;
  for (const [at, { file, stats }] of entries.entries()) {
    bytes += stats.size;
    if (bytes > MAX_BYTES || at >= MAX_ENTRIES) fs.rmSync(file, { force: true });
  }
}

/** Remembers what loading gave. Whatever goes wrong here only costs time. */
export class LoadCache<Value> {
  readonly #file: string;

  constructor(env: Environment, key: string) {
    this.#file = path.join(cacheFolder(env), 'models', key);
  }

  read(): Value | undefined {
    try {
      const bytes = fs.readFileSync(this.#file);
      const content = bytes.subarray(CHECKSUM_LENGTH);
      if (bytes.toString('latin1', 0, CHECKSUM_LENGTH) !== checksumOf(content)) return undefined;
      fs.utimesSync(this.#file, new Date(), new Date());
      return JSON.parse(content.toString());
    } catch {
      return undefined;
    }
  }

  write(value: Value): void {
    const folder = path.dirname(this.#file);
    const draft = `${this.#file}.${randomBytes(4).toString('hex')}`;
    try {
      const content = Buffer.from(JSON.stringify(value));
      fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
      fs.writeFileSync(draft, checksumOf(content), { mode: 0o600 });
      fs.appendFileSync(draft, content);
      fs.renameSync(draft, this.#file);
      removeOldest(folder);
    } catch {
      fs.rm(draft, { force: true }, () => {});
    }
  }
}
