// What the code in a schema file (`DO`, `SELECT`, `CALL`, triggers) can do besides declaring objects.
// It is judged by its words and those of all that it names, so it is taken too wide rather than too narrow.
import { append, reachable } from '../collections.js';
import type { Head } from '../source/head.js';
import type { Edit } from '../sql/lexer.js';
import { namesIn } from '../sql/mentions.js';

interface Text {
  readonly sql: string;
  readonly head: Head;
}

export const runsCode = ({ verb }: Head): boolean => ['do', 'select', 'call', 'with', 'execute'].includes(verb);

/** Or builds a statement that may. */
const CHANGES_SCHEMA =
  /\b(?:create|alter|drop)\s+(?!temp)\w+\s|\bcomment\s+on\b|\b(?:grant|revoke)\b[^;]*\bon\b|\bexecute\b(?!\s+(?:function|procedure)\b)/i;
const SETS_PATH = /\bset_config\b|\bset\s+(?:session\s+|local\s+)?(?:search_path|schema)\b|\breset\s+(?:search_path|all)\b/i;
const SETS_PATH_LOCALLY = /\bset\s+local\s+(?:search_path|schema)\b|\bset_config\s*\(\s*'search_path'[^;]*,\s*true\s*\)/i;

/** The routines, views and triggers of a file, by the name through which they are set going. */
export class Code {
  readonly #byName = new Map<string, Text[]>();

  constructor(lines: readonly Text[]) {
    for (const line of lines) {
      const { verb, kind = '', subject, table } = line.head;
      const name = (table ?? subject)?.name;
      if (verb === 'create' && name && ['function', 'procedure', 'view', 'trigger', 'rule'].includes(kind))
        append(this.#byName, name, line);
    }
  }

  /** The statement and the bodies of all that it may set going. */
  #bodiesFrom(sql: string): string[] {
    const bodyOf = ({ sql: whole, head }: Text): string => whole.slice(whole.toLowerCase().indexOf(head.kind ?? ''));
    const next = (text: string): string[] => [...namesIn(text)].flatMap((name) => this.#byName.get(name) ?? []).map(bodyOf);
    return [...reachable([sql], next)];
  }

  /** The names after `FROM`, `JOIN` or a comma, if the code may change the schema by what it reads. */
  tablesThatSteer(sql: string): string[] {
    const bodies = this.#bodiesFrom(sql);
    if (!bodies.some((body) => CHANGES_SCHEMA.test(body))) return [];
    const sources = bodies.flatMap((body) => [
      ...body.matchAll(/\b(?:from|join|table(?=\s+\S+\s+loop))\s+((?:"[^"]*"|[^\s;()]+)(?:[^;()]*?,\s*[^\s;()]+)*)/gi),
    ]);
    return sources.flatMap(([, list = '']) => [...namesIn(list)]);
  }

  /** Whether a routine that a data statement calls, or a trigger that it fires, may change the schema. */
  changesSchemaOn(dataStatement: string): boolean {
    const hasSuch = (this.#hasChanging ??= [...this.#byName.values()]
      .flat()
      .some(({ sql }) => CHANGES_SCHEMA.test(sql.slice('create or replace'.length))));
    return (
      hasSuch &&
      this.#bodiesFrom(dataStatement)
        .slice(1)
        .some((body) => CHANGES_SCHEMA.test(body))
    );
  }

  #hasChanging?: boolean;

  /** Edits that make a statement fail if it leaves another search path behind, which only running it can show. */
  pathGuard(sql: string, isInTransaction: boolean): Edit[] {
    const setsPath = (body: string): boolean => SETS_PATH.test(body) && (isInTransaction || !SETS_PATH_LOCALLY.test(body));
    if (!this.#bodiesFrom(sql).some(setsPath)) return [];
    const before = `SELECT pg_catalog.set_config('pgschema.path', pg_catalog.current_setting('search_path'), true);`;
    const after = `\n;DO $$ BEGIN IF pg_catalog.current_setting('search_path') <> pg_catalog.current_setting('pgschema.path') THEN
      RAISE 'this statement changes search_path for those after it, which is not followed'
      USING HINT = 'Write SET search_path as a statement of its own, or use SET LOCAL inside the code.'; END IF; END $$`;
    return [
      { start: 0, end: 0, text: before },
      { start: sql.length, end: sql.length, text: after },
    ];
  }
}
