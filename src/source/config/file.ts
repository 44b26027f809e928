// Reads `pgschema.toml` into its top-level settings and those of each environment.
import { messageOf, PgSchemaError, type Location } from '../../common/errors.js';
import { nearest } from '../../common/nearest.js';
import { locationAt, readText, type SourceFile } from '../../common/text-file.js';
import { locationOfKey, withoutSecrets } from './locations.js';

/** One `key = value`, as TOML gives it. */
export interface Setting {
  readonly key: string;
  readonly value: unknown;
  readonly location: Location;
}

export interface Config {
  readonly name: string;
  readonly top: readonly Setting[];
  readonly environments: ReadonlyMap<string, readonly Setting[]>;
}

export function faultOf({ location }: Setting, problem: string, hint?: string): PgSchemaError {
  return new PgSchemaError('usage', `${location.file}: ${problem}`, { location, hint });
}

export const isTable = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && !Array.isArray(value) && !(value instanceof Date);

/** The library calls these unexpected characters, and the line is not quoted. */
function hintFor(line = ''): string {
  if (/[\u00a0\u2000-\u200b\u202f\u3000]/.test(line))
    return 'The line holds a no-break or invisible space. Put an ordinary one in its place.';
  if (line.trimStart().startsWith('```')) return 'Take out the lines of backticks around it.';
  return `Text needs straight quotes, and a backslash single ones: file = 'db\\schema.sql'`;
}

async function parseToml(file: SourceFile): Promise<Record<string, unknown>> {
  const { default: toml } = await import('@iarna/toml');
  try {
    return toml.parse(file.text);
  } catch (error) {
    const position = error instanceof Error && 'pos' in error ? Number(error.pos ?? 0) : 0;
    const offset = Math.max(Math.min(position - 1, file.text.length - 1), 0);
    const location = locationAt(file, offset);
    // The rest of its message quotes the file, so the error is not kept as the cause either.
    const [problem] = messageOf(error).split(/ at row |\n/);
    throw new PgSchemaError('usage', `${file.name} is not valid TOML: ${problem}`, {
      location: withoutSecrets(location),
      hint: hintFor(location.text),
    });
  }
}

function entriesOf(table: object, path: readonly string[], file: SourceFile): Setting[] {
  return Object.entries(table).map(([key, value]) => ({
    key,
    value,
    location: locationOfKey(file, path, key),
  }));
}

/** The Go tool's `[data] tables` is our `rows`. */
function settingsOf(table: object, path: readonly string[], file: SourceFile): Setting[] {
  return entriesOf(table, path, file).flatMap((setting) => {
    if (setting.key !== 'data') return [setting];
    if (!isTable(setting.value))
      throw faultOf(setting, '"data" must be a section', 'Write: [data]  tables = ["country"]');
    return entriesOf(setting.value, [...path, 'data'], file).map((inner) => {
      if (inner.key === 'tables') return { ...inner, key: 'rows' };
      const hint = 'Did you mean "tables"? Other keys go above the first section.';
      throw faultOf(inner, `[data] has no key "${inner.key}"`, hint);
    });
  });
}

function environmentsOf(env: Setting, file: SourceFile): [string, Setting[]][] {
  const hint = 'Write a section such as [env.production], and choose it with --env production.';
  if (!isTable(env.value)) throw faultOf(env, '"env" must hold sections', hint);
  return entriesOf(env.value, ['env'], file).map((section) => {
    if (!isTable(section.value))
      throw faultOf(section, `env.${section.key} is not a section`, hint);
    return [section.key, settingsOf(section.value, ['env', section.key], file)];
  });
}

export async function readConfig(name: string): Promise<Config> {
  const file = { name, text: readText(name) };
  const all = settingsOf(await parseToml(file), [], file);
  const env = all.find(({ key }) => key === 'env');
  const top = all.filter((setting) => setting !== env);
  return { name, top, environments: new Map(env && environmentsOf(env, file)) };
}

/** The settings that `--env` chooses. */
export function environmentOf(config: Config, name: string | undefined): readonly Setting[] {
  if (name === undefined) return [];
  const settings = config.environments.get(name);
  if (settings) return settings;
  const names = [...config.environments.keys()];
  throw new PgSchemaError('usage', `${config.name} has no [env.${name}]`, {
    hint:
      names.length > 0
        ? `Did you mean ${nearest(name, names)}? It has: ${names.join(', ')}.`
        : 'It has no environments.',
  });
}
