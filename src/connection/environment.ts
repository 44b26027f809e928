import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { messageOf, PgSchemaError } from '../errors.js';
import { decodeText } from '../source/text.js';
import type { Environment } from './config.js';

/** The environment, over the `.env` file of `cwd` if it has one. `process.env` is not changed. */
export async function loadEnvironment(cwd: string, env: Environment = process.env): Promise<Environment> {
  const bytes = readDotEnv(path.join(cwd, '.env'));
  if (!bytes) return env;
  const { default: dotenv } = await import('dotenv');
  // An empty variable counts as unset: CI systems pass secrets that are not defined that way.
  return { ...dotenv.parse(decodeText(bytes, '.env')), ...Object.fromEntries(Object.entries(env).filter(([, value]) => value)) };
}

function readDotEnv(file: string): Buffer | undefined {
  try {
    // Python projects keep a folder of this name.
    return statSync(file, { throwIfNoEntry: false })?.isDirectory() === false ? readFileSync(file) : undefined;
  } catch (cause) {
    throw new PgSchemaError('usage', `Cannot read .env: ${messageOf(cause)}`, { cause });
  }
}
