import type { Desired } from '../model/desired.js';
import { Model, type ModelData } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { homeSchema } from '../model/scope.js';
import type { View } from '../objects/view.js';
import { LoadCache } from './cache.js';
import { errorsOf } from './failures.js';
import type { LoadRequest } from './load-request.js';
import { loadLines } from './loader.js';
import { checkOutside } from './outside.js';
import { preludeOf } from './prelude.js';
import type { Sandbox } from './sandbox.js';
import type { Line } from './script.js';
import type { PlanServer } from './server.js';
import { openSandbox } from './workspaces.js';

/** Names that PostgreSQL makes up for what a table brings along. */
const IMPLIED_NAME = /_(seq|pkey|key|idx|excl)\d*$|multirange/;

export function sandboxFor(server: PlanServer, request: LoadRequest, prelude: readonly Line[]): Promise<Sandbox> {
  const { script, scope, surroundings, fileSchema } = request;
  const home = homeSchema(scope);
  const isHome = (schema: string | undefined): boolean => schema === undefined || schema === fileSchema || schema === home;
  const standIns = prelude.flatMap(({ head: { subject, kind } }) =>
    subject && !subject.schema && kind !== 'extension' ? [subject.name] : [],
  );
  const managed = new Set([
    ...script.declared.filter(({ schema, kind }) => isHome(schema) && kind !== 'extension').map(({ name }) => name),
    ...standIns,
  ]);
  const searchPath = surroundings?.searchPath(scope) ?? [...(scope.schemas === 'all' ? [] : scope.schemas), 'public'];
  return openSandbox(server, request, {
    searchPath: [...new Set([...searchPath, 'public'])],
    fileSchema,
    isManaged: (name) => managed.has(name) || IMPLIED_NAME.test(name),
  });
}

async function load(server: PlanServer, request: LoadRequest, prelude: readonly Line[]): Promise<ModelData> {
  request.onEvent?.({ type: 'status', message: `Loading ${request.source.name}` });
  const sandbox = await sandboxFor(server, request, prelude);
  // Loading takes longest, so it gets the processor first, and the target is read meanwhile.
  request.current?.().catch(() => {});
  try {
    const lines = [
      ...prelude.filter(({ head }) => head.kind !== 'role' || sandbox.lease.mayCreateRoles),
      ...request.script.lines,
    ];
    const errors = errorsOf(await loadLines(sandbox, lines), sandbox);
    if (errors[0]) throw errors[0];
    // They were all made empty here.
    const withRows = (object: DbObject): DbObject =>
      object.kind === 'materialized_view'
        ? { ...object, facts: { ...(object as View).facts, populated: !request.script.unpopulated.has(object.name) } }
        : object;
    const { data } = await sandbox.read();
    return { ...data, objects: data.objects.map(withRows) };
  } finally {
    await sandbox.lease.release();
  }
}

/** Has PostgreSQL say what the files mean, unless it has said so before. */
export async function loadDesired(server: PlanServer, request: LoadRequest): Promise<Desired> {
  const { script, scope, ignore, fileSchema, surroundings } = request;
  const mayCache = request.cache !== false && server.identity !== undefined && script.isRepeatable;
  if (!mayCache) server.warmUp();
  const prelude = await preludeOf(request);
  const statements = [...prelude, ...script.lines].map(({ sql, edits, searchPath }) => [sql, edits, searchPath]);
  const inputs = [
    server.identity,
    scope,
    ignore,
    fileSchema,
    surroundings?.facts.user,
    surroundings?.facts.clock,
    surroundings?.searchPath(scope),
    prelude.length,
    ...statements,
  ];
  const cache = mayCache ? new LoadCache<ModelData>(request.env ?? process.env, inputs) : undefined;
  let data = cache?.read();
  if (!data) {
    data = await load(server, request, prelude);
    cache?.write(data);
  }
  const model = new Model(data);
  checkOutside(model, request);
  const meant = (schema: string | undefined): string | undefined => (schema === fileSchema ? undefined : schema);
  const directives = request.source.directives.map(({ target, fromSchema, ...rest }) => ({
    ...rest,
    target: { ...target, schema: meant(target.schema) },
    fromSchema: meant(fromSchema),
  }));
  return { model, directives, stated: script.stated };
}
