// Which flag each key of `pgschema.toml` stands for. The commands' own flags are the only list.
import type { Command, Option } from 'commander';
import { nearest } from '../../common/nearest.js';
import { faultOf, isTable, type Config, type Setting } from '../../source/config/file.js';

const ONLY_ON_COMMAND_LINE = ['auto-approve', 'config', 'env', 'version'];

/** With those that every command has. */
export function optionsOf(command: Command): Option[] {
  return [...command.options, ...(command.parent?.options ?? [])];
}

export function optionFor(key: string, options: readonly Option[]): Option | undefined {
  return options.find(
    (option) => option.name() === key || (option.negate && option.name() === `no-${key}`),
  );
}

function unknownKey(setting: Setting, options: readonly Option[]): Error {
  const { key, value } = setting;
  if (isTable(value)) {
    const name = /^env/i.test(key) ? (Object.keys(value)[0] ?? 'NAME') : key;
    const meant = 'tables' in value ? 'data' : `env.${name}`;
    const hint = `Did you mean [${meant}]? Other keys need no section.`;
    return faultOf(setting, `there is no section [${key}]`, hint);
  }
  const keys = options
    .map((option) => option.name())
    .filter((name) => !ONLY_ON_COMMAND_LINE.includes(name));
  const meant = /^(database|dbname)$/i.test(key) ? 'db' : nearest(key, keys);
  return faultOf(setting, `there is no key "${key}"`, `Did you mean "${meant}"?`);
}

/** Every section is checked, so that a slip in that of production shows before it is used. */
export function checkKeys({ top, environments }: Config, program: Command): void {
  const options = program.commands.flatMap(optionsOf);
  for (const settings of [top, ...environments.values()]) {
    const seen = new Set<string>();
    for (const setting of settings) {
      const name = optionFor(setting.key, options)?.name();
      if (name === undefined) throw unknownKey(setting, options);
      if (ONLY_ON_COMMAND_LINE.includes(name))
        throw faultOf(setting, `"${name}" cannot be set here`, `Pass --${name} as a flag.`);
      if (seen.has(name)) throw faultOf(setting, `"${name}" is set twice, under two names`);
      seen.add(name);
    }
  }
}
