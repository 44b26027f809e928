import { existsSync } from 'node:fs';
import { readModel } from '../catalog/read.js';
import {
  connect,
  isConnectionString,
  resolveConnection,
  type Connection,
} from '../connection/index.js';
import type { Desired } from '../model/desired.js';
import { chooseServer } from '../plandb/choose-server.js';
import { loadDesired } from '../plandb/load/desired.js';
import { declaredOutside } from '../plandb/outside/declared.js';
import { OutsideObjects } from '../plandb/outside/outside-objects.js';
import type { PlanServer } from '../plandb/server.js';
import { workspacesIn } from '../plandb/workspaces.js';
import { readIgnoreFile } from '../source/ignore-file.js';
import type { SchemaInput } from '../source/read.js';
import { scopeOf, type CommonOptions, type ReviewOptions } from './options.js';
import { planWithRollback, readSchemaFiles, type PlanResult, type SchemaFiles } from './planner.js';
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

/** The steps from one schema to another. It writes to neither. */
export async function diff(options: DiffOptions): Promise<PlanResult> {
  const [scope, ignore] = [scopeOf(options), await readIgnoreFile(options.ignoreFile)];
  const sides: Side[] = [];
  let server: PlanServer | undefined;
  try {
    for (const input of [options.from, options.to]) {
      const isDatabase =
        typeof input === 'string' && isConnectionString(input) && !existsSync(input);
      sides.push(
        isDatabase
          ? { session: await connect(resolveConnection({ url: input }, options.env), options) }
          : { files: await readSchemaFiles(input, options) },
      );
    }
    const sessions = sides.flatMap(({ session }) => session ?? []);
    if (new Set(sessions.map(({ serverMajor }) => serverMajor)).size > 1) {
      options.onEvent?.({
        type: 'warning',
        message:
          'The databases have different major versions, which may print the same view or expression differently.',
      });
    }
    const outsideObjects = sessions[0] && (await OutsideObjects.read(sessions[0]));
    const setting = {
      scope,
      ignore,
      outsideObjects,
      major: sessions[0]?.serverMajor ?? options.pgVersion,
    };
    const scripts = sides.flatMap(({ files }) => files?.script ?? []);
    const extensions = scripts.flatMap(({ stated }) => stated.extensions);
    const vocabularies = scripts.map(({ vocabulary }) => vocabulary);
    // A second database has no files to tell what it uses.
    const [, second] = sessions;
    const ofSecond = second && (await OutsideObjects.read(second)).extensionsFor(scope, []);
    if (ofSecond) extensions.push(...(await ofSecond.usedOf(ofSecond.names)));
    server = await chooseServer(options, scope, setting.major, extensions, {
      target: outsideObjects?.extensionsFor(scope, vocabularies),
    });

    const schemas: Desired[] = [];
    for (const { files, session } of sides) {
      const schema = files
        ? await loadDesired(server, { ...options, ...setting, ...files })
        : { model: await readModel(session, scope, { ignore }), directives: [] };
      schemas.push(schema);
    }
    // With no database to copy from, the rehearsal uses the files' own stand-ins.
    const extras = sides.flatMap(({ files }) => {
      const origins = new Set(
        files && !outsideObjects
          ? declaredOutside({ ...options, ...setting, ...files }).map(({ origin }) => origin)
          : [],
      );
      return files
        ? [
            ...files.script.lines.filter(({ origin }) => origin && origins.has(origin)),
            ...files.script.supporting,
          ]
        : [];
    });
    const [{ model: current }, desired] = schemas as [Desired, Desired];
    const user = outsideObjects?.facts.user ?? 'CURRENT_USER';
    const [from, to] = sides.map(({ files }) => files?.script);
    if (from) warnOfUnmanaged(options, { script: from });
    warnOfUnmanaged(
      options,
      { current, desired: desired.model, script: to, stated: desired.stated, user },
      { current: '--from', desired: '--to' },
    );
    return await planWithRollback(
      {
        current,
        desired,
        ignore,
        user,
        verify: options.verify !== false,
        openWorkspace: workspacesIn(server, setting, extras),
      },
      options.rollback,
    );
  } finally {
    await Promise.all([server?.close(), ...sides.map(({ session }) => session?.close())]);
  }
}
