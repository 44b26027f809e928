// One load of a schema: opens a sandbox, runs the statements, and reads the model back.
import type { PgSchemaError } from '../../common/errors.js';
import type { Model } from '../../model/model.js';
import { homeSchema } from '../../model/scope.js';
import { assertRolesFit } from '../file-roles.js';
import { withRows } from '../rows/load-rows.js';
import type { Sandbox } from '../sandbox.js';
import type { Line } from '../script/line.js';
import type { PlanServer } from '../server.js';
import { openSandbox } from '../workspaces.js';
import { errorsOf } from './failures.js';
import { Loader } from './loader.js';
import type { LoadRequest, SandboxRequest } from './request.js';

/** Names that PostgreSQL makes up for what a table brings along. */
const IMPLIED_NAME = /_(seq|pkey|key|idx|excl)\d*$|multirange/;

/** An empty sandbox, with the search path and the schema names that these files expect. */
export function sandboxFor(
  server: PlanServer,
  request: SandboxRequest,
  setup: readonly Line[],
): Promise<Sandbox> {
  const { script, scope, outsideObjects, fileSchema } = request;
  const home = homeSchema(scope);
  const isHome = (schema: string | undefined): boolean =>
    schema === undefined || schema === fileSchema || schema === home;
  const managed = new Set<string>();
  for (const { schema, kind, name } of script.declared)
    if (isHome(schema) && kind !== 'extension') managed.add(name);
  for (const { head } of setup) {
    const { subject, kind } = head;
    if (subject && !subject.schema && kind !== 'extension') managed.add(subject.name);
  }
  const listed = scope.schemas === 'all' ? [] : scope.schemas;
  const searchPath = outsideObjects?.searchPath(scope) ?? listed;
  return openSandbox(server, request, {
    searchPath: [...new Set([...searchPath, 'public'])],
    fileSchema,
    fileRoles: script.stated.roles,
    isManaged: (name) => managed.has(name) || IMPLIED_NAME.test(name),
  });
}

const requiredIfData = (line: Line): Line =>
  line.origin && line.head.verb === 'insert' ? { ...line, optional: false } : line;

export type Loaded =
  { readonly model: Model; readonly isInOrder: boolean } | { readonly error: PgSchemaError };

/** Loads these statements of the files into an empty place, and reads what they made. */
export async function load(
  server: PlanServer,
  request: LoadRequest,
  setup: readonly Line[],
  lines: readonly Line[],
): Promise<Loaded> {
  // The target is read while the server starts and loads.
  request.current?.().catch(() => {});
  const sandbox = await sandboxFor(server, request, setup);
  try {
    await assertRolesFit(sandbox.lease, request.script.stated.roles);
    const loader = new Loader(sandbox, [
      ...setup.filter(({ head }) => head.kind !== 'role' || sandbox.lease.mayCreateRoles),
      // A data statement that failed unnoticed would look like rows to delete.
      ...(request.scope.rows ? lines.map(requiredIfData) : lines),
    ]);
    const [error] = errorsOf(await loader.load(), sandbox);
    if (error) return { error };
    const model = await sandbox.read();
    return {
      model: request.scope.rows ? await withRows(model, sandbox, request) : model,
      isInOrder: !loader.hasReordered,
    };
  } finally {
    await sandbox.lease.release();
  }
}

export async function loadAll(
  server: PlanServer,
  request: LoadRequest,
  setup: readonly Line[],
): Promise<{ model: Model; isInOrder: boolean }> {
  request.onEvent?.({ type: 'status', message: `Loading ${request.source.name}` });
  const loaded = await load(server, request, setup, request.script.lines);
  if ('error' in loaded) throw loaded.error;
  return loaded;
}
