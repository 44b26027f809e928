import { PgSchemaError } from '../errors.js';
import type { Observer } from '../events.js';
import type { Desired } from '../model/desired.js';
import { isIgnored } from '../model/ignore.js';
import { Model, type ModelData } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { defaultSchema, homeSchema } from '../model/scope.js';
import type { View } from '../objects/view.js';
import type { Source } from '../source/read.js';
import { locationAt } from '../source/text.js';
import { ident, qualified } from '../sql/quote.js';
import { LoadCache } from './cache.js';
import { errorsOf } from './failures.js';
import { loadLines } from './loader.js';
import type { Sandbox } from './sandbox.js';
import { lineOf, type Declared, type Line, type Script } from './script.js';
import type { PlanServer, ServerChoice } from './server.js';
import { standInsFor } from './surroundings.js';
import { openSandbox, type Setting } from './workspaces.js';

export interface LoadRequest extends Setting, Pick<ServerChoice, 'env'>, Observer {
  readonly source: Source;
  readonly script: Script;
  readonly fileSchema?: string;
  /** The target's schema, whose ignored objects the file may refer to. */
  readonly current?: Promise<Model>;
  readonly cache?: boolean;
}

/** Names that PostgreSQL makes up for what a table brings along. */
const IMPLIED_NAME = /_(seq|pkey|key|idx|excl)\d*$|multirange/;

function isInScope(schema: string | undefined, { scope, ignore, fileSchema }: LoadRequest): boolean {
  if (schema === undefined || schema === fileSchema) return true;
  return scope.schemas === 'all' ? !isIgnored(ignore, 'schemas', schema) : scope.schemas.includes(schema);
}

/** What the file creates outside the managed schemas, and so only for the plan database. */
export function declaredOutside(request: LoadRequest): Declared[] {
  return request.script.declared.filter(
    ({ kind, schema, name }) =>
      !['extension', 'trigger'].includes(kind) && !isInScope(kind === 'schema' ? name : schema, request),
  );
}

/** Ignored objects that the file names without creating them. */
async function ignoredStandIns(request: LoadRequest, isOwn: (name: string) => boolean): Promise<Line[]> {
  const current =
    Object.keys(request.ignore).length > 0 || request.surroundings?.facts.has_foreign_tables ? await request.current : undefined;
  if (!current) return [];
  const { names, qualified: byQualifier } = request.script.vocabulary;
  const isNamed = (name: string): boolean => names.has(name) || [...byQualifier.values()].some((others) => others.has(name));
  const isWanted = ({ ignored, name, kind }: DbObject): boolean => ignored === true && kind !== 'outside' && !isOwn(name);
  return standInsFor(
    current.objects.filter((object) => !object.parent && isWanted(object) && isNamed(object.name)),
    current,
    isWanted,
  );
}

/** What has to be there before the file's own statements. */
export async function preludeOf(request: LoadRequest): Promise<Line[]> {
  const { surroundings, script, scope, fileSchema } = request;
  if (!surroundings) return [];
  const { extensions, versioned, placed } = script.stated;
  const own = new Set(script.declared.filter(({ schema }) => isInScope(schema, request)).map(({ name }) => name));
  const outside = new Set(declaredOutside(request).map(({ schema, name }) => `${schema}.${name}`));
  const bare = surroundings.searchPath(scope);
  const isDeclared = (schema: string, name: string): boolean =>
    outside.has(`${schema}.${name}`) ||
    (own.has(name) && (schema === fileSchema || !script.vocabulary.qualified.get(schema)?.has(name)));
  const madeByFile = scope.schemas === 'all' ? extensions : [...versioned, ...placed];
  // A DO block may ask whether a role exists.
  const roles = script.lines.some(({ head }) => head.verb === 'do')
    ? surroundings.facts.roles.filter(
        (role) => script.vocabulary.names.has(role) && !script.declared.some(({ name }) => name === role),
      )
    : [];
  return [
    ...roles.map((role) => lineOf(`CREATE ROLE ${ident(role)}`, { optional: true })),
    ...surroundings.extensionLines((name) => !madeByFile.includes(name)),
    ...(await surroundings.standIns(script.vocabulary, { ...request, bare }, isDeclared)),
    ...(await ignoredStandIns(request, (name) => own.has(name))),
  ];
}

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

function checkOutside(model: Model, request: LoadRequest): void {
  const outside = declaredOutside(request);
  const [first] = outside;
  if (!first) return;
  const location = locationAt(first.origin.file, first.origin.offset);
  const schema = outside.find(({ kind }) => kind !== 'schema')?.schema;
  if (schema !== undefined && model.objects.every((object) => model.rootOf(object).kind === 'schema' || object.shared)) {
    throw new PgSchemaError(
      'source',
      `all that ${request.source.name} creates is outside the schema ${defaultSchema(request.scope)}, so a plan would drop everything`,
      {
        location,
        hint: `If the file calls that schema ${schema}, add --file-schema ${schema}. To manage ${schema} itself, use --schema ${schema}.`,
      },
    );
  }
  const names = outside
    .slice(0, 5)
    .map(({ kind, schema: place = '', name }) => `${kind} ${qualified(kind === 'schema' ? '' : place, name)}`);
  const advice = schema === 'public' ? ' If by public the file means the target schema, add --file-schema public.' : '';
  const more = outside.length > names.length ? ` and ${outside.length - names.length} more` : '';
  request.onEvent?.({
    type: 'warning',
    message: `Outside the managed schemas, so only a stand-in and not applied: ${names.join(', ')}${more}.${advice}`,
    location,
  });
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
