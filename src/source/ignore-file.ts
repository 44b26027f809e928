// Reads and checks `.pgschemaignore`.
import { existsSync } from 'node:fs';
import { messageOf, PgSchemaError } from '../common/errors.js';
import { nearest } from '../common/nearest.js';
import { locationAt, readText, type SourceFile } from '../common/text-file.js';
import { faultOfGlob } from '../model/glob.js';
import { IGNORE_SECTIONS, type IgnoreRules, type IgnoreSection } from '../model/ignore.js';

const DEFAULT_FILE = '.pgschemaignore';
const EXAMPLE = 'It is TOML, with sections such as:  [tables]  patterns = ["temp_*", "!temp_kept"]';
const AS_ITSELF = `To mean the sign itself, put a backslash before it, in single quotes: 'log\\[1'.`;

async function parseToml(file: SourceFile): Promise<Record<string, unknown>> {
  const { default: toml } = await import('@iarna/toml');
  try {
    return toml.parse(file.text);
  } catch (cause) {
    const { pos = 0 } = cause as { pos?: number };
    const problem = messageOf(cause).split(/ at row |\n/)[0];
    const location = locationAt(file, Math.max(Math.min(pos - 1, file.text.length - 1), 0));
    throw new PgSchemaError('source', `${file.name} is not valid TOML: ${problem}`, {
      location,
      hint: EXAMPLE,
      cause,
    });
  }
}

/** The rules of the named file, or of `.pgschemaignore` if there is one. */
export async function readIgnoreFile(path: string | undefined): Promise<IgnoreRules> {
  if (path === undefined && !existsSync(DEFAULT_FILE)) return {};
  const name = path ?? DEFAULT_FILE;
  const file = { name, text: readText(name) };
  const rules: Partial<Record<IgnoreSection, readonly string[]>> = {};
  for (const [key, content] of Object.entries(await parseToml(file))) {
    const start = Math.max(file.text.indexOf(`[${key}`), 0);
    const refuse = (word: string, problem: string, hint: string): never => {
      throw new PgSchemaError('source', `${name}: ${problem}`, {
        location: locationAt(file, Math.max(file.text.indexOf(word, start), start)),
        hint,
      });
    };
    if (typeof content !== 'object' || Array.isArray(content))
      refuse(key, `"${key}" is not a section`, EXAMPLE);
    const section =
      IGNORE_SECTIONS.find((known) => known === key) ??
      refuse(
        key,
        `there is no section [${key}]`,
        `Did you mean [${nearest(key, IGNORE_SECTIONS)}]?`,
      );
    const { patterns = [], ...others } = content as Record<string, unknown>;
    for (const other of Object.keys(others))
      refuse(other, `[${key}] has no key "${other}"`, 'Did you mean "patterns"?');
    if (!Array.isArray(patterns) || patterns.some((pattern) => typeof pattern !== 'string'))
      refuse('patterns', `the patterns of [${key}] must be a list of strings`, EXAMPLE);
    for (const pattern of patterns as string[]) {
      const fault = faultOfGlob(pattern);
      const written = file.text.includes(pattern, start)
        ? pattern
        : JSON.stringify(pattern).slice(1, -1);
      if (fault) refuse(written, `the pattern "${pattern}" of [${key}] ${fault}`, AS_ITSELF);
    }
    if ((patterns as string[]).length > 0) rules[section] = patterns as string[];
  }
  return rules;
}
