// A schema as one SQL file for each object, and a main file that includes them in order.
import { append } from '../common/collections.js';
import { plural } from '../common/words.js';
import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { rowsAsCsv } from '../objects/questions/rows.js';
import { kindOf } from '../objects/registry.js';
import {
  DUMP_BANNER,
  HEADER_START,
  renderPreamble,
  renderStatements,
  type DumpStatement,
} from './dump.js';
import { safeStems } from './file-names.js';

export interface DumpFile {
  /** Relative to the main file, with `/` between folders. */
  readonly path: string;
  readonly text: string;
}

/** Stands in for the headers, by which a later dump knows the files that it may remove. */
const PART_BANNER = '-- pgschema database dump\n\n';

/** Statements that follow one another and belong in one file. */
interface Run {
  readonly folder: string;
  readonly schema: string;
  readonly name: string;
  readonly statements: DumpStatement[];
  /** Empty until `assignPaths` has seen all the runs. */
  path: string;
}

function placeOf(root: DbObject, model: Model): Omit<Run, 'statements' | 'path'> {
  const { schemas } = model.data.scope;
  const spellsSchema = schemas === 'all' || schemas.length > 1;
  return {
    folder: kindOf(root).display?.folder ?? plural(root.kind),
    schema: spellsSchema ? root.schema : '',
    name: root.name || root.kind,
  };
}

function runsOf(statements: readonly DumpStatement[], model: Model): Run[] {
  const runs: Run[] = [];
  for (const statement of statements) {
    const place = placeOf(statement.root, model);
    const open = runs.at(-1);
    if (open?.folder === place.folder && open.schema === place.schema && open.name === place.name)
      open.statements.push(statement);
    else runs.push({ ...place, statements: [statement], path: '' });
  }
  return runs;
}

/**
 * When other objects must come between an object's statements, its later ones go to `name-2.sql`
 * and so on.
 */
function assignPaths(runs: readonly Run[]): void {
  const schemaStems = safeStems(runs.map((run) => run.schema));
  const byPrefix = new Map<string, Run[]>();
  for (const run of runs)
    append(byPrefix, `${run.folder}/${run.schema && `${schemaStems.get(run.schema)}.`}`, run);

  for (const [prefix, siblings] of byPrefix) {
    const stems = safeStems(siblings.map((run) => run.name));
    const parts = new Map<string, number>();
    for (const run of siblings) {
      const part = (parts.get(run.name) ?? 0) + 1;
      parts.set(run.name, part);
      run.path = `${prefix}${stems.get(run.name)}${part > 1 ? `-${part}` : ''}.sql`;
    }
  }
}

export function renderMultiFile(
  statements: readonly DumpStatement[],
  model: Model,
  comments: boolean,
): { main: string; files: DumpFile[] } {
  const runs = runsOf(statements, model);
  assignPaths(runs);
  const data: DumpFile[] = [];
  const withCopy = (statement: DumpStatement, run: Run): DumpStatement => {
    const csv = rowsAsCsv(statement.object, statement.sql);
    if (!csv) return statement;
    const path = run.path.replace(/^\w+\/(.*?)(-\d{1,2})?\.sql$/, 'data/$1.csv');
    data.push({ path, text: csv.text });
    return { ...statement, sql: csv.copy(path) };
  };
  const files = runs.map((run) => ({
    path: run.path,
    text:
      (comments ? '' : PART_BANNER) +
      renderStatements(
        run.statements.map((one) => withCopy(one, run)),
        model,
        comments,
      ),
  }));
  const includes = files.map(({ path }) => `\\i ${path}`).join('\n');
  return {
    main: `${(renderPreamble(statements, model) + includes).trimEnd()}\n`,
    files: [...files, ...data],
  };
}

/** Git and editors may have added a byte order mark and carriage returns. */
function asWritten(text: string): string {
  return text.replace(/^\ufeff/, '').replaceAll('\r\n', '\n');
}

/** The files that an earlier dump's main file includes from its own folders. */
export function partsListedIn(main: string): string[] {
  const text = asWritten(main);
  if (!text.includes(DUMP_BANNER)) return [];
  const includes = text.matchAll(/^\\i [a-z_]+\/[\p{L}\p{Nd}_.-]+\.sql$/gmu);
  return [...includes].map(([line]) => line.slice('\\i '.length));
}

export function isDumpedPart(text: string): boolean {
  return [HEADER_START, PART_BANNER].some((start) => asWritten(text).startsWith(start));
}
