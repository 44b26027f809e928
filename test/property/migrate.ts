// Plans and applies without starting a plan database each time.
import { readSchemaFiles } from '../../src/api/planner.js';
import { applyPlan } from '../../src/apply/apply-plan.js';
import { Target } from '../../src/apply/target.js';
import { readModel } from '../../src/catalog/read.js';
import { resolveConnection } from '../../src/connection/index.js';
import { buildPlan } from '../../src/plan/build.js';
import { loadDesired } from '../../src/plandb/load/desired.js';
import { OutsideObjects } from '../../src/plandb/outside/outside-objects.js';
import { workspacesIn } from '../../src/plandb/workspaces.js';
import { env, sqlOf } from '../support/index.js';

export const scope = { schemas: ['public'] };

/** What `apply --file` does, on one plan database for all pairs. Gives the steps of a second plan. */
export async function migrate(database, sql, planServer, user = 'postgres', optIns = {}) {
  const managed = { ...scope, ...optIns };
  const target = await Target.open(resolveConnection({ ...database.connection, user }, env), {});
  try {
    const setting = {
      scope: managed,
      ignore: {},
      outsideObjects: await OutsideObjects.read(target.session),
    };
    const desired = await loadDesired(planServer, {
      ...setting,
      ...(await readSchemaFiles({ sql }, optIns)),
      cache: false,
    });
    const request = {
      desired,
      ignore: {},
      openWorkspace: workspacesIn(planServer, setting),
      verify: true,
      user,
    };
    const planned = async () =>
      (await buildPlan({ ...request, current: await readModel(target.session, managed) })).plan;
    await applyPlan(target, await planned());
    return sqlOf(await planned());
  } finally {
    await target.close();
  }
}
