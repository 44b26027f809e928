// Writes the directives of replaced files into a new dump, each on the object that it stood on.
import { append } from '../../common/collections.js';
import { lineAround, type SourceFile } from '../../common/text-file.js';
import type { DirectiveTarget } from '../../model/directive.js';
import { defaultSchema, homeSchema, type Scope } from '../../model/scope.js';
import { applyEdits, tokenAt, tokenize, type Edit } from '../../sql/lexer.js';
import { declarationsIn } from '../declarations.js';
import type { Statement } from '../split.js';
import { scan, targetOfComment, type Written } from './collect.js';

/** Where the dump declares an object. */
interface Place {
  readonly target: DirectiveTarget;
  readonly statement: Statement;
  /** In its file. */
  readonly offset: number;
}

const keyOf = ({ kind, parent, name }: DirectiveTarget): string =>
  JSON.stringify([kind, parent, name]);

class Places {
  readonly #byKey = new Map<string, Place[]>();

  constructor(
    files: readonly SourceFile[],
    private readonly scope: Scope,
  ) {
    for (const statement of files.flatMap((file) => scan(file).statements)) {
      const tokens = tokenize(statement.sql);
      for (const { target, first } of declarationsIn(tokens)) {
        const offset = statement.offset + tokenAt(tokens, first).start;
        append(this.#byKey, keyOf(target), { target, statement, offset });
      }
    }
  }

  of(wanted: DirectiveTarget): Place[] {
    const named = this.#byKey.get(keyOf(wanted)) ?? [];
    // The files of one schema may call it by another name, as with `--file-schema`.
    if (homeSchema(this.scope) !== undefined) return named;
    const usual = defaultSchema(this.scope);
    return named.filter(({ target }) => (target.schema ?? usual) === (wanted.schema ?? usual));
  }

  /** `table` or `table.column`, with or without a schema. */
  has(names: readonly string[]): boolean {
    const [name = '', second, third] = names.toReversed();
    const table = this.of({ kind: 'table', schema: second, name });
    const column = this.of({ kind: 'column', schema: third, parent: second, name });
    return table.length + column.length > 0;
  }
}

/** Whether the comment, put in by this edit, is read as standing on the place's object. */
function isReadBack(edit: Edit, { statement, target }: Place): boolean {
  const { text } = statement.file;
  const [, end] = lineAround(text, statement.offset + statement.sql.length);
  const own = text.slice(statement.offset, edit.start) + edit.text + text.slice(edit.start, end);
  const file = { name: '', text: own };
  const { statements, comments } = scan(file);
  const found = comments[0] && targetOfComment(comments[0], file, statements);
  return found !== undefined && keyOf(found) === keyOf(target);
}

/** At the end of the object's line. Above it, if that end is taken or lies inside a string. */
function editAt(place: Place, comment: string, takenEnds: Set<string>): Edit | undefined {
  const { file } = place.statement;
  const [start, end] = lineAround(file.text, place.offset);
  const atEnd = { start: end, end, text: ` ${comment}` };
  const lineKey = `${end} ${file.name}`;
  if (!takenEnds.has(lineKey) && isReadBack(atEnd, place)) {
    takenEnds.add(lineKey);
    return atEnd;
  }
  const indent = /^[ \t]*/.exec(file.text.slice(start, end))?.[0] ?? '';
  const above = { start, end: start, text: `${indent}${comment}\n` };
  return isReadBack(above, place) ? above : undefined;
}

export interface Restored {
  /** By the file's name. */
  readonly texts: ReadonlyMap<string, string>;
  /** Those that have nowhere to go. */
  readonly lost: readonly Written[];
}

/** `when-created` statements go to the end of `main`, in their order. */
export function withDirectives(
  written: readonly Written[],
  main: SourceFile,
  parts: readonly SourceFile[],
  scope: Scope,
): Restored {
  const files = [main, ...parts];
  const places = new Places(files, scope);
  const edits = new Map<SourceFile, Edit[]>();
  const takenEnds = new Set<string>();

  function restore({ text, target, created }: Written): boolean {
    if (created && places.has(created)) {
      append(edits, main, { start: main.text.length, end: main.text.length, text: `\n${text}\n` });
      return true;
    }
    for (const place of target ? places.of(target) : []) {
      const edit = editAt(place, text, takenEnds);
      if (!edit) continue;
      append(edits, place.statement.file, edit);
      return true;
    }
    return false;
  }

  const lost = written.filter((one) => !restore(one));
  const texts = files.map((file): [string, string] => [
    file.name,
    applyEdits(file.text, edits.get(file) ?? []),
  ]);
  return { texts: new Map(texts), lost };
}
