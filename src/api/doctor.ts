// `doctor`: checks the connection, the role and the plan database, and looks for leftovers.
import { sharesItsBackend } from '../apply/pooler.js';
import { connectAs } from '../apply/role.js';
import { readModel } from '../catalog/read.js';
import { messageOf, PgSchemaError } from '../common/errors.js';
import { firstFew } from '../common/words.js';
import {
  connect,
  describeConnection,
  isLocal,
  resolveConnection,
  serverOf,
  type Connection,
  type ConnectionConfig,
} from '../connection/index.js';
import type { Model } from '../model/model.js';
import { isManaged } from '../model/object.js';
import type { Scope } from '../model/scope.js';
import { helperObjects, invalidIndexes, schemaNames } from '../objects/questions/inventory.js';
import { labelOf } from '../objects/registry.js';
import { chooseServer } from '../plandb/choose-server.js';
import { OutsideObjects } from '../plandb/outside/outside-objects.js';
import { WAYS_TO_AN_EXTENSION } from '../plandb/statement-error.js';
import { openSandbox } from '../plandb/workspaces.js';
import { readIgnoreFile } from '../source/ignore-file.js';
import { scopeOf, type LoadOptions, type RoleOptions, type TargetOptions } from './options.js';
import { observerOf, serverChoiceOf } from './stage-options.js';

export interface Finding {
  readonly check:
    | 'connection'
    | 'tls'
    | 'pooler'
    | 'privileges'
    | 'plan database'
    | 'invalid indexes'
    | 'leftovers';
  readonly status: 'ok' | 'warning' | 'error';
  readonly message: string;
  readonly hint?: string;
}

export type DoctorOptions = TargetOptions & RoleOptions & LoadOptions;

const failure = (check: Finding['check'], error: unknown): Finding => ({
  check,
  status: 'error',
  message: messageOf(error),
  hint: error instanceof PgSchemaError ? error.hint : undefined,
});

function listing(check: Finding['check'], names: readonly string[], hint: string): Finding {
  return names.length === 0
    ? { check, status: 'ok', message: 'none' }
    : { check, status: 'warning', message: firstFew(names, 10), hint };
}

function tls({ tlsVersion }: Connection, config: ConnectionConfig): Finding {
  const { host, hostaddr } = serverOf(config);
  const message = `${tlsVersion ?? 'not encrypted'}, with sslmode ${config.sslmode}`;
  const isVerified = tlsVersion && config.sslmode === 'verify-full';
  if (isLocal(hostaddr ?? host) || isVerified) return { check: 'tls', status: 'ok', message };
  const hint = 'Only --sslmode verify-full proves that this is the right server.';
  return { check: 'tls', status: 'warning', message, hint };
}

function pooler(isPooled: boolean): Finding {
  if (!isPooled) return { check: 'pooler', status: 'ok', message: 'the session is our own' };
  return {
    check: 'pooler',
    status: 'warning',
    message: 'a pooler in transaction mode',
    hint: 'dump and plan work. For apply, connect to the server itself.',
  };
}

async function privileges(session: Connection, model: Model): Promise<Finding> {
  const owners = [...new Set(model.objects.filter(isManaged).flatMap(({ owner }) => owner ?? []))];
  const rows = await session.query<{ problem: string }>(
    `SELECT 'the database is read-only' AS problem
    WHERE current_setting('transaction_read_only')::boolean
    UNION ALL
    SELECT 'it cannot create in ' || name
    FROM unnest($1::text[]) name LEFT JOIN pg_namespace ON nspname = name
    WHERE NOT coalesce(
      has_schema_privilege(oid, 'CREATE'), has_database_privilege(current_database(), 'CREATE'))
    UNION ALL
    SELECT 'it cannot change what ' || owner || ' owns'
    FROM unnest($2::text[]) owner WHERE NOT pg_has_role(owner::name, 'USAGE')`,
    [schemaNames(model), owners],
  );
  if (rows.length === 0)
    return {
      check: 'privileges',
      status: 'ok',
      message: 'this role can change every managed object',
    };
  return {
    check: 'privileges',
    status: 'warning',
    message: rows.map(({ problem }) => problem).join('; '),
    hint: 'dump and plan work. For apply, connect as the owner.',
  };
}

