// `diff`: the steps between two schemas, each of which is a database or files.
import { existsSync } from 'node:fs';
import { readModel } from '../catalog/read.js';
import {
  connect,
  isConnectionString,
  resolveConnection,
  type Connection,
} from '../connection/index.js';
import type { Desired } from '../model/desired.js';
import type { Observer } from '../model/events.js';
import { ignoringUndeclared } from '../plan/undeclared.js';
import { chooseServer } from '../plandb/choose-server.js';
import { loadDesired } from '../plandb/load/desired.js';
import type { LoadRequest } from '../plandb/load/request.js';
import { declaredOutside } from '../plandb/outside/declared.js';
import { OutsideObjects } from '../plandb/outside/outside-objects.js';
import type { Line } from '../plandb/script/line.js';
import type { PlanServer } from '../plandb/server.js';
import { workspacesIn, type Setting } from '../plandb/workspaces.js';
import { readIgnoreFile } from '../source/ignore-file.js';
import type { SchemaInput } from '../source/read.js';
import { scopeOf, type CommonOptions, type ReviewOptions } from './options.js';
import { planWithRollback, readSchemaFiles, type PlanResult, type SchemaFiles } from './planner.js';
import { loadingOf, observerOf, planningOf, serverChoiceOf } from './stage-options.js';
import { warnOfUnmanaged } from './warnings.js';

export interface DiffOptions extends CommonOptions, ReviewOptions {
  /** Each a file, a folder, SQL, a `postgres://` URL or a keyword string. */
  readonly from: SchemaInput;
  readonly to: SchemaInput;
  /** The version to load files into when neither side is a database. */
  readonly pgVersion?: number;
  readonly rollback?: boolean;
}

type Side =
  | { readonly files: SchemaFiles; readonly session?: undefined }
  | { readonly files?: undefined; readonly session: Connection };

async function openSide(input: SchemaInput, options: DiffOptions): Promise<Side> {
  const isDatabase = typeof input === 'string' && isConnectionString(input) && !existsSync(input);
  if (!isDatabase) return { files: await readSchemaFiles(input, options) };
  const config = resolveConnection({ url: input }, options.env);
  return { session: await connect(config, observerOf(options)) };
}

function warnOfVersions(from: Side, to: Side, { onEvent }: Observer): void {
  if (!from.session || !to.session || from.session.serverMajor === to.session.serverMajor) return;
  onEvent?.({
    type: 'warning',
    message:
      'The databases have different major versions, ' +
      'which may print the same view or expression differently.',
  });
}

/** A plan database that has the extensions of both sides. */
async function serverFor(
  from: Side,
  to: Side,
  setting: Setting,
  options: DiffOptions,
): Promise<PlanServer> {
  const { scope, major, outsideObjects } = setting;
  const scripts = [from, to].flatMap(({ files }) => files?.script ?? []);
  const extensions = scripts.flatMap(({ stated }) => stated.extensions);
  if (from.session && to.session) {
    // A second database has no files to tell what it uses.
    const installed = (await OutsideObjects.read(to.session)).extensionsFor(scope, []);
    extensions.push(...(await installed.usedOf(installed.names)));
  }
  const vocabularies = scripts.map(({ vocabulary }) => vocabulary);
  const target = outsideObjects?.extensionsFor(scope, vocabularies);
  return chooseServer(serverChoiceOf(options), scope, major, extensions, { target });
}

/** What a rehearsal must run first. With no database to copy from, it uses the files' stand-ins. */
function supportingLines({ files }: Side, loading: Omit<LoadRequest, keyof SchemaFiles>): Line[] {
  if (!files) return [];
  const declared = loading.outsideObjects ? [] : declaredOutside({ ...loading, ...files });
  const origins = new Set(declared.map(({ origin }) => origin));
  const standIns = files.script.lines.filter(({ origin }) => origin && origins.has(origin));
  return [...standIns, ...files.script.supporting];
}

async function planBetween(
  from: Side,
  to: Side,
  server: PlanServer,
  setting: Setting,
  options: DiffOptions,
): Promise<PlanResult> {
  const { scope, ignore, outsideObjects } = setting;
  const loading = { ...loadingOf(options), ...setting };
  const schemaOf = async ({ files, session }: Side): Promise<Desired> =>
    files
      ? loadDesired(server, { ...loading, ...files })
      : { model: await readModel(session, scope, { ignore }), directives: [] };
  const found = (await schemaOf(from)).model;
  const desired = await schemaOf(to);
  const narrowed = ignoringUndeclared(found, desired, ignore, options.skipDrops);
  const { current } = narrowed;
  const supporting = [from, to].flatMap((side) => supportingLines(side, loading));
  const user = outsideObjects?.facts.user ?? 'CURRENT_USER';

  if (from.files) warnOfUnmanaged(options, { script: from.files.script });
  warnOfUnmanaged(
    options,
    { current, desired: desired.model, script: to.files?.script, stated: desired.stated, user },
    { current: '--from', desired: '--to' },
  );
  const targetSchemas = from.session && outsideObjects?.facts.schemas;
  const openWorkspace = workspacesIn(server, { ...setting, ignore: narrowed.ignore }, supporting);
  return planWithRollback(
    { ...narrowed, ...planningOf(options), desired, user, targetSchemas, openWorkspace },
    options.rollback,
  );
}

/** The steps from one schema to another. It writes to neither. */
export async function diff(options: DiffOptions): Promise<PlanResult> {
  const scope = scopeOf(options);
  const ignore = await readIgnoreFile(options.ignoreFile);
  let from: Side | undefined;
  let to: Side | undefined;
  let server: PlanServer | undefined;
  try {
    from = await openSide(options.from, options);
    to = await openSide(options.to, options);
    warnOfVersions(from, to, options);
    // The first side that is a database plays the part of the target.
    const target = from.session ?? to.session;
    const outsideObjects = target && (await OutsideObjects.read(target));
    const major = target?.serverMajor ?? options.pgVersion;
    const setting = { scope, ignore, outsideObjects, major };
    server = await serverFor(from, to, setting, options);
    return await planBetween(from, to, server, setting, options);
  } finally {
    await Promise.all([server?.close(), from?.session?.close(), to?.session?.close()]);
  }
}
