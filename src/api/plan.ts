// `plan`: the steps from a database to a schema file.
import { connectAs } from '../apply/role.js';
import { readModel } from '../catalog/read.js';
import { roomNeeded } from '../catalog/rewrite-facts.js';
import { resolveConnection, type Connection } from '../connection/index.js';
import type { Model } from '../model/model.js';
import { readIgnoreFile } from '../source/ignore-file.js';
import type { SchemaInput } from '../source/read.js';
import { readThroughCache, type TargetReading } from './cached-target.js';
import { refuseExtensionMembers, warnOfExtensionComments } from './extensions.js';
import { scopeOf, type ReviewOptions, type TargetOptions } from './options.js';
import { Planner, readSchemaFiles, type PlanResult, type SchemaFiles } from './planner.js';
import { refuseCascades, withFormerNames } from './rows.js';
import { observerOf } from './stage-options.js';

export interface PlanOptions extends TargetOptions, ReviewOptions {
  readonly file: SchemaInput;
  /** Also make the plan that undoes it. */
  readonly rollback?: boolean;
}

/**
 * Plans from the schema that `around` gives, which may read it. The plan database is gone again
 * when it returns.
 */
export async function planOn(
  session: Connection,
  files: SchemaFiles,
  options: Omit<PlanOptions, 'file'> & { lockTimeoutMs?: number },
  around: (reading: TargetReading) => Promise<Model>,
): Promise<PlanResult> {
  const scope = withFormerNames(scopeOf(options), files.source.directives);
  const ignore = await readIgnoreFile(options.ignoreFile);
  const read = (): Promise<Model> =>
    readModel(session, scope, { ignore, lockTimeoutMs: options.lockTimeoutMs });
  const readCurrent = (): Promise<Model> => around({ scope, ignore, read });
  const { planner, current } = await Planner.open(
    session,
    files,
    { scope, ignore, readCurrent },
    options,
  );
  try {
    const result = await planner.plan(current, { rollback: options.rollback });
    await refuseCascades(session, result.plan);
    await refuseExtensionMembers(session, result.plan);
    await warnOfExtensionComments(session, files.source, options);
    const notes = [...result.plan.notes, ...(await roomNeeded(session, result.plan.diffs, scope))];
    return { ...result, plan: { ...result.plan, notes } };
  } finally {
    await planner.close();
  }
}

/** The steps from a database to a schema file. It never writes to the database. */
export async function plan(options: PlanOptions): Promise<PlanResult> {
  const files = await readSchemaFiles(options.file, options);
  const config = resolveConnection(options.connection ?? {}, options.env);
  const session = await connectAs(config, options.role, observerOf(options));
  try {
    return await planOn(session, files, options, (reading) =>
      readThroughCache(session, reading, options),
    );
  } finally {
    await session.close();
  }
}