/** The index and table methods of these extensions that these schemas use. */
const METHODS_IN_USE = `SELECT format('%s of the extension %s', amname, extname) AS name
  FROM pg_extension e JOIN pg_depend ON (refclassid, refobjid, deptype) = (e.tableoid, e.oid, 'e')
  JOIN pg_am am ON (am.tableoid, am.oid) = (classid, objid)
  WHERE extname = ANY ($1) AND EXISTS (
    SELECT FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relam = am.oid AND coalesce(nspname = ANY ($2), true))
  ORDER BY 1`;

async function planDatabase(
  session: Connection,
  scope: Scope,
  options: DoctorOptions,
): Promise<Finding> {
  const target = (await OutsideObjects.read(session)).extensionsFor(scope, []);
  const server = await chooseServer(serverChoiceOf(options), scope, session.serverMajor, [], {
    target,
    retriesInstall: true,
  });
  try {
    const { lease } = await openSandbox(
      server,
      { scope, ignore: {}, major: session.serverMajor },
      { searchPath: [], isManaged: () => true },
    );
    const [found] = await lease.session
      .query<{ available: string[]; may_stand_in: boolean }>(
        `SELECT ARRAY(SELECT name::text FROM pg_available_extensions) AS available,
          has_table_privilege('pg_extension', 'UPDATE') AS may_stand_in`,
      )
      .finally(() => lease.release());
    const missing = target.names.filter((name) => !found?.available.includes(name));
    const lacking = missing.join(', ');
    if (!lacking) return { check: 'plan database', status: 'ok', message: server.description };
    const schemas = scope.schemas === 'all' ? null : scope.schemas;
    const methods = await session.query<{ name: string }>(METHODS_IN_USE, [missing, schemas]);
    if (methods.length > 0)
      return {
        check: 'plan database',
        status: 'warning',
        message:
          `${server.description}; the schema uses ${methods.map(({ name }) => name).join(', ')}, ` +
          'which cannot be stood in for',
        hint: WAYS_TO_AN_EXTENSION,
      };
    if (found?.may_stand_in)
      return {
        check: 'plan database',
        status: 'ok',
        message: `${server.description}; it stands in for ${lacking}`,
      };
    return {
      check: 'plan database',
      status: 'warning',
      message: `${server.description}; it lacks ${lacking}`,
      hint:
        'Only a superuser can stand in for them. ' +
        'If the schema uses them, leave out --plan-host.',
    };
  } finally {
    await server.close();
  }
}

async function examine(
  session: Connection,
  config: ConnectionConfig,
  options: DoctorOptions,
): Promise<Finding[]> {
  const scope = scopeOf(options);
  const model = await readModel(session, scope, {
    ignore: await readIgnoreFile(options.ignoreFile),
    edges: false,
  });
  const isPooled = await sharesItsBackend(session, () => connect(config));
  const temporary = await session.query<{ name: string }>(
    `SELECT 'schema ' || nspname AS name FROM pg_namespace WHERE nspname ^@ 'pgschema_tmp_'
    UNION ALL
    SELECT 'database ' || datname FROM pg_database WHERE datname ^@ 'pgschema_tmp_'`,
  );
  return [
    {
      check: 'connection',
      status: 'ok',
      message: `${describeConnection(config)}, PostgreSQL ${session.serverVersion}`,
    },
    tls(session, config),
    pooler(isPooled),
    await privileges(session, model),
    await planDatabase(session, scope, options).catch((error: unknown) =>
      failure('plan database', error),
    ),
    listing(
      'invalid indexes',
      invalidIndexes(model).map(({ ref }) => ref),
      'Unless a build is running, the next apply builds or drops them.',
    ),
    listing(
      'leftovers',
      [
        ...helperObjects(model).map((object) => `${labelOf(object)} ${object.ref}`),
        ...temporary.map(({ name }) => name),
      ],
      'Unless pgschema is running, the next apply removes helpers, ' +
        'and pgschema_tmp_ ones can be dropped.',
    ),
  ];
}

/** Checks what `plan` and `apply` need. It changes nothing. */
export async function doctor(options: DoctorOptions = {}): Promise<Finding[]> {
  const config = resolveConnection(options.connection ?? {}, options.env);
  const session = await connectAs(config, options.role, observerOf(options)).catch(
    (error: unknown) => failure('connection', error),
  );
  if ('check' in session) return [session];
  try {
    return await examine(session, config, options);
  } finally {
    await session.close();
  }
}
