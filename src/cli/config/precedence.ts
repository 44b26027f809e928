// Decides which settings of `pgschema.toml` count for a run. Only those have their variables read.
import type { Command, Option } from 'commander';
import type { Environment } from '../../connection/config.js';
import { faultOf, type Setting } from '../../source/config/file.js';
import { isSwitchedOff } from '../go-flags.js';
import { optionFor, optionsOf } from './keys.js';
import { valueOf } from './values.js';

export interface Chosen {
  readonly option: Option;
  readonly value: unknown;
  /** It stands at the top of the file, and not in the environment that `--env` names. */
  readonly isTop: boolean;
}

/** Flags that cannot be used together. The one from the higher level counts. */
const RIVALS: readonly (readonly [string, string])[] = [
  ['file', 'plan'],
  ['schema', 'all-schemas'],
  ['schema', 'tenants'],
  ['all-schemas', 'tenants'],
  ['urls-file', 'url'],
  ['urls-file', 'host'],
  ['urls-file', 'port'],
  ['urls-file', 'db'],
  ['plan-bindir', 'plan-host'],
  ['online-rewrites', 'single-transaction'],
];

/** A database that is named at one level takes no address from a lower one that names another. */
const DISPLACES: Readonly<Record<string, readonly string[]>> = {
  url: ['host', 'port', 'db'],
  db: ['url'],
  format: ['multi-file'],
};

const NEEDS_TENANTS = ['concurrency', 'shard', 'report', 'canary', 'keep-going'];
const NAMES_SCHEMAS = ['schema', 'all-schemas', 'tenants'];

const areRivals = (one: string, other: string): boolean =>
  RIVALS.some((pair) => one !== other && pair.includes(one) && pair.includes(other));

/** The flags that variables stand for. Hosts and ports are weighed when connecting. */
function namesInEnvironment(env: Environment): string[] {
  const db = env.PGDATABASE || env.PGSERVICE;
  const values = {
    db,
    url: !db && env.DATABASE_URL,
    user: env.PGUSER,
    password: env.PGPASSWORD,
    'plan-host': env.PGSCHEMA_PLAN_HOST,
    'plan-password': env.PGSCHEMA_PLAN_PASSWORD,
    'plan-bindir': env.PGSCHEMA_PLAN_BINDIR,
  };
  return Object.entries(values).flatMap(([name, value]) => (value ? [name] : []));
}

/** Takes the levels from the highest down. */
class Choice {
  readonly chosen: Chosen[] = [];
  /** The flags that a level has spoken of, even to switch them off. */
  readonly #decided = new Set<string>();
  /** Those of them that are in effect. */
  readonly #given = new Set<string>();

  constructor(
    private readonly command: Command,
    private readonly env: Environment,
  ) {
    for (const option of optionsOf(command)) {
      const isGiven = command.getOptionValueSourceWithGlobals(option.attributeName()) === 'cli';
      if (isGiven) this.#given.add(option.name());
      else if (isSwitchedOff(option, process.argv)) this.#decided.add(option.name());
    }
    // `validate` takes its file as an operand too.
    if (command.args.length > 0) this.#given.add('file');
  }

  addVariables(names: readonly string[]): void {
    for (const name of names.filter((one) => !this.#isBeaten(one))) this.#given.add(name);
  }

  #isBeaten(name: string): boolean {
    return (
      this.#decided.has(name) ||
      [...this.#given].some(
        (given) => given === name || areRivals(given, name) || DISPLACES[given]?.includes(name),
      )
    );
  }

  has(name: string): boolean {
    return this.#given.has(name);
  }

  /** `isTaken` says whether this run has a use for a flag. */
  addLevel(settings: readonly Setting[], isTop: boolean, isTaken: (name: string) => boolean): void {
    const own: string[] = [];
    for (const setting of settings) {
      const option = optionFor(setting.key, optionsOf(this.command));
      if (!option || this.#isBeaten(option.name()) || !isTaken(option.name())) continue;
      const name = option.name();
      const value = valueOf(setting, option, this.env);
      this.#decided.add(name);
      if (value === undefined) continue;
      const rival = own.find((other) => areRivals(other, name));
      if (rival) throw faultOf(setting, `"${rival}" and "${name}" cannot be used together`);
      own.push(name);
      this.chosen.push({ option, value, isTop });
    }
    for (const name of own) this.#given.add(name);
  }
}

/** A saved plan carries its scope and its choices. Only a chosen environment may redirect it. */
function isTakenWithPlan(name: string, isTop: boolean, command: Command): boolean {
  if (NAMES_SCHEMAS.includes(name)) return !isTop;
  const diff = command.parent?.commands.find((one) => one.name() === 'diff');
  return ['fail-on', 'role'].includes(name) || !optionFor(name, diff?.options ?? []);
}

/** Flags beat the chosen environment, which beats variables, which beat the top-level keys. */
export function chooseSettings(
  command: Command,
  environment: readonly Setting[],
  top: readonly Setting[],
  env: Environment,
): Chosen[] {
  const choice = new Choice(command, env);
  const isOn = (name: string): boolean => {
    const option = optionFor(name, command.options);
    const setting = [...environment, ...top].find(({ key }) => key === name);
    if (choice.has(name) || !option || !setting) return choice.has(name);
    return !isSwitchedOff(option, process.argv) && valueOf(setting, option, env) !== undefined;
  };
  const isTaken = (name: string, isTop: boolean): boolean => {
    // `file` is the schema that people edit, and a plain `dump` must not overwrite it.
    if (command.name() === 'dump' && name === 'file')
      return !choice.has('format') && isOn('multi-file');
    // These are where `plan` saves what `show` reads.
    if (command.name() === 'show' && name.startsWith('output-')) return false;
    return !choice.has('plan') || isTakenWithPlan(name, isTop, command);
  };
  choice.addLevel(environment, false, (name) => isTaken(name, false));
  choice.addVariables(namesInEnvironment(env));
  choice.addLevel(top, true, (name) => isTaken(name, true));

  const hasTenants = choice.has('tenants') || choice.has('urls-file');
  return choice.chosen.filter(({ option }) => hasTenants || !NEEDS_TENANTS.includes(option.name()));
}
