// Follows the psql commands that a schema file may use, and refuses the others.
import { errorAt } from '../common/text-file.js';
import { literal } from '../sql/quote.js';
import { INCLUDES, type Command } from './psql-syntax.js';
import type { Statement } from './split.js';

/** What a command leaves for the reader to do. */
export interface Effect {
  readonly include?: string;
  readonly statement?: Statement;
}

/** These bear only on what psql prints or accepts. */
const WITHOUT_EFFECT = [
  'restrict',
  'unrestrict',
  'echo',
  'qecho',
  'warn',
  'pset',
  'timing',
  'x',
  't',
  'a',
];

/** As PostgreSQL reads a Boolean setting. */
export const isOff = (value: string): boolean => /^(off?|f(a(l(se?)?)?)?|no?|0)$/i.test(value);

/**
 * The database that `\connect` names, by itself or in a connection string. Empty for the same one.
 */
function databaseOf(args: readonly string[]): string {
  const [written = '-'] = args.filter((arg) => !arg.startsWith('-reuse-previous'));
  const name = written
    .replace(/;+$/, '')
    .replace(/^"(.*)"$/s, '$1')
    .replace(/^dbname='(.*)'$/s, '$1');
  return name === '-' ? '' : name;
}

/** All up to `FROM` or `TO`, and then a file name without quotes. */
const BARE_FILE_NAME = new RegExp(
  String.raw`^(\s*[^\s(][^(]*?(?:\([^)]*\))?\s*\b(?:from|to)\s+)` +
    String.raw`(?!program\b|std(?:in|out)\b)([^\s';]+)`,
  'i',
);

/** `\copy` as the `COPY` that it resembles. Its file name needs no quotes. */
function copyStatement({ file, offset, rows, args: [rest = ''] }: Command): Statement {
  const quoted = rest.replace(
    BARE_FILE_NAME,
    (_whole, before: string, name: string) => before + literal(name),
  );
  return { file, offset: offset + 1, rows, sql: `copy${quoted}`.replace(/[\s;]+$/, '') };
}

/** The state that psql keeps from one command to the next. */
export class Psql {
  readonly variables = new Map<string, string>();

  get autocommits(): boolean {
    return !isOff(this.variables.get('AUTOCOMMIT') ?? 'on');
  }

  run(command: Command): Effect {
    const { file, offset, name, args } = command;
    const [first = '', ...others] = args;
    const refuse = (problem: string): Error => errorAt(file, offset, `\\${name} ${problem}`);
    if (INCLUDES.includes(name)) {
      if (first === '') throw refuse('needs a path');
      return { include: first };
    }
    switch (name) {
      case 'set':
        if (first === 'SINGLELINE' && !isOff(others.join('')))
          throw refuse('SINGLELINE is not followed');
        if (first !== '') this.variables.set(first, others.join(''));
        return {};
      case 'unset':
        this.variables.delete(first);
        return {};
      case 'encoding':
        if (first === '') return {};
        return { statement: { file, offset, sql: `SET client_encoding = ${literal(first)}` } };
      case 'c':
      case 'connect':
        return { statement: { file, offset, sql: 'DISCARD ALL', connectsTo: databaseOf(args) } };
      case 'copy':
        return { statement: copyStatement(command) };
      case '!':
        throw refuse('runs a shell command, which a schema file may not');
      default:
        if (WITHOUT_EFFECT.includes(name)) return {};
        throw refuse('is a psql command that pgschema does not run');
    }
  }
}
