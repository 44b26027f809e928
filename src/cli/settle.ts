// Completes a command's flags from `pgschema.toml`, and then checks that none is missing.
import type { Command, Option } from 'commander';
import { PLAIN } from '../render/style.js';
import { findConfig, type ConfigFlags } from '../source/config/find.js';
import { nonEmpty } from './parse.js';

/** Adds `--config` and `--env`. Call the result once the command line is parsed. */
export function withConfig(command: Command): () => Promise<void> {
  command
    .optionsGroup('Options:')
    .option('--config <path>', 'flags in a file (pgschema.toml)', nonEmpty)
    .option('--env <name>', 'use its section [env.NAME]', nonEmpty);
  // The file may give these, so commander must not ask for them yet.
  const required = command.options.filter((option) => option.mandatory);
  for (const option of required) option.makeOptionMandatory(false);
  return () => settle(command, required);
}

async function settle(command: Command, required: readonly Option[]): Promise<void> {
  const flags = command.optsWithGlobals<ConfigFlags & { debug?: boolean }>();
  const name = findConfig(flags);
  if (name !== undefined) {
    const { configure } = await import('./config/configure.js');
    await configure(command, name, flags.env).catch(async (error: unknown) => {
      const { formatError } = await import('./problems.js');
      console.error(formatError(error, PLAIN, flags.debug === true));
      process.exit(1);
    });
  }
  const missing = required.find((it) => command.getOptionValue(it.attributeName()) === undefined);
  if (missing) command.error(`error: required option '${missing.flags}' not specified`);
}
