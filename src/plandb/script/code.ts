// What the code in a schema file (`DO`, `SELECT`, `CALL`, triggers) can do besides declaring
// objects. It is judged by its words and those of all that it names, so it is taken too wide rather
// than too narrow.
import { append, reachable } from '../../common/collections.js';
import type { Head } from '../../source/head.js';
import type { Edit } from '../../sql/lexer.js';
import { namesIn } from '../../sql/mentions.js';

interface Text {
  readonly sql: string;
  readonly head: Head;
}

export const runsCode = ({ verb }: Head): boolean =>
  ['do', 'select', 'call', 'with', 'execute'].includes(verb);

const KINDS =
  'table|view|index|sequence|schema|type|domain|function|procedure|aggregate|' +
  'trigger|policy|rule|statistics|extension|collation|operator';
const MODIFIERS = String.raw`or\s+replace|unique|unlogged|materialized|constraint`;
const CHANGES_SCHEMA = new RegExp(
  [
    String.raw`\b(?:create|alter|drop)\s+(?:(?:${MODIFIERS})\s+)*(?:${KINDS})\b`,
    String.raw`\bcomment\s+on\s+(?:column|${KINDS})\b`,
    String.raw`\b(?:grant|revoke)\s+(?:all|select|insert|update|delete|usage|execute)\b`,
  ].join('|'),
  'i',
);
/** The statement that it runs may come from a row. */
const BUILDS_STATEMENT = /\bexecute\b(?!\s+(?:function|procedure)\b)/i;
const SETS_PATH = new RegExp(
  [
    String.raw`\bset_config\b`,
    String.raw`\bset\s+(?:session\s+|local\s+)?(?:search_path|schema)\b`,
    String.raw`\breset\s+(?:search_path|all)\b`,
  ].join('|'),
  'i',
);
const SETS_PATH_LOCALLY =
  /\bset\s+local\s+(?:search_path|schema)\b|\bset_config\s*\(\s*'search_path'[^;]*,\s*true\s*\)/i;

const FROM_LIST =
  /\b(?:from|join|table(?=\s+\S+\s+loop))\s+((?:"[^"]*"|[^\s;()]+)(?:[^;()]*?,\s*[^\s;()]+)*)/gi;
const INVOKED_KINDS = ['function', 'procedure', 'view', 'trigger', 'rule'];

interface Body {
  readonly text: string;
  /** The index of its line. */
  readonly position: number;
}

/** The routines, views and triggers of a file, by the name through which they are invoked. */
export class Code {
  readonly #byName = new Map<string, Body[]>();
  #firstChanging?: number;

  constructor(lines: readonly Text[]) {
    for (const [position, { sql, head }] of lines.entries()) {
      const { verb, kind = '', subject, table } = head;
      const name = (table ?? subject)?.name;
      if (verb === 'create' && name && INVOKED_KINDS.includes(kind))
        append(this.#byName, name, { text: sql.slice('create'.length), position });
    }
  }

  /** The statement and the bodies of all that it may invoke, of the lines before `until`. */
  bodiesFrom(sql: string, until = Infinity): string[] {
    const next = (from: string): string[] => {
      const bodies = [...namesIn(from)].flatMap((name) => this.#byName.get(name) ?? []);
      return bodies.filter(({ position }) => position < until).map(({ text }) => text);
    };
    return [...reachable([sql], next)];
  }

  /**
   * The names after `FROM`, `JOIN` or a comma, if the code may change the schema by what it reads.
   */
  tablesReadForDdl(sql: string): string[] {
    const bodies = this.bodiesFrom(sql);
    if (!bodies.some((body) => CHANGES_SCHEMA.test(body) || BUILDS_STATEMENT.test(body))) return [];
    const sources = bodies.flatMap((body) => [...body.matchAll(FROM_LIST)]);
    return sources.flatMap(([, list = '']) => [...namesIn(list)]);
  }

  /**
   * Whether a routine that a data statement calls, or a trigger that it fires, may change the
   * schema.
   */
  changesSchemaOn(dataStatement: string, position: number): boolean {
    this.#firstChanging ??= [...this.#byName.values()]
      .flat()
      .filter(({ text }) => CHANGES_SCHEMA.test(text))
      .reduce((first, body) => Math.min(first, body.position), Infinity);
    if (position <= this.#firstChanging) return false;
    const [, ...bodies] = this.bodiesFrom(dataStatement, position);
    return bodies.some((body) => CHANGES_SCHEMA.test(body));
  }

  /**
   * Edits that make a statement fail if it leaves another search path behind, which only running it
   * can show.
   */
  pathGuard(sql: string, isInTransaction: boolean): Edit[] {
    const setsPath = (body: string): boolean =>
      SETS_PATH.test(body) && (isInTransaction || !SETS_PATH_LOCALLY.test(body));
    if (!this.bodiesFrom(sql).some(setsPath)) return [];
    const before = `SELECT pg_catalog.set_config('pgschema.path',
      pg_catalog.current_setting('search_path'), true);`;
    const after = `\n;DO $$ BEGIN
      IF pg_catalog.current_setting('search_path') <> pg_catalog.current_setting('pgschema.path')
      THEN RAISE 'this statement changes search_path for those after it, which is not followed'
      USING HINT =
        'Write SET search_path as a statement of its own, or use SET LOCAL inside the code.';
      END IF; END $$`;
    return [
      { start: 0, end: 0, text: before },
      { start: sql.length, end: sql.length, text: after },
    ];
  }
}
