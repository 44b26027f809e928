// Checks and writes the files that a command outputs.
import fs from 'node:fs';
import path from 'node:path';
import { messageOf, PgSchemaError } from '../common/errors.js';

const NOT_A_FOLDER = 'a part of its path is not a folder';
const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: NOT_A_FOLDER,
  EACCES: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

function cannotWrite(file: string, reason: string, cause?: unknown): PgSchemaError {
  return new PgSchemaError('usage', `cannot write ${file}: ${reason}`, { cause });
}

function explained(file: string, work: () => void): void {
  try {
    work();
  } catch (error) {
    if (error instanceof PgSchemaError) throw error;
    const code = error instanceof Error && 'code' in error ? String(error.code) : '';
    throw cannotWrite(file, REASONS[code] ?? messageOf(error), error);
  }
}

/** The one spelling of a path, whether or not it exists yet. */
export function canonical(file: string): string {
  const absolute = path.resolve(file);
  try {
    return fs.realpathSync.native(absolute);
  } catch {
    const folder = path.dirname(absolute);
    return folder === absolute ? absolute : path.join(canonical(folder), path.basename(absolute));
  }
}

export function isStdout(destination: string): boolean {
  return destination === 'stdout' || destination === '-' || destination === '/dev/stdout';
}

/**
 * Fails now for a path that could not be written after the work. With `makeFolders`, its folder may
 * be missing.
 */
export function checkWritable(file: string, makeFolders = false): void {
  explained(file, () => {
    const existing = fs.statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory() || file.endsWith('/') || file.endsWith(path.sep))
      throw cannotWrite(file, 'it is a folder; name a file');
    if (existing) fs.accessSync(file, fs.constants.W_OK);
    if (existing && !existing.isFile()) return;
    let folder = path.dirname(canonical(file));
    while (makeFolders && !fs.existsSync(folder) && folder !== path.dirname(folder))
      folder = path.dirname(folder);
    if (!fs.statSync(folder).isDirectory()) throw cannotWrite(file, NOT_A_FOLDER);
    fs.accessSync(folder, fs.constants.W_OK);
  });
}

/**
 * Refuses an output that is one of the inputs, or that the next run would read as part of an input
 * folder.
 */
export function checkNotInput(file: string, inputs: readonly string[]): void {
  const output = canonical(file);
  for (const input of inputs) {
    const read = canonical(input);
    if (output === read)
      throw cannotWrite(file, 'it is an input of this command and would be overwritten');
    if (output.startsWith(read + path.sep) && output.toLowerCase().endsWith('.sql')) {
      throw cannotWrite(file, `it would become part of the schema in the folder ${input}`);
    }
  }
}

/** Whoever reads the file sees all of the old text or all of the new. */
export function writeAtomically(file: string, text: string): void {
  explained(file, () => {
    const existing = fs.statSync(file, { throwIfNoEntry: false });
    // A device or a pipe cannot be replaced.
    if (existing && !existing.isFile()) return fs.writeFileSync(file, text);
    const target = canonical(file);
    const draft = path.join(path.dirname(target), `.pgschema-${process.pid}.tmp`);
    try {
      fs.mkdirSync(path.dirname(target), { recursive: true });
      fs.writeFileSync(draft, text, { mode: existing?.mode });
      fs.renameSync(draft, target);
    } finally {
      fs.rmSync(draft, { force: true });
    }
  });
}
