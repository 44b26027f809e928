// Says which `pgschema.toml` a run has, if any. Without one, no TOML is loaded.
import { existsSync } from 'node:fs';

const DEFAULT_FILE = 'pgschema.toml';

export interface ConfigFlags {
  readonly config?: string;
  readonly env?: string;
}

/** With `--env` the file is needed, so that its absence is an error. */
export function findConfig({ config, env }: ConfigFlags): string | undefined {
  return config ?? (env !== undefined || existsSync(DEFAULT_FILE) ? DEFAULT_FILE : undefined);
}
