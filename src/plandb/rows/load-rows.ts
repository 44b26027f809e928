// Runs the file's data statements on the loaded schema, and reads which rows they leave.
import { PgSchemaError, sqlStateOf } from '../../common/errors.js';
import { locationAt } from '../../common/text-file.js';
import type { Row } from '../../connection/session.js';
import type { Model } from '../../model/model.js';
import { idAs, type DbObject } from '../../model/object.js';
import { defaultSchema } from '../../model/scope.js';
import { referencedId } from '../../objects/constraint/shape.js';
import { foreignKeysOf } from '../../objects/rows/constraints.js';
import { namesTable, refuseWithoutKey, type TableData } from '../../objects/rows/shape.js';
import { copyInputOf } from '../../source/csv.js';
import { ident } from '../../sql/quote.js';
import { errorsOf } from '../load/failures.js';
import type { LoadRequest } from '../load/request.js';
import type { Sandbox } from '../sandbox.js';
import { lineOf, type LeftOut } from '../script/line.js';
import { isStatementError } from '../statement-error.js';
import { refuseMisreadCsv } from './csv-checks.js';
import { dataStatements, type DataStatement } from './statements.js';
import { leftCellsSql, NOTE_DEFAULTS, watchDefaults, withCellsLeft } from './volatile.js';

/** Lets rows come in any order. The rows of other tables are only in the target. */
function loosenForeignKeys(model: Model, statements: readonly DataStatement[]): string[] {
  const written = new Set(statements.map(({ statement }) => statement.table));
  const isManaged = (id: DbObject['id']): boolean => model.has(idAs('data', id));
  const tables = model.ofKind('table').filter(({ id, name }) => isManaged(id) || written.has(name));
  return tables.flatMap(({ id, ref }) => {
    const keys = foreignKeysOf(id, model).filter(({ source }) => !source);
    const actions = keys.map((key) =>
      isManaged(id) && isManaged(referencedId(key))
        ? `ALTER CONSTRAINT ${ident(key.name)} DEFERRABLE INITIALLY DEFERRED`
        : `DROP CONSTRAINT ${ident(key.name)}`,
    );
    return [...actions, 'NO FORCE ROW LEVEL SECURITY'].map(
      (action) => `ALTER TABLE ${ref} ${action}`,
    );
  });
}

/** Under psql, a trigger that the file creates after a table's rows does not fire for them. */
function disableLaterTriggers(
  data: TableData,
  model: Model,
  statements: readonly DataStatement[],
  { script }: LoadRequest,
): string[] {
  const last = statements.findLast(({ writes }) => writes.includes(data));
  const later = script.lines.slice(last?.statement.position ?? Infinity).map(({ head }) => head);
  return model
    .childrenOfKind(data.parent, 'trigger')
    .filter(({ name }) =>
      later.some(
        ({ verb, subject, table }) =>
          verb === 'create' && subject?.name === name && table?.name === data.name,
      ),
    )
    .map(({ name }) => `ALTER TABLE ${data.ref} DISABLE TRIGGER ${ident(name)}`);
}

async function run(
  sandbox: Sandbox,
  { statement, writes }: DataStatement,
  model: Model,
  main: string,
): Promise<void> {
  const { origin, searchPath, settings }: LeftOut = statement;
  const input = copyInputOf(origin, main);
  if (input && writes[0]) refuseMisreadCsv(input, statement, writes[0], model);
  const line = lineOf(origin.sql, { origin, searchPath, settings, edits: input?.edits ?? [] });
  try {
    await sandbox.run([line], () => {}, input?.text);
  } catch (error) {
    if (!isStatementError(error)) throw error;
    const [explained] = errorsOf([{ line, error, isFollowOn: false }], sandbox);
    const number =
      'where' in error ? /^COPY .*?, \D+ (\d+)/m.exec(String(error.where))?.[1] : undefined;
    if (!input || !number) throw explained ?? error;
    const before = input.text.split('\n', Number(number) - 1);
    const offset = before.reduce((sum, text) => sum + text.length + 1, origin.rows?.offset ?? 0);
    throw new PgSchemaError('source', error.message, {
      location: locationAt(input.file ?? origin.file, offset),
      details: error.detail ? [error.detail] : [],
      sqlState: sqlStateOf(error),
    });
  }
}

function warnOfIdlePatterns(model: Model, { scope, onEvent }: LoadRequest): void {
  for (const pattern of scope.rows ?? []) {
    const fits = ({ schema, name }: TableData): boolean =>
      namesTable([pattern], schema || defaultSchema(scope), name);
    if (!pattern.startsWith('!') && !model.ofKind('data').some(fits))
      onEvent?.({ type: 'warning', message: `--rows ${pattern} names no table of the file.` });
  }
}

/** `model` is what the sandbox holds. The sandbox is of no use afterwards. */
export async function withRows(
  model: Model,
  sandbox: Sandbox,
  request: LoadRequest,
): Promise<Model> {
  warnOfIdlePatterns(model, request);
  const managed = model.ofKind('data');
  if (managed.length === 0) return model;
  managed.forEach(refuseWithoutKey);
  const statements = dataStatements(model, request);
  request.script.haveRun(statements.map(({ statement }) => statement));
  const send = (texts: readonly string[], onRow?: (row: Row) => void): Promise<void> =>
    sandbox.run(
      texts.map((sql) => lineOf(sql)),
      onRow,
    );

  const { session, temporarySchema } = sandbox.lease;
  await session.query(temporarySchema ? 'SAVEPOINT pgschema_rows' : 'BEGIN');
  try {
    await send([
      ...NOTE_DEFAULTS,
      ...loosenForeignKeys(model, statements),
      ...managed.flatMap((data) => [
        ...watchDefaults(data, model),
        ...disableLaterTriggers(data, model, statements, request),
      ]),
    ]);
    // Those that code in the file reads have run with the schema.
    const done = new Set(request.script.lines.map(({ origin }) => origin));
    for (const one of statements)
      if (!done.has(one.statement.origin)) await run(sandbox, one, model, request.source.name);
    await send(['SET CONSTRAINTS ALL IMMEDIATE']).catch((error: unknown) => {
      if (!isStatementError(error)) throw error;
      const table = 'table' in error ? error.table : undefined;
      const origin = statements.find(({ statement }) => statement.table === table)?.statement
        .origin;
      throw new PgSchemaError('source', `the file's rows do not fit: ${error.message}`, {
        details: error.detail ? [error.detail] : [],
        location: origin && locationAt(origin.file, origin.offset),
      });
    });

    const filled = await sandbox.read(undefined, true);
    const found = new Map<DbObject, TableData>();
    for (const data of managed) {
      const { attrs, facts } = filled.require(data.id);
      const flags: unknown[] = [];
      const query = leftCellsSql(data, model);
      if (query) await send([query], (row) => flags.push(row.is_left));
      const rows = withCellsLeft({ ...data, facts: { ...data.facts, rows: facts.rows } }, flags);
      const isStated = rows.length > 0 || statements.some(({ writes }) => writes.includes(data));
      const unstated = isStated ? undefined : true;
      found.set(data, { ...data, attrs, facts: { ...data.facts, rows, unstated } });
    }
    return model.withObjects(model.objects.map((object) => found.get(object) ?? object));
  } finally {
    await session.query(temporarySchema ? 'ROLLBACK TO pgschema_rows' : 'ROLLBACK').catch(() => {});
  }
}
