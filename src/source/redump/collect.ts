// Collects the directives of the files that a dump replaces. A file need not be a valid schema.
import fs from 'node:fs';
import path from 'node:path';
import { compareText } from '../../common/collections.js';
import { PgSchemaError, type Location } from '../../common/errors.js';
import { lineAround, locationAt, readText, type SourceFile } from '../../common/text-file.js';
import type { DirectiveTarget } from '../../model/directive.js';
import { isName, tokenize, type Token } from '../../sql/lexer.js';
import { clipped } from '../../sql/names.js';
import { readDirectives } from '../directives.js';
import { Psql } from '../psql.js';
import { split, type Statement } from '../split.js';

const WHEN_CREATED = /^(?:--|\/\*)\s*pgschema:\s*when-created\b(.*)/is;

/** A comment with one or more directives, as it was written. */
export interface Written {
  /** For `when-created`, with its statement. */
  readonly text: string;
  readonly location: Location;
  /** Absent if it cannot be read. */
  readonly target?: DirectiveTarget;
  /** For `when-created`, the parts of the name that it waits for. */
  readonly created?: readonly string[];
}

/** Undefined for a fault of the user's files, which must not stop a dump that replaces them. */
function tolerating<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof PgSchemaError) return undefined;
    throw error;
  }
}

interface Scanned {
  readonly statements: readonly Statement[];
  readonly comments: readonly Token[];
  readonly includes: readonly { readonly offset: number; readonly name: string }[];
  /** False if a fault ended the splitting early. */
  readonly isWhole: boolean;
}

export function scan(file: SourceFile): Scanned {
  const statements: Statement[] = [];
  const comments: Token[] = [];
  const includes: { offset: number; name: string }[] = [];
  const psql = new Psql();
  const isWhole = tolerating(() => {
    for (const piece of split(file, psql.variables, comments)) {
      const name = 'name' in piece ? tolerating(() => psql.run(piece))?.include : undefined;
      if (name) includes.push({ offset: piece.offset, name });
      if (!('name' in piece)) statements.push(piece);
    }
    return !statements.at(-1)?.isUnfinished;
  });
  return { statements, comments, includes, isWhole: isWhole === true };
}

export function targetOfComment(
  comment: Token,
  file: SourceFile,
  statements: readonly Statement[],
): DirectiveTarget | undefined {
  return tolerating(() => readDirectives(comment, file, statements))?.[0]?.target;
}

function writtenAt(comment: Token, file: SourceFile, statements: readonly Statement[]): Written {
  const location = locationAt(file, comment.start);
  const text = comment.value.trimEnd();
  const name = WHEN_CREATED.exec(text)?.[1];
  if (name === undefined)
    return { text, location, target: targetOfComment(comment, file, statements) };
  const [lineStart] = lineAround(file.text, comment.start);
  const statement = statements.find(({ offset, sql }) => offset + sql.length >= lineStart);
  if (!statement) return { text, location };
  const created = tokenize(name).flatMap((token) => (isName(token) ? [clipped(token.value)] : []));
  // A comment inside the statement is part of its text already.
  const end = statement.offset + statement.sql.length;
  const isInside = comment.start > statement.offset && comment.start < end;
  return { text: `${isInside ? '' : `${text}\n`}${statement.sql};`, location, created };
}

/** Directives that lie beyond a fault that ends the splitting, such as an unclosed comment. */
function unreached(file: SourceFile, from: number): Written[] {
  return [...file.text.matchAll(/--\s*pgschema:.*/gi)]
    .filter(({ index }) => index >= from)
    .map((found) => ({ text: found[0], location: locationAt(file, found.index) }));
}

function writtenInFile(name: string, seen: Set<string>): Written[] {
  // A file in another encoding still has its directives in ASCII.
  const text = tolerating(() => readText(name)) ?? fs.readFileSync(name, 'utf8');
  if (!/pgschema:|\\i/i.test(text)) return [];
  const file = { name, text };
  const { statements, comments, includes, isWhole } = scan(file);
  const last = statements.findLast(({ isUnfinished }) => !isUnfinished);
  const reached = Math.max(last ? last.offset + last.sql.length : 0, comments.at(-1)?.end ?? 0);
  const own = comments.map((comment) => ({
    offset: comment.start,
    written: [writtenAt(comment, file, statements)],
  }));
  const included = includes.map(({ offset, name: spelled }) => {
    const place = path.isAbsolute(spelled) ? spelled : path.join(path.dirname(name), spelled);
    return { offset, written: writtenIn(place.replaceAll('\\', '/'), seen) };
  });
  const inOrder = [...own, ...included].sort((a, b) => a.offset - b.offset);
  return [
    ...inOrder.flatMap(({ written }) => written),
    ...(isWhole ? [] : unreached(file, reached)),
  ];
}

/** `seen` holds real paths, so that each file counts once. */
function writtenIn(place: string, seen: Set<string>): Written[] {
  if (!fs.existsSync(place)) return [];
  const stats = fs.statSync(place);
  if (!stats.isFile() && !stats.isDirectory()) return [];
  const real = fs.realpathSync(place);
  if (seen.has(real)) return [];
  seen.add(real);
  if (stats.isFile()) return writtenInFile(place, seen);
  return fs
    .readdirSync(place, { withFileTypes: true })
    .filter(
      (entry) => !entry.name.startsWith('.') && (!entry.isFile() || /\.sql$/i.test(entry.name)),
    )
    .map(({ name }) => name)
    .sort(compareText)
    .flatMap((name) => writtenIn(path.join(place, name), seen));
}

/** Those of these files and of what they include, in the order in which psql would meet them. */
export function directivesWrittenIn(files: readonly string[]): Written[] {
  const seen = new Set<string>();
  return files.flatMap((file) => writtenIn(file, seen));
}
