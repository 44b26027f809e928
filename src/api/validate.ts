// `validate`: loads schema files into a plan database, and reports every error in them.
import { PgSchemaError } from '../common/errors.js';
import type { Observer } from '../model/events.js';
import type { Model } from '../model/model.js';
import { isManaged, type DbObject } from '../model/object.js';
import { kindOf, labelOf, rankOf } from '../objects/registry.js';
import { schemaId } from '../objects/schema-name.js';
import { chooseServer } from '../plandb/choose-server.js';
import { errorsOf } from '../plandb/load/failures.js';
import { sandboxFor } from '../plandb/load/load.js';
import { loadLines } from '../plandb/load/loader.js';
import { withRows } from '../plandb/rows/load-rows.js';
import type { LoadRequest } from '../plandb/load/request.js';
import type { Sandbox } from '../plandb/sandbox.js';
import type { Line } from '../plandb/script/line.js';
import { readIgnoreFile } from '../source/ignore-file.js';
import type { SchemaInput } from '../source/read.js';
import { scopeOf, type CommonOptions, type LoadOptions } from './options.js';
import { readSchemaFiles, type SchemaFiles } from './planner.js';
import { loadingOf, observerOf, serverChoiceOf } from './stage-options.js';
import { warnOfUnmanaged } from './warnings.js';

export interface ValidateOptions extends CommonOptions, LoadOptions {
  readonly file: SchemaInput;
  /** A schema to load first. `file` then runs on it as a script, in its own order. */
  readonly base?: SchemaInput;
  readonly pgVersion?: number;
}

export interface ValidationError {
  readonly message: string;
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  /** The text of that line. */
  readonly text?: string;
  readonly sqlstate?: string;
  readonly details: readonly string[];
  readonly hint?: string;
}

export interface Validation {
  readonly valid: boolean;
  readonly errors: readonly ValidationError[];
  /** Absent when the files could not be read. */
  readonly postgres_version?: string;
  readonly statements: number;
  /** How many objects of each kind there are afterwards. */
  readonly summary: Readonly<Record<string, number>>;
}

const SYNTAX_ERROR = '42601';

const asResult = ({
  message,
  location,
  sqlState,
  details,
  hint,
}: PgSchemaError): ValidationError => ({
  message,
  ...location,
  sqlstate: sqlState,
  details,
  hint,
});

function countObjects(model: Model): Record<string, number> {
  const counts: Record<string, number> = {};
  const isCounted = (object: DbObject): boolean => {
    // The one schema in scope is there before the files are loaded.
    if (!isManaged(object) || object.id === schemaId('')) return false;
    return !object.parent || kindOf(object).display?.isCounted === true;
  };
  const counted = model.objects.filter(isCounted);
  for (const object of counted.sort((a, b) => rankOf(a) - rankOf(b)))
    counts[labelOf(object)] = (counts[labelOf(object)] ?? 0) + 1;
  return counts;
}

function withOrReplace(line: Line): Line {
  if (line.head.isConditional) return line;
  const at = 'create'.length;
  return { ...line, edits: [...line.edits, { start: at, end: at, text: ' OR REPLACE' }] };
}

/**
 * Bodies are not checked while loading, because they may name what comes later. Now everything is
 * there.
 */
async function errorsInBodies(
  sandbox: Sandbox,
  lines: readonly Line[],
  { onEvent }: Observer,
): Promise<PgSchemaError[]> {
  const routines = lines.filter(
    ({ head, isOnlyParsed }) =>
      !isOnlyParsed &&
      head.verb === 'create' &&
      (head.kind === 'function' || head.kind === 'procedure'),
  );
  const again = routines.map(withOrReplace);
  await sandbox.lease.session.query('SET check_function_bodies = on');
  const errors = errorsOf(await loadLines(sandbox, again, false), sandbox);
  // What a body names may exist only where it runs.
  for (const { message, location, sqlState } of errors)
    if (sqlState !== SYNTAX_ERROR)
      onEvent?.({
        type: 'warning',
        message: `In the body of a routine: ${message}`,
        location,
      });
  return errors.filter(({ sqlState }) => sqlState === SYNTAX_ERROR);
}

/** If `base` has errors, `files` are not tried. */
async function checkIn(
  sandbox: Sandbox,
  base: SchemaFiles | undefined,
  { source, script }: SchemaFiles,
  request: LoadRequest,
  observer: Observer,
): Promise<Validation> {
  const inBase = base ? errorsOf(await loadLines(sandbox, base.script.lines), sandbox) : [];
  const isTried = inBase.length === 0;
  const failures = isTried ? await loadLines(sandbox, script.lines, !base) : [];
  const model = await sandbox.read();
  const failed = new Set(failures.map(({ line }) => line));
  const loaded = isTried ? script.lines.filter((line) => !failed.has(line)) : [];
  const errors = [
    ...inBase,
    ...errorsOf(failures, sandbox),
    ...(await errorsInBodies(sandbox, loaded, observer)),
  ].map(asResult);
  if (request.scope.rows && !base && errors.length === 0) {
    await withRows(model, sandbox, request).catch((error: unknown) => {
      if (!(error instanceof PgSchemaError) || !['source', 'refused'].includes(error.code))
        throw error;
      errors.push(asResult(error));
    });
  }
  warnOfUnmanaged(observer, { script, desired: model });

  const fileNames = [...new Set(source.statements.map(({ file }) => file.name))];
  const fileRank = ({ file = '' }: ValidationError): number => fileNames.indexOf(file);
  errors.sort((a, b) => fileRank(a) - fileRank(b) || (a.line ?? 0) - (b.line ?? 0));
  return {
    valid: errors.length === 0,
    errors,
    postgres_version: model.data.serverVersion,
    statements: source.statements.length,
    summary: countObjects(model),
  };
}

async function load(
  base: SchemaFiles | undefined,
  files: SchemaFiles,
  options: ValidateOptions,
): Promise<Validation> {
  const scope = scopeOf(options);
  const major = options.pgVersion;
  const extensions = [...(base?.script.stated.extensions ?? []), ...files.script.stated.extensions];
  const server = await chooseServer(serverChoiceOf(options), scope, major, extensions);
  try {
    const takesAnySchema = options.schema === undefined && !options.fileSchema && server.commits;
    const request: LoadRequest = {
      ...loadingOf(options),
      ...(base ?? files),
      scope: takesAnySchema ? { ...scope, schemas: 'all' } : scope,
      ignore: await readIgnoreFile(options.ignoreFile),
      major,
    };
    const sandbox = await sandboxFor(server, request, []);
    try {
      return await checkIn(sandbox, base, files, request, observerOf(options));
    } finally {
      await sandbox.lease.release();
    }
  } finally {
    await server.close();
  }
}

/**
 * Loads schema files with no target database, and finds every error. Errors in the files are
 * results, and are not thrown.
 */
export async function validate(options: ValidateOptions): Promise<Validation> {
  try {
    const files = await readSchemaFiles(options.file, {
      ...options,
      isMigration: options.base !== undefined,
    });
    const base =
      options.base === undefined ? undefined : await readSchemaFiles(options.base, options);
    return await load(base, files, options);
  } catch (error) {
    if (!(error instanceof PgSchemaError) || error.code !== 'source') throw error;
    return { valid: false, errors: [asResult(error)], statements: 0, summary: {} };
  }
}
