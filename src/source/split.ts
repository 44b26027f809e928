// Splits a file as psql does: into statements, the rows of COPY, and backslash commands.
import { errorAt, type SourceFile } from '../common/text-file.js';
import { applyEdits, isUnclosed, nextToken, type Edit, type Token } from '../sql/lexer.js';
import { readsRows, rowsAfter, type CopyRows } from './copy-rows.js';
import { mentionsDirective } from './directive-comments.js';
import { commandAt, variableAt, type Command, type Variables } from './psql-syntax.js';

export interface Statement {
  readonly file: SourceFile;
  /** Of its first token in the file. */
  readonly offset: number;
  /** Without its semicolon, and with psql's variables filled in. */
  readonly sql: string;
  /** Where it ends in the file, if variables make `sql` differ from the text there. */
  readonly expandedUntil?: number;
  /** Those of `COPY … FROM stdin`. */
  readonly rows?: CopyRows;
  /** The file ends inside one of its quotes, brackets or blocks. */
  readonly isUnfinished?: boolean;
  /** psql's `AUTOCOMMIT` is off. */
  readonly opensTransaction?: boolean;
  /** It stands for `\connect` to this database. An empty name is the same one again. */
  readonly connectsTo?: string;
}

/**
 * PostgreSQL takes these for letters, so one that was pasted in would silently give a column
 * another name.
 */
const INVISIBLE = /[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/;

function refuseInvisible({ value, start }: Token, file: SourceFile): void {
  const at = value.search(INVISIBLE);
  if (at < 0) return;
  const code = value.charCodeAt(at).toString(16).toUpperCase().padStart(4, '0');
  throw errorAt(
    file,
    start + at,
    `the invisible character U+${code} stands outside quotes`,
    'Put an ordinary space in its place.',
  );
}

/** The statement whose tokens are being read. */
class Pending {
  readonly expansions: Edit[] = [];
  #last: Token;
  #brackets = 0;
  #isInBody = false;
  #isRoutine = false;

  constructor(readonly first: Token) {
    this.#last = first;
  }

  /** A semicolon ends nothing inside brackets or `BEGIN ATOMIC … END`. */
  get isOpen(): boolean {
    return this.#brackets > 0 || this.#isInBody;
  }

  add(token: Token): void {
    const { type, value } = token;
    if (type === 'punctuation') {
      if (value === '(') this.#brackets++;
      else if (value === ')' && this.#brackets > 0) this.#brackets--;
    } else if (type === 'word' && this.#brackets === 0 && this.first.value === 'create') {
      const previous = this.#last.type === 'quoted' ? '' : this.#last.value;
      if (value === 'function' || value === 'procedure')
        this.#isRoutine ||= previous === 'create' || previous === 'replace';
      else if (value === 'atomic' && previous === 'begin') this.#isInBody = this.#isRoutine;
      // Any other END closes a CASE, or is the name of a column.
      else if (value === 'end' && (previous === ';' || previous === 'atomic'))
        this.#isInBody = false;
    }
    this.#last = token;
  }

  statement(file: SourceFile): Statement {
    const offset = this.first.start;
    const until = this.#last.end;
    const sql = file.text.slice(offset, until);
    if (this.isOpen || isUnclosed(file.text, this.#last))
      return { file, offset, sql, isUnfinished: true };
    if (this.expansions.length === 0) return { file, offset, sql };
    const edits = this.expansions.map(({ start, end, text }) => ({
      start: start - offset,
      end: end - offset,
      text,
    }));
    return { file, offset, sql: applyEdits(sql, edits), expandedUntil: until };
  }
}

/**
 * Each piece is given before the next is read, because a command may set the `variables` that
 * follow. The comments that mention `pgschema:` are added to `directives`.
 */
export function* split(
  file: SourceFile,
  variables: Variables,
  directives: Token[],
): Generator<Statement | Command> {
  const { text } = file;
  const hasInvisibles = INVISIBLE.test(text);
  let pending: Pending | undefined;

  for (let at = 0, token = nextToken(text, 0); token; token = nextToken(text, at)) {
    const { type, value, start } = token;
    const sign = type === 'punctuation' ? value : '';
    at = token.end;
    if (type === 'comment' && !isUnclosed(text, token)) {
      if (mentionsDirective(token)) directives.push(token);
    } else if (sign === '\\') {
      const command = commandAt(file, start, variables);
      if (pending && !pending.isOpen) throw insideStatement(command);
      // After an unclosed bracket, the bracket is the likelier fault, and the server names it.
      if (pending) break;
      const hasRows = command.name === 'copy' && readsRows(command.args.join(''));
      const rows = hasRows ? rowsAfter(file, start, command.end) : undefined;
      at = rows?.end ?? command.end;
      yield { ...command, rows };
    } else if (sign === ';' && !pending?.isOpen) {
      if (!pending) continue;
      const statement = pending.statement(file);
      const hasRows = pending.first.value === 'copy' && readsRows(statement.sql);
      const rows = hasRows ? rowsAfter(file, statement.offset, at) : undefined;
      pending = undefined;
      at = rows?.end ?? at;
      yield rows ? { ...statement, rows } : statement;
    } else {
      if (type === 'word' && hasInvisibles) refuseInvisible(token, file);
      pending ??= new Pending(token);
      const expansion = sign === ':' ? variableAt(file, start, variables) : undefined;
      if (expansion) pending.expansions.push(expansion);
      at = expansion?.end ?? at;
      pending.add(expansion ? { ...token, end: at } : token);
    }
  }
  if (!pending) return;
  const last = pending.statement(file);
  const hasRows = pending.first.value === 'copy' && !last.isUnfinished && readsRows(last.sql);
  yield hasRows ? { ...last, rows: rowsAfter(file, last.offset, text.length) } : last;
}

function insideStatement({ file, offset, name }: Command): Error {
  const sendsStatement = /^(g|gx|gset|gexec|gdesc|watch|crosstabview|bind|;)$/.test(name);
  return sendsStatement
    ? errorAt(
        file,
        offset,
        `\\${name} is a psql command that pgschema does not run`,
        'End the statement with a semicolon. A DO block can run SQL that it builds.',
      )
    : errorAt(
        file,
        offset,
        `syntax error: the psql command \\${name} stands inside a statement`,
        'A semicolon or a quote may be missing before it.',
      );
}
