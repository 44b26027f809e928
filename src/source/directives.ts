// Reads the `-- pgschema:…` comments of a file, and finds what each stands on.
import { PgSchemaError } from '../common/errors.js';
import { nearest } from '../common/nearest.js';
import { lineAround, locationAt, type SourceFile } from '../common/text-file.js';
import type { Directive, DirectiveTarget } from '../model/directive.js';
import { findOutsideBrackets, nesting, textOf } from '../sql/clauses.js';
import { matches, nextToken, tokenAt, tokenize, type Token } from '../sql/lexer.js';
import { unquoted } from '../sql/mentions.js';
import { declarationsIn } from './declarations.js';
import { nameAt } from './head.js';
import { afterRenames } from './later-renames.js';
import type { Statement } from './split.js';
import { withoutFinalSemicolon } from './tokens.js';
import { whenCreated } from './when-created.js';

const TYPES = ['renamed-from', 'from', 'using', 'backfill', 'when-created'] as const;

type Refuse = (problem: string, hint?: string) => never;

/** The line of code that a comment is about: its own, or else the next. */
function lineOf(comment: Token, { text }: SourceFile): [start: number, end: number] {
  const [start, end] = lineAround(text, comment.start);
  if (text.slice(start, comment.start).trim() !== '') return [start, end];
  let next = nextToken(text, comment.end);
  while (next?.type === 'comment') next = nextToken(text, next.end);
  return next ? lineAround(text, next.start) : [text.length, text.length];
}

function targetOf(
  type: Directive['type'],
  statement: Statement | undefined,
  [start, end]: [number, number],
  refuse: Refuse,
): DirectiveTarget {
  const tokens = tokenize(statement?.sql ?? '');
  const offsetOf = (index: number): number =>
    (statement?.offset ?? 0) + tokenAt(tokens, index).start;
  const declared = declarationsIn(tokens).filter(
    ({ target }) => type === 'renamed-from' || target.kind === 'column',
  );
  const starting = declared.filter(
    ({ first }) => offsetOf(first) >= start && offsetOf(first) < end,
  );
  const [leading] = starting;
  if (leading && starting.some(({ last }) => last > leading.last))
    refuse(
      'stands on a line that declares several things',
      'Give the one that it is for a line of its own.',
    );
  // A line in the middle of a column is the column's, and the line that closes a table is the
  // table's.
  const found =
    leading ??
    declared.findLast(({ first, last }) => offsetOf(first) < start && offsetOf(last) >= start);
  const wanted =
    type === 'renamed-from'
      ? 'schema, table, column, view, index, constraint, sequence, type, routine or enum label'
      : 'column';
  return (
    found?.target ??
    refuse(
      `stands on no ${wanted}`,
      'Write it at the end of the line that declares one, or on the line above.',
    )
  );
}

/** An enum label may be written as a string, in double quotes or bare. */
function labelIn(text: string, tokens: readonly Token[]): string {
  const { type, value } = tokenAt(tokens, 0);
  if (type === 'string') return unquoted(value);
  return type === 'quoted' ? value : textOf(text, tokens, 0);
}

function oldName(
  text: string,
  target: DirectiveTarget,
  refuse: Refuse,
): Pick<Directive, 'value' | 'fromSchema'> {
  const tokens = tokenize(text);
  if (target.kind === 'label') return { value: labelIn(text, tokens) };
  const name = nameAt(tokens, 0);
  const hasSignature = target.kind === 'routine' && matches(tokens, name?.end ?? 0, '(');
  if (!name || (name.end < tokens.length && !hasSignature))
    return refuse('needs one name', 'Put a name with spaces or capitals in double quotes.');
  if (target.kind === 'schema' && name.schema !== undefined) refuse('needs the name of a schema');
  return { value: name.name, fromSchema: name.schema === target.parent ? undefined : name.schema };
}

/**
 * False if it could reach beyond the place that it is put into, as `1), (2` or `1; DROP …` would.
 */
