// Gives a command the flags that `pgschema.toml` sets.
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import type { ConfiguredConnection } from '../../connection/config.js';
import { loadEnvironment } from '../../connection/environment.js';
import { environmentOf, readConfig } from '../../source/config/file.js';
import { isStdout } from '../files.js';
import { checkKeys, optionFor } from './keys.js';
import { chooseSettings, type Chosen } from './precedence.js';

const IGNORE_FILE = '.pgschemaignore';
const CONNECTION_FLAG = /^(plan-)?(url|host|port|db|user|password|sslmode|application-name)$/;

/** These stay levels of their own, because variables come between them. */
function connectionsOf(
  chosen: readonly Chosen[],
  prefix: '' | 'plan-',
  places: { readonly top: string; readonly environment: string },
): ConfiguredConnection[] {
  return [false, true].map((isTop) => {
    const text = (name: string): string | undefined => {
      const found = chosen.find((it) => it.isTop === isTop && it.option.name() === prefix + name);
      return found && String(found.value);
    };
    return {
      kind: isTop ? 'defaults' : 'chosen',
      place: isTop ? places.top : places.environment,
      url: text('url'),
      host: text('host'),
      port: text('port'),
      db: text('db'),
      user: text('user'),
      password: text('password'),
      sslmode: text('sslmode'),
      applicationName: text('application-name'),
    };
  });
}

/** Only one output can use stdout, and that of the highest level does. */
function isStdoutTaken(command: Command): boolean {
  return Object.entries(command.opts()).some(
    ([name, to]) => name.startsWith('output') && isStdout(String(to)),
  );
}

export async function configure(command: Command, name: string, envName?: string): Promise<void> {
  const config = await readConfig(name);
  checkKeys(config, command.parent ?? command);
  const environment = environmentOf(config, envName);
  const env = await loadEnvironment(process.cwd());
  const chosen = chooseSettings(command, environment, config.top, env);

  for (const isTop of [false, true]) {
    const isStdoutFree = !isStdoutTaken(command);
    for (const { option, value } of chosen.filter((it) => it.isTop === isTop)) {
      if (CONNECTION_FLAG.test(option.name())) continue;
      if (option.name().startsWith('output-') && isStdout(String(value)) && !isStdoutFree) continue;
      const owner = command.options.includes(option) ? command : command.parent;
      owner?.setOptionValueWithSource(option.attributeName(), value, 'config');
    }
  }
  const places = { top: name, environment: `[env.${envName}] of ${name}` };
  command.setOptionValue('configured', connectionsOf(chosen, '', places));
  command.setOptionValue('planConfigured', connectionsOf(chosen, 'plan-', places));

  // A run from another folder must not drop what the project ignores.
  const beside = path.join(path.dirname(name), IGNORE_FILE);
  const needsOne = optionFor('ignore-file', command.options) && !command.opts().ignoreFile;
  if (needsOne && !existsSync(IGNORE_FILE) && existsSync(beside))
    command.setOptionValue('ignoreFile', beside);
}
