import fs from 'node:fs';
import path from 'node:path';
import { compareText } from '../collections.js';
import { PgSchemaError, type Location } from '../errors.js';
import type { Directive } from '../model/directive.js';
import { readDirective } from './directives.js';
import { split, type Statement } from './split.js';
import { locationAt, readText, unreadable, withLineFeeds, type SourceFile } from './text.js';

/** A file or folder, or SQL with the name that errors call it by. */
export type SchemaInput = string | { readonly sql: string; readonly name?: string };

/** The statements of a schema's files, with includes put in their place. */
export interface Source {
  readonly name: string;
  readonly statements: readonly Statement[];
  readonly directives: readonly Directive[];
}

export const MAX_SOURCE_BYTES = 256 * 1024 * 1024;
const MAX_DEPTH = 64;
const INCLUDES = ['i', 'ir', 'include', 'include_relative'];
/** psql commands that change nothing in a schema. */
const HARMLESS = [
  'restrict',
  'unrestrict',
  'set',
  'unset',
  'echo',
  'qecho',
  'warn',
  'pset',
  'timing',
  'encoding',
  'connect',
  'c',
  'x',
  't',
  'a',
];

const isSqlFile = (name: string): boolean => name.toLowerCase().endsWith('.sql');

class Reader {
  readonly statements: Statement[] = [];
  readonly directives: Directive[] = [];
  readonly files = new Set<string>();
  hasText = false;
  #bytes = 0;
  /** The files and folders that are open, by their real path. */
  readonly #chain = new Map<string, string>();

  addPath(place: string, location?: Location): void {
    let [real, stats]: [string?, fs.Stats?] = [];
    try {
      stats = fs.statSync(place);
      real = stats.isFIFO() ? place : fs.realpathSync(place);
    } catch (error) {
      throw unreadable(place, error, location);
    }
    if (this.#chain.has(real))
      throw new PgSchemaError('source', 'the includes form a loop', {
        location,
        details: [[...this.#chain.values(), place].join(' -> ')],
      });
    if (this.#chain.size > MAX_DEPTH)
      throw new PgSchemaError('source', `includes are nested more than ${MAX_DEPTH} deep`, { location });
    if (location && !stats.isDirectory() && !(isSqlFile(place) && isSqlFile(real) && stats.isFile())) {
      throw new PgSchemaError('source', `cannot include ${place}: only .sql files can be included`, { location });
    }
    this.#chain.set(real, place);
    if (stats.isDirectory()) this.#addFolder(place, location);
    // A folder may hold a main file that includes the rest, so each file counts once.
    else if (!this.files.has(real)) {
      this.count(stats.size, location);
      this.files.add(real);
      this.addText({ name: place, text: readText(place, location) }, path.dirname(place));
    }
    this.#chain.delete(real);
  }

  count(bytes: number, location?: Location): void {
    if ((this.#bytes += bytes) > MAX_SOURCE_BYTES) {
      throw new PgSchemaError('source', 'the schema is over 256 MiB of SQL', {
        location,
        hint: 'If it is a dump with rows, make it again with --schema-only.',
      });
    }
  }

  #addFolder(folder: string, location?: Location): void {
    for (const name of fs.readdirSync(folder).sort(compareText)) {
      const place = path.join(folder, name);
      // Editors and macOS leave hidden files beside real ones.
      if (name.startsWith('.') || !(isSqlFile(name) || fs.statSync(place, { throwIfNoEntry: false })?.isDirectory())) continue;
      if (!(fs.existsSync(place) && isSqlFile(name) && this.files.has(fs.realpathSync(place)))) this.addPath(place, location);
    }
  }

  addText(file: SourceFile, folder: string): void {
    const { statements, directives } = split(file);
    this.hasText ||= file.text.trim() !== '';
    for (const comment of directives) this.directives.push(readDirective(comment, file, statements));
    for (const statement of statements) {
      if (statement.sql.startsWith('\\')) this.#runCommand(statement, folder);
      else this.statements.push(statement);
    }
  }

  #runCommand({ file, offset, sql }: Statement, folder: string): void {
    const [, command = '', argument = ''] = /^\\(!|\w*)\s*(.*)$/s.exec(sql) ?? [];
    if (HARMLESS.includes(command) && !argument.includes('`')) return;
    const location = locationAt(file, offset);
    if (!INCLUDES.includes(command)) {
      const problem =
        command === '!' || argument.includes('`')
          ? 'runs a shell command, which a schema file may not'
          : 'is a psql command that pgschema does not run';
      throw new PgSchemaError('source', `\\${command} ${problem}`, { location });
    }
    const [, quoted, doubleQuoted, bare] = /^(?:'((?:[^']|'')*)'|"([^"]*)"|(.*?)\s*;?\s*(?:\s--.*)?$)/.exec(argument) ?? [];
    const name = quoted?.replaceAll("''", "'") ?? doubleQuoted ?? bare;
    if (!name) throw new PgSchemaError('source', `\\${command} needs a path`, { location });
    this.addPath(path.isAbsolute(name) ? name : path.join(folder, name), location);
  }
}

export function readSource(input: SchemaInput): Source {
  const reader = new Reader();
  const name = typeof input === 'string' ? input : (input.name ?? 'schema.sql');
  if (typeof input === 'string') reader.addPath(input);
  else {
    reader.count(Buffer.byteLength(input.sql));
    reader.addText({ name, text: withLineFeeds(input.sql) }, '.');
  }
  if (!reader.hasText) {
    throw new PgSchemaError(
      'source',
      `${name} is empty${reader.files.size === 0 && typeof input === 'string' ? ' of .sql files' : ''}`,
      {
        hint: 'An export that failed must not drop everything. To mean "no objects", put a comment in the file.',
      },
    );
  }
  return { name, statements: reader.statements, directives: reader.directives };
}
