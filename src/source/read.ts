// Reads the files of a schema, and follows their psql commands, into one list of statements.
import fs from 'node:fs';
import path from 'node:path';
import { compareText } from '../common/collections.js';
import { PgSchemaError, type Location } from '../common/errors.js';
import {
  errorAt,
  lineAround,
  locationAt,
  readText,
  unreadable,
  withLineFeeds,
  type SourceFile,
} from '../common/text-file.js';
import type { Directive } from '../model/directive.js';
import type { PossibleOmission } from '../model/omission.js';
import type { Token } from '../sql/lexer.js';
import { cutOffExport } from './cut-off.js';
import { directivePart } from './directive-comments.js';
import { readDirectives } from './directives.js';
import { Psql } from './psql.js';
import { split, type Statement } from './split.js';

/** A file or folder, or SQL with the name that errors call it by. */
export type SchemaInput = string | { readonly sql: string; readonly name?: string };

/** The statements of a schema's files, with includes put in their place. */
export interface Source {
  readonly name: string;
  readonly statements: readonly Statement[];
  readonly directives: readonly Directive[];
  readonly omissions: readonly PossibleOmission[];
  /** The comments that seem to hold a directive, but not where one counts. */
  readonly unfollowed: readonly Location[];
  /** The `.sql` files that lie beside included ones and are not read. */
  readonly notIncluded: readonly string[];
}

export const MAX_SOURCE_BYTES = 256 * 1024 * 1024;
const MAX_DEPTH = 64;
const isSqlFile = (name: string): boolean => name.toLowerCase().endsWith('.sql');

/** Editors and macOS leave hidden files beside real ones. */
function visibleNames(folder: string, location?: Location): string[] {
  try {
    return fs
      .readdirSync(folder)
      .filter((name) => !name.startsWith('.'))
      .sort(compareText);
  } catch (error) {
    throw unreadable(folder, error, location);
  }
}

/** A pipe, as from `<(pg_dump …)`, has no real path. */
function resolvePath(place: string, location?: Location): { real: string; stats: fs.Stats } {
  try {
    const stats = fs.statSync(place);
    return { real: stats.isFIFO() ? place : fs.realpathSync(place), stats };
  } catch (error) {
    throw unreadable(place, error, location);
  }
}

class Reader {
  readonly statements: Statement[] = [];
  readonly directives: Directive[] = [];
  readonly omissions: PossibleOmission[] = [];
  readonly unfollowed: Location[] = [];
  /** By real path. */
  readonly files = new Map<string, SourceFile>();
  hasText = false;
  #bytes = 0;
  /** The files and folders that are open, by their real path. */
  readonly #chain = new Map<string, string>();
  readonly #psql = new Psql();
  /** The real paths of the files that were read because they are in a folder. */
  readonly #listed = new Set<string>();
  /** While a file is read again: the files that have been read again with it. */
  #reread?: Set<string>;
  readonly #includedFrom = new Set<string>();

