// Chooses between an external plan database and one that we start.
import { PgSchemaError } from '../common/errors.js';
import {
  resolvePlanConnection,
  type ConnectionOptions,
  type Environment,
} from '../connection/index.js';
import type { Observer } from '../model/events.js';
import { manages, type ManageList } from '../model/opt-ins.js';
import { homeSchema, type Scope } from '../model/scope.js';
import { findInstallation, type Requirements } from './embedded/installation.js';
import { EmbeddedServer } from './embedded/server.js';
import { ExternalServer } from './external.js';
import type { PlanServer } from './server.js';

export interface ServerChoice extends Observer {
  /** An external plan database, in place of the embedded one. */
  readonly planConnection?: ConnectionOptions;
  /** The `bin` folder of an installed PostgreSQL to run as the plan database. */
  readonly planBindir?: string;
  readonly env?: Environment;
}

/** These would meet the objects of an external plan database, whichever schema is loaded. */
const NEED_OWN_DATABASE: readonly ManageList[] = [
  'publications',
  'event-triggers',
  'casts',
  'foreign-data',
];

const fitsInSchema = (scope: Scope): boolean =>
  homeSchema(scope) !== undefined && !NEED_OWN_DATABASE.some((list) => manages(scope, list));

/** Without a `major`, any version will do. `extensions` are those that the files create. */
export async function chooseServer(
  choice: ServerChoice,
  scope: Scope,
  major: number | undefined,
  extensions: readonly string[],
  more: Pick<Requirements, 'target' | 'retriesInstall'> = {},
): Promise<PlanServer> {
  const env = choice.env ?? process.env;
  if (choice.planBindir && choice.planConnection?.host)
    throw new PgSchemaError('usage', '--plan-bindir and --plan-host cannot be used together');
  const config = choice.planBindir
    ? undefined
    : resolvePlanConnection(choice.planConnection ?? {}, env);
  const observer = { onEvent: choice.onEvent, signal: choice.signal };
  if (config) return new ExternalServer(config, fitsInSchema(scope), observer);
  const bindir = choice.planBindir ?? (env.PGSCHEMA_PLAN_BINDIR || undefined);
  const { target, retriesInstall } = more;
  const required = { major, bindir, extensions, env, target, retriesInstall };
  return new EmbeddedServer(await findInstallation(required, observer), env, observer);
}