function isOneExpression(text: string, tokens: readonly Token[]): boolean {
  let depth = 0;
  for (const [at, token] of tokens.entries()) {
    depth += nesting(token);
    if (depth < 0 || matches(tokens, at, ';')) return false;
    if (depth === 0 && matches(tokens, at, ',')) return false;
  }
  // An unclosed quote would swallow what follows it.
  const isClosed = tokenize(`${textOf(text, tokens, 0)} ;`).length === tokens.length + 1;
  return depth === 0 && isClosed;
}

function expression(text: string, refuse: Refuse): string {
  const tokens = withoutFinalSemicolon(tokenize(text));
  if (!isOneExpression(text, tokens))
    refuse('needs one SQL expression, with its brackets and quotes closed');
  return textOf(text, tokens, 0);
}

/** `TYPE using EXPR`. */
function pinnedUsing(text: string, refuse: Refuse): Pick<Directive, 'value' | 'fromType'> {
  const tokens = tokenize(text);
  const using = findOutsideBrackets(tokens, 0, 'using');
  if (using < 1 || using === tokens.length - 1)
    refuse('needs a type and an expression', 'Write: -- pgschema:from TYPE using EXPR');
  return {
    fromType: expression(textOf(text, tokens, 0, using - 1), () =>
      refuse('needs one type before using'),
    ),
    value: expression(textOf(text, tokens, using + 1), refuse),
  };
}

/** What follows each `pgschema:` of a comment. One inside quotes belongs to an expression. */
function directiveTexts(comment: string): string[] {
  const text = comment.startsWith('/*') ? comment.slice(2, -2) : comment.slice(2);
  const texts: string[] = [];
  let start: number | undefined;
  const close = (end: number): void => {
    if (start !== undefined) texts.push(text.slice(start, end).replace(/[\s,;]+$/, ''));
  };
  for (let token = nextToken(text, 0); token; token = nextToken(text, token.end)) {
    if (token.type === 'comment' && /pgschema:/i.test(token.value)) {
      close(token.start);
      texts.push(...directiveTexts(token.value));
      start = undefined;
    } else if (
      token.type === 'word' &&
      token.value === 'pgschema' &&
      /^:(?!:)/.test(text.slice(token.end))
    ) {
      close(token.start);
      start = token.end + 1;
    }
  }
  close(text.length);
  return texts;
}

function readOne(
  text: string,
  comment: Token,
  file: SourceFile,
  statements: readonly Statement[],
): Directive {
  const location = locationAt(file, comment.start);
  const [, word = '', rest = ''] = /^\s*([\w-]*)(.*)/s.exec(text) ?? [];
  const refuse: Refuse = (problem, hint) => {
    throw new PgSchemaError('source', `the directive pgschema:${word} ${problem}`, {
      location,
      hint,
    });
  };
  const type =
    TYPES.find((known) => known === word.toLowerCase()) ??
    refuse('is not known', `Did you mean pgschema:${nearest(word, TYPES)}?`);
  if (type !== 'from' && type !== 'when-created' && tokenize(rest).length === 0)
    refuse(type === 'renamed-from' ? 'needs the old name' : 'needs an expression');
  const line = lineOf(comment, file);
  const [lineStart, lineEnd] = line;
  const isOnLine = ({ offset, sql }: Statement): boolean =>
    offset < lineEnd && offset + sql.length >= lineStart;
  if (type === 'when-created')
    return { ...whenCreated(rest, statements.filter(isOnLine), statements, refuse), location };
  const at = statements.findLastIndex(isOnLine);
  const declared = targetOf(type, statements[at], line, refuse);
  const common = { type, target: afterRenames(declared, statements.slice(at + 1)), location };
  if (type === 'renamed-from') return { ...common, ...oldName(rest, declared, refuse) };
  if (type === 'from') return { ...common, ...pinnedUsing(rest, refuse) };
  return { ...common, value: expression(rest, refuse) };
}

/** One comment may hold several. */
export function readDirectives(
  comment: Token,
  file: SourceFile,
  statements: readonly Statement[],
): Directive[] {
  const texts = directiveTexts(comment.value);
  return (texts.length > 0 ? texts : ['']).map((text) => readOne(text, comment, file, statements));
}