  /** `location` is that of the include, if any. `isListed` says that it was found in a folder. */
  addPath(place: string, location?: Location, isListed = false): void {
    const { real, stats } = resolvePath(place, location);
    if (this.#chain.has(real))
      throw new PgSchemaError('source', 'the includes form a loop', {
        location,
        details: [[...this.#chain.values(), place].join(' -> ')],
      });
    if (this.#chain.size > MAX_DEPTH)
      throw new PgSchemaError('source', `includes are nested more than ${MAX_DEPTH} deep`, {
        location,
      });
    const isSql = isSqlFile(place) && isSqlFile(real) && stats.isFile();
    if (location && !stats.isDirectory() && !isSql) {
      throw new PgSchemaError(
        'source',
        `cannot include ${place}: only .sql files can be included`,
        { location },
      );
    }
    this.#chain.set(real, place);
    const known = this.files.get(real);
    if (stats.isDirectory()) {
      this.#addFolder(place, location);
    } else if (!known) {
      if (isListed) this.#listed.add(real);
      else if (location) this.#includedFrom.add(path.dirname(place));
      this.count(stats.size, location);
      this.#addFile(place, real, location);
    } else if (!isListed && !this.#listed.has(real)) {
      // A folder may hold a main file that includes the rest, so its files count once.
      this.#addAgain(known, real, location);
    }
    this.#chain.delete(real);
  }

  #addFile(place: string, real: string, location?: Location): void {
    const file = { name: place, text: readText(place, location) };
    this.files.set(real, file);
    if (file.text.trim() === '') {
      const hint = 'To mean "no objects", put a comment in it.';
      this.omissions.push({ problem: `${place} is empty`, location, hint });
    }
    this.addText(file, path.dirname(place));
  }

  /** Where files include what they need, the same one is reached along very many paths. */
  #addAgain(file: SourceFile, real: string, location?: Location): void {
    if (this.#reread?.has(real)) return;
    const outer = this.#reread;
    (this.#reread ??= new Set()).add(real);
    this.count(file.text.length, location);
    this.addText(file, path.dirname(file.name), true);
    this.#reread = outer;
  }

  count(bytes: number, location?: Location): void {
    this.#bytes += bytes;
    if (this.#bytes > MAX_SOURCE_BYTES) {
      throw new PgSchemaError('source', 'the schema is over 256 MiB of SQL', {
        location,
        hint: 'If it is a dump with rows, make it again with --schema-only.',
      });
    }
  }

  #addFolder(folder: string, location?: Location): void {
    const names = visibleNames(folder, location).filter(
      (name) =>
        isSqlFile(name) ||
        fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.isDirectory(),
    );
    for (const name of names) {
      const place = path.join(folder, name);
      const wasRead = fs.existsSync(place) && this.files.has(fs.realpathSync(place));
      if (!wasRead) this.addPath(place, location, true);
    }
  }

  #include(name: string, folder: string, location: Location): void {
    const placeOf = (spelling: string): string =>
      path.isAbsolute(spelling) ? spelling : path.join(folder, spelling);
    // The file may have been written on Windows.
    const place = fs.existsSync(placeOf(name))
      ? placeOf(name)
      : placeOf(name.replaceAll('\\', '/'));
    const before = this.files.size;
    this.addPath(place, location);
    if (this.files.size > before || !fs.statSync(place).isDirectory()) return;
    if (!fs.readdirSync(place, { recursive: true, encoding: 'utf8' }).some(isSqlFile))
      this.omissions.push({
        problem: `${place} is empty of .sql files`,
        location,
        hint: 'To mean "no objects", take out the include.',
      });
  }

  addText(file: SourceFile, folder: string, isRepeat = false): void {
    const own: Statement[] = [];
    const comments: Token[] = [];
    this.hasText ||= file.text.trim() !== '';
    for (const piece of split(file, this.#psql.variables, comments)) {
      const effect = 'name' in piece ? this.#psql.run(piece) : { statement: piece };
      if (effect.include) this.#include(effect.include, folder, locationAt(file, piece.offset));
      if (!effect.statement) continue;
      own.push(effect.statement);
      this.statements.push(
        this.#psql.autocommits ? effect.statement : { ...effect.statement, opensTransaction: true },
      );
    }
    if (isRepeat) return;
    this.omissions.push(...cutOffExport(file));
    for (const whole of comments) {
      const comment = directivePart(whole, file);
      if (!comment) {
        this.unfollowed.push(locationAt(file, whole.start));
        continue;
      }
      const [lineStart] = lineAround(file.text, comment.start);
      const near = own.find(
        ({ offset, sql, expandedUntil }) => (expandedUntil ?? offset + sql.length) >= lineStart,
      );
      // A directive finds its target by offsets, which a variable's value shifts.
      if (near?.expandedUntil !== undefined)
        throw errorAt(
          file,
          comment.start,
          'a directive cannot stand on a statement that uses a psql variable',
        );
      this.directives.push(...readDirectives(comment, file, own));
    }
  }

  notIncluded(): string[] {
    const beside = [...this.#includedFrom].flatMap((folder) =>
      visibleNames(folder).map((name) => path.join(folder, name)),
    );
    return beside.filter(
      (place) =>
        isSqlFile(place) && fs.existsSync(place) && !this.files.has(fs.realpathSync(place)),
    );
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
    const hasNoFiles = reader.files.size === 0 && typeof input === 'string';
    throw new PgSchemaError('source', `${name} is empty${hasNoFiles ? ' of .sql files' : ''}`, {
      hint:
        'An export that failed must not drop everything. To mean "no objects", ' +
        'put a comment in the file.',
    });
  }
  const { statements, directives, omissions, unfollowed } = reader;
  return { name, statements, directives, omissions, unfollowed, notIncluded: reader.notIncluded() };
}
