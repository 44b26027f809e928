// Reads and checks `.pgschemaignore`.
import { existsSync } from 'node:fs';
import { messageOf, PgSchemaError } from '../common/errors.js';
import { nearest } from '../common/nearest.js';
import { errorAt, locationAt, readText, type SourceFile } from '../common/text-file.js';
import { faultOfGlob } from '../model/glob.js';
import { IGNORE_SECTIONS, type IgnoreRules, type IgnoreSection } from '../model/ignore.js';

const DEFAULT_FILE = '.pgschemaignore';
const EXAMPLE = 'It is TOML, with sections such as:  [tables]  patterns = ["temp_*", "!temp_kept"]';
const AS_ITSELF =
  "To mean the sign itself, put a backslash before it, in single quotes: 'log\\[1'.";

async function parseToml(file: SourceFile): Promise<Record<string, unknown>> {
  const { default: toml } = await import('@iarna/toml');
  try {
    return toml.parse(file.text);
  } catch (cause) {
    const pos = cause instanceof Error && 'pos' in cause ? Number(cause.pos ?? 0) : 0;
    const problem = messageOf(cause).split(/ at row |\n/)[0];
    const location = locationAt(file, Math.max(Math.min(pos - 1, file.text.length - 1), 0));
    throw new PgSchemaError('source', `${file.name} is not valid TOML: ${problem}`, {
      location,
      hint: EXAMPLE,
      cause,
    });
  }
}

const isTable = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && !Array.isArray(value);

const isStringList = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');

function readSection(
  file: SourceFile,
  key: string,
  content: unknown,
): { section: IgnoreSection; patterns: string[] } {
  const start = Math.max(file.text.indexOf(`[${key}`), 0);
  const errorOn = (word: string, problem: string, hint: string): Error => {
    const offset = Math.max(file.text.indexOf(word, start), start);
    return errorAt(file, offset, `${file.name}: ${problem}`, hint);
  };
  if (!isTable(content)) throw errorOn(key, `"${key}" is not a section`, EXAMPLE);
  // The lists of --manage have hyphens, where the other sections have underscores.
  const section = IGNORE_SECTIONS.find((known) => [known, known.replace('-', '_')].includes(key));
  if (!section) {
    const hint = `Did you mean [${nearest(key, IGNORE_SECTIONS)}]?`;
    throw errorOn(key, `there is no section [${key}]`, hint);
  }

  const { patterns = [], ...others } = content;
  const [other] = Object.keys(others);
  if (other !== undefined)
    throw errorOn(other, `[${key}] has no key "${other}"`, 'Did you mean "patterns"?');
  if (!isStringList(patterns))
    throw errorOn('patterns', `the patterns of [${key}] must be a list of strings`, EXAMPLE);
  for (const pattern of patterns) {
    const fault = faultOfGlob(pattern);
    if (!fault) continue;
    const escaped = JSON.stringify(pattern).slice(1, -1);
    const written = file.text.includes(pattern, start) ? pattern : escaped;
    throw errorOn(written, `the pattern "${pattern}" of [${key}] ${fault}`, AS_ITSELF);
  }
  return { section, patterns };
}

/** The rules of the named file, or of `.pgschemaignore` if there is one. */
export async function readIgnoreFile(path: string | undefined): Promise<IgnoreRules> {
  if (path === undefined && !existsSync(DEFAULT_FILE)) return {};
  const name = path ?? DEFAULT_FILE;
  const file = { name, text: readText(name) };
  const rules: Partial<Record<IgnoreSection, readonly string[]>> = {};
  for (const [key, content] of Object.entries(await parseToml(file))) {
    const { section, patterns } = readSection(file, key, content);
    if (patterns.length > 0) rules[section] = [...(rules[section] ?? []), ...patterns];
  }
  return rules;
}
