// Compares what we read in a schema file with what psql makes of it, on one plan database for a whole test file.
import { spawnSync } from 'node:child_process';
import { afterAll, beforeAll } from 'vitest';
import { readSchemaFiles } from '../../src/api/planner.js';
import { readModel } from '../../src/catalog/read.js';
import { connect, resolveConnection } from '../../src/connection/index.js';
import { buildPlan } from '../../src/plan/build.js';
import { chooseServer } from '../../src/plandb/choose-server.js';
import { loadDesired } from '../../src/plandb/load/desired.js';
import { OutsideObjects } from '../../src/plandb/outside/outside-objects.js';
import { workspacesIn } from '../../src/plandb/workspaces.js';
import { Database } from './database.js';
import { env, server, sqlOf } from './index.js';

const scope = { schemas: 'all' };

async function inDatabase(work) {
  const database = await Database.create(server);
  const session = await connect(resolveConnection(database.connection, env), {});
  try {
    return await work(database, session);
  } finally {
    await session.close();
    await database.drop();
  }
}

export function fileReader() {
  let planServer, setting;
  beforeAll(async () => {
    planServer = await chooseServer({ env }, scope, server.major, []);
    setting = {
      scope,
      ignore: {},
      outsideObjects: await inDatabase((_database, session) => OutsideObjects.read(session)),
    };
  });
  afterAll(() => planServer.close());

  /** Throws if we refuse the file. */
  const read = async (file) =>
    loadDesired(planServer, {
      ...setting,
      ...(await readSchemaFiles(file, { cache: false })),
      cache: false,
    });

  /** The steps from what psql makes of the file to what we read, and psql's errors, which it goes past. */
  const compare = (file, desired) =>
    inDatabase(async (database, session) => {
      const args = [database.url, '-Xq', '-v', 'ON_ERROR_ROLLBACK=on', '-f', file];
      const { error, stderr } = spawnSync('psql', args, { env, encoding: 'utf8', input: '' });
      if (error) throw error;
      const current = await readModel(session, scope);
      const openWorkspace = workspacesIn(planServer, setting);
      const request = {
        current,
        desired: { ...desired, omissions: [] },
        ignore: {},
        openWorkspace,
        verify: false,
        user: 'postgres',
      };
      return {
        steps: sqlOf((await buildPlan(request)).plan),
        errors: stderr.match(/error: .*/gi) ?? [],
      };
    });

  return { read, compare };
}
