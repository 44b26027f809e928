// What text in `pgschema.toml` means: its variables are filled in, and its paths start at the file.
import path from 'node:path';
import { faultOf, type Setting } from './file.js';

type Variables = Readonly<Record<string, string | undefined>>;

const VARIABLE = /\$\$\{|\$\{(?:(\w+)\})?/g;

/** Fills in each `${NAME}`. `$${` stands for `${` itself. */
export function expanded(text: string, setting: Setting, env: Variables): string {
  return text.replace(VARIABLE, (found, name: string | undefined) => {
    if (found === '$${') return '${';
    if (name === undefined) {
      const hint = 'Write ${NAME}, which takes no default, or $${ for the signs themselves.';
      throw faultOf(setting, `"${setting.key}" has a \${ that names no variable`, hint);
    }
    // CI systems pass a secret that is not defined as an empty one.
    const value = Object.hasOwn(env, name) ? env[name] : undefined;
    if (value) return value;
    const state = value === undefined ? 'not set' : 'empty';
    const problem = `"${setting.key}" needs the variable ${name}, which is ${state}`;
    throw faultOf(setting, problem, 'Set it in the environment or in .env.');
  });
}

/** Stdin or stdout, which are no paths. */
export const isStream = (file: string): boolean => file === '-' || file === 'stdout';

export function besideConfig(file: string, { location }: Setting): string {
  if (isStream(file) || path.isAbsolute(file)) return file;
  return path.join(path.dirname(location.file), file);
}
