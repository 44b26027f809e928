// `dump`: a database's schema as SQL.
import { setImmediate } from 'node:timers/promises';
import { readModel } from '../catalog/read.js';
import { PgSchemaError } from '../common/errors.js';
import { connect, resolveConnection } from '../connection/index.js';
import type { Connection } from '../connection/session.js';
import { creationOf } from '../diff/creation.js';
import type { ModelData } from '../model/model.js';
import type { ObjectRecord } from '../model/object.js';
import type { Scope } from '../model/scope.js';
import { dumpedObjects } from '../objects/questions/inventory.js';
import { renderDump } from '../render/dump.js';
import { renderMultiFile, type DumpFile } from '../render/multi-file.js';
import { readIgnoreFile } from '../source/ignore-file.js';
import { scopeOf, type TargetOptions } from './options.js';
import { observerOf } from './stage-options.js';
import { warnOfHiddenOptions, warnOfUnmanaged } from './warnings.js';

export interface DumpOptions extends TargetOptions {
  /** False to leave out the header of each object. */
  readonly comments?: boolean;
  readonly qualifySchema?: boolean;
  readonly multiFile?: boolean;
}

export interface DumpResult {
  /** With `multiFile`, the main file, which includes the `files`. */
  readonly sql: string;
  readonly files: readonly DumpFile[];
  readonly model: Omit<ModelData, 'casts' | 'objects'> & {
    readonly objects: readonly ObjectRecord[];
  };
}

async function assertSchemasExist(session: Connection, { schemas }: Scope): Promise<void> {
  const [missing] = await session.query<{ name: string }>(
    `SELECT name FROM unnest($1::text[]) name
    WHERE name NOT IN (SELECT nspname FROM pg_catalog.pg_namespace)`,
    [schemas === 'all' ? [] : schemas],
  );
  if (!missing) return;
  throw new PgSchemaError('usage', `the schema ${missing.name} does not exist`, {
    hint: 'Schema names are case-sensitive.',
  });
}

/** Writes a database's schema as SQL. */
export async function dump(options: DumpOptions = {}): Promise<DumpResult> {
  const scope = options.qualifySchema ? { ...scopeOf(options), qualify: true } : scopeOf(options);
  const ignore = await readIgnoreFile(options.ignoreFile);
  const config = resolveConnection(options.connection ?? {}, options.env);
  const session = await connect(config, observerOf(options));
  try {
    await assertSchemasExist(session, scope);
    const model = await readModel(session, scope, {
      // There is no file, so `[partitions]` spares none.
      ignore: ignore.partitions ? { ...ignore, declared_partitions: [] } : ignore,
      edges: 'own',
      reach: 'schemas',
    });
    // The server winds up while we write.
    void session.close();
    await setImmediate();
    warnOfUnmanaged(options, { current: model });
    const objects = dumpedObjects(model);
    warnOfHiddenOptions(options, objects);
    const statements = creationOf(model, objects, { isCopy: false });
    const comments = options.comments !== false;
    const { main, files } = options.multiFile
      ? renderMultiFile(statements, model, comments)
      : { main: renderDump(statements, model, comments), files: [] };
    const { serverVersion, major, unmanaged } = model.data;
    return { sql: main, files, model: { scope, serverVersion, major, objects, unmanaged } };
  } finally {
    await session.close();
  }
}
