// The environment together with the `.env` file, and which of the two a variable came from.
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { messageOf, PgSchemaError } from '../common/errors.js';
import { decodeText } from '../common/text-file.js';
import type { Environment } from './config.js';

/** A symbol, so that it survives a copy and is no variable. */
const NAMES_FROM_DOT_ENV = Symbol('names from .env');
/** A line that sets one of our variables, in the manner of any shell. */
const SETS_VARIABLE =
  /^\s*(?:(?:export|setx?|setenv|declare -x)\s+|\$env:)?["']?(PG[A-Z_]+|DATABASE_URL)\b\s*[^\s#]/;

/** The environment, over the `.env` file of `cwd` if it has one. `process.env` is not changed. */
export async function loadEnvironment(
  cwd: string,
  env: Environment = process.env,
): Promise<Environment> {
  const bytes = readDotEnv(path.join(cwd, '.env'));
  if (!bytes) return env;
  const { default: dotenv } = await import('dotenv');
  const text = decodeText(bytes, '.env');
  const variables = dotenv.parse(text);
  refuseUnreadLines(text, (name) => name in variables || Boolean(env[name]));
  // An empty variable counts as unset: CI systems pass secrets that are not defined that way.
  const added = Object.entries(variables).filter(([name]) => !env[name]);
  return {
    ...env,
    ...Object.fromEntries(added),
    [NAMES_FROM_DOT_ENV]: new Set(added.map(([name]) => name)),
  };
}

export function isFromDotEnv(env: Environment, name: string): boolean {
  const names: unknown = Reflect.get(env, NAMES_FROM_DOT_ENV);
  return names instanceof Set && names.has(name);
}

/** The parser skips what it cannot read, and the default would then stand in for the host. */
function refuseUnreadLines(text: string, isSet: (name: string) => boolean): void {
  for (const [at, line] of text.split('\n').entries()) {
    const name = SETS_VARIABLE.exec(line)?.[1];
    if (!name || isSet(name)) continue;
    throw new PgSchemaError('usage', `.env sets ${name} in a form that cannot be read`, {
      location: { file: '.env', line: at + 1, column: 1 },
      hint: `Write ${name}=value.`,
    });
  }
}

function readDotEnv(file: string): Buffer | undefined {
  try {
    // Python projects keep a folder of this name.
    return statSync(file, { throwIfNoEntry: false })?.isDirectory() === false
      ? readFileSync(file)
      : undefined;
  } catch (cause) {
    throw new PgSchemaError('usage', `Cannot read .env: ${messageOf(cause)}`, { cause });
  }
}
