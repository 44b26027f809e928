// Reads a user's text file in the encodings that editors write, and finds lines and columns in it.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { messageOf, PgSchemaError, type Location } from './errors.js';
import { withSecretsHidden } from './secrets.js';

export interface SourceFile {
  /** As errors call it. */
  readonly name: string;
  readonly text: string;
}

const SAVE_AS = 'Save it as UTF-8.';

function firstBadLine(bytes: Buffer): number {
  let line = 1;
  for (let start = 0; start < bytes.length; line++) {
    const end = bytes.includes(10, start) ? bytes.indexOf(10, start) : bytes.length;
    if (!isUtf8(bytes.subarray(start, end))) break;
    start = end + 1;
  }
  return line;
}

function decodeBytes(bytes: Buffer, name: string): string {
  const mark = bytes.subarray(0, 4).toString('hex');
  const refuse = (problem: string, line = 1): never => {
    throw new PgSchemaError('source', `${name} ${problem}`, {
      location: { file: name, line, column: 1 },
      hint: SAVE_AS,
    });
  };
  if (mark === 'fffe0000' || mark === '0000feff') refuse('is encoded as UTF-32');
  if (mark.startsWith('1f8b') || mark === '5047444d')
    refuse('is a compressed file or a pg_dump archive, not text');
  if (mark.startsWith('fffe') || mark.startsWith('feff')) {
    try {
      return new TextDecoder(mark.startsWith('ff') ? 'utf-16le' : 'utf-16be', {
        fatal: true,
      }).decode(bytes);
    } catch {
      refuse('starts as UTF-16 but is not valid UTF-16');
    }
  }
  if (!isUtf8(bytes))
    refuse('is not valid UTF-8; its encoding may be Latin-1 or Windows-1252', firstBadLine(bytes));
  const text = new TextDecoder().decode(bytes);
  const nul = text.indexOf('\0');
  return nul < 0
    ? text
    : refuse(
        'holds a NUL byte; it may be binary, or UTF-16 without a byte order mark',
        text.slice(0, nul).split('\n').length,
      );
}

/**
 * Line feeds end its lines, whatever the file has. Files that were joined leave byte order marks at
 * the starts of lines.
 */
export function withLineFeeds(text: string): string {
  const unmarked = text.replace(/^\ufeff+/gm, '');
  return unmarked.includes('\n')
    ? unmarked.replaceAll('\r\n', '\n')
    : unmarked.replaceAll('\r', '\n');
}

/** Reads UTF-8, or UTF-16 with a byte order mark. */
export function decodeText(bytes: Buffer, name: string): string {
  return withLineFeeds(decodeBytes(bytes, name));
}

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
};

export function unreadable(path: string, cause: unknown, location?: Location): PgSchemaError {
  const code = cause instanceof Error && 'code' in cause ? String(cause.code) : '';
  const reason = REASONS[code] ?? messageOf(cause);
  return new PgSchemaError('source', `cannot read ${path}: ${reason}`, { location, cause });
}

export function readText(path: string, location?: Location): string {
  try {
    return decodeText(readFileSync(path), path);
  } catch (error) {
    throw error instanceof PgSchemaError ? error : unreadable(path, error, location);
  }
}

export function lineAround(text: string, offset: number): [start: number, end: number] {
  const end = text.indexOf('\n', offset);
  return [offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1, end < 0 ? text.length : end];
}

/** A fault of a schema file, with its place. */
export function errorAt(
  file: SourceFile,
  offset: number,
  problem: string,
  hint?: string,
): PgSchemaError {
  return new PgSchemaError('source', problem, { location: locationAt(file, offset), hint });
}

/** A private key of 4,096 bits has about 3,300 characters. */
const LONGEST_SECRET = 4000;

export function locationAt({ name, text }: SourceFile, offset: number): Location {
  const [start, end] = lineAround(text, offset);
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < start; at = text.indexOf('\n', at + 1)) line++;
  // The name of a secret may stand on an earlier line than its value.
  const from = Math.max(0, start - LONGEST_SECRET);
  const shown = withSecretsHidden(text.slice(from, end)).slice(start - from);
  return { file: name, line, column: offset - start + 1, text: shown };
}
