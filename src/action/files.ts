// The files that `pgschema.toml` names, so that the action's own defaults do not beat them.
import { loadEnvironment } from '../connection/environment.js';
import { environmentOf, readConfig } from '../source/config/file.js';
import { findConfig } from '../source/config/find.js';
import { besideConfig, expanded, isStream } from '../source/config/text.js';

/** The last value of a flag, in either of its spellings. */
function flagIn(args: readonly string[], name: string): string | undefined {
  const at = args.findLastIndex((arg) => arg === `--${name}` || arg.startsWith(`--${name}=`));
  const found = args[at];
  return found === `--${name}` ? args[at + 1] : found?.slice(`--${name}=`.length);
}

/** The path under the first of `keys` that the file sets, for a run with these arguments. */
export async function configuredPath(
  args: readonly string[],
  keys: readonly string[],
): Promise<string | undefined> {
  const flags = { config: flagIn(args, 'config'), env: flagIn(args, 'env') };
  const name = findConfig(flags);
  if (name === undefined) return undefined;
  try {
    const config = await readConfig(name);
    const [setting] = [environmentOf(config, flags.env), config.top].flatMap((level) =>
      keys.flatMap((key) => level.filter((one) => one.key === key)),
    );
    if (!setting) return undefined;
    const file = expanded(String(setting.value), setting, await loadEnvironment(process.cwd()));
    return isStream(file) ? undefined : besideConfig(file, setting);
  } catch {
    // The command line reads the same file, and says what is wrong with it.
    return undefined;
  }
}
