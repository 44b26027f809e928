// Reads the catalog into a model: each kind's objects, then their comments and dependencies, then
// what is ignored and what is not managed.
import { setImmediate } from 'node:timers/promises';
import { PgSchemaError, sqlStateOf } from '../common/errors.js';
import type { Connection } from '../connection/session.js';
import { Model, type ModelData } from '../model/model.js';
import { manages } from '../model/opt-ins.js';
import { homeSchema, type Scope } from '../model/scope.js';
import { commentsQuery, readComment, type CommentRow } from '../objects/comment.js';
import { markOutside } from '../objects/partition/outside-relatives.js';
import { Collector, type Naming } from '../objects/reading/collector.js';
import type { Members } from '../objects/reading/queries.js';
import type { Reading } from '../objects/reading/reading.js';
import { KINDS } from '../objects/registry.js';
import { edgeQueries, readEdges } from './edges.js';
import { markIgnored } from './ignored.js';
import { assertPolicyTables } from './policy-tables.js';
import { readReplication, replicationQuery } from './replication.js';
import { rowsAs } from './rows.js';
import { openSnapshot, type ReadOptions } from './snapshot.js';
import { readTableRows } from './table-rows.js';
import { inTurn } from './turns.js';
import { findingQueries, findingsIn, unreadObjects } from './unmanaged/index.js';
import { unqualifier, type AsPrinted } from './unqualify.js';

const OLDEST_MAJOR = 14;

/** How often a read starts again when an object is dropped under it. */
const RETRIES = 3;
/** An internal error, a missing table, a missing object, a deadlock. */
const RACES = ['XX000', '42P01', '42704', '40P01'];
const LOCK_NOT_AVAILABLE = '55P03';

interface CastRow {
  types: string;
  context: ModelData['casts'][string];
}

const CASTS = `SELECT format_type(castsource, -1) || '>' || format_type(casttarget, -1) AS types,
    CASE WHEN castcontext = 'e' THEN 'explicit' WHEN castmethod = 'b' THEN 'binary'
      ELSE 'assignment' END AS context
  FROM pg_cast WHERE castsource <> casttarget ORDER BY 1`;

/**
 * Reads one snapshot of the catalog, in four round trips whatever its size, and one more if tables
 * have children. Reads on one session take turns.
 */
export function readModel(
  session: Connection,
  scope: Scope,
  options: ReadOptions = {},
): Promise<Model> {
  return inTurn(session, () => readInTurn(session, scope, options));
}

async function readInTurn(
  session: Connection,
  scope: Scope,
  options: ReadOptions,
  triesLeft = RETRIES,
): Promise<Model> {
  if (session.serverMajor < OLDEST_MAJOR) {
    throw new PgSchemaError(
      'connection',
      `PostgreSQL ${session.serverVersion} is too old; pgschema needs ${OLDEST_MAJOR} or later`,
    );
  }
  const closing = options.inTransaction
    ? 'ROLLBACK TO pgschema_read; RELEASE pgschema_read'
    : 'COMMIT';
  try {
    return await readSnapshot(session, scope, options, closing);
  } catch (error) {
    await session.query(closing).catch(() => {});
    // PostgreSQL prints definitions from the newest catalog, so one that is dropped meanwhile
    // fails or comes back as NULL.
    const isRace = error instanceof TypeError || RACES.includes(sqlStateOf(error) ?? '');
    if (isRace && triesLeft > 0) return readInTurn(session, scope, options, triesLeft - 1);
    if (sqlStateOf(error) !== LOCK_NOT_AVAILABLE) throw error;
    throw new PgSchemaError(
      'lock-timeout',
      'cannot read the schema: another transaction holds an exclusive lock on one of its tables',
      {
        hint: 'Nothing was changed. Try again when that transaction has ended.',
        cause: error,
      },
    );
  }
}

/** Runs every kind's query. Rows become objects while the server works on the next one. */
async function readKinds(
  session: Connection,
  members: Members,
  into: Collector,
  asPrinted: AsPrinted,
): Promise<void> {
  const readings: Reading[] = [];
  const queries: string[] = [];
  for (const { reading, managedWith } of KINDS) {
    if (managedWith && !manages(members.optIns, managedWith)) continue;
    const sql = reading?.query(members);
    if (!reading || !sql) continue;
    queries.push(`SELECT ${readings.length} AS reading, * FROM (${sql}) rows`);
    readings.push(reading);
  }
  await session.stream(queries.join(';\n'), (row) => {
    readings[Number(row.reading)]?.read(asPrinted(row.packed ?? row), into);
  });
  into.finish();
}

async function readSnapshot(
  session: Connection,
  scope: Scope,
  options: ReadOptions,
  closing: string,
): Promise<Model> {
  const { ignore = {}, edges = true, roles = new Map<string, string>() } = options;
  const major = session.serverMajor;
  const { namespaces, members, descendants, unusable } = await openSnapshot(
    session,
    scope,
    options,
  );
  if (scope.policiesOn && !options.isPlanDatabase) await assertPolicyTables(session, scope);
  const naming: Naming = {
    namespaces,
    outside: new Map(descendants.map(({ namespace, schema }) => [namespace, schema])),
    home: homeSchema(scope),
    standsFor: options.standsFor,
    everySchema: scope.schemas === 'all',
    optIns: scope,
    ignore,
    roles,
  };
  const into = new Collector(naming, options.identities !== undefined);
  const asPrinted: AsPrinted =
    unusable && naming.home !== undefined
      ? await unqualifier(session, unusable.oid, unusable.name)
      : (row) => row;
  await readKinds(session, members, into, asPrinted);
  if (scope.rows) await readTableRows(session, members, into, ignore);

  // A bare `SELECT` keeps the results in their places.
  const replicated = edges === true ? replicationQuery(members, major) : 'SELECT';
  const extras = edges ? [CASTS, replicated, ...edgeQueries(into, edges === true)] : [closing];
  const reach = options.reach ?? (edges ? 'database' : 'nothing');
  const unmanaged = findingQueries(members, into, major, reach);
  const [results] = await Promise.all([
    session.queryAll([...unmanaged, commentsQuery(into), ...extras].join(';\n')),
    // Most of the sorting is done while the server works.
    setImmediate().then(() => into.sorted()),
  ]);
  const findingRows = results.slice(0, unmanaged.length);
  const [comments, castRows = [], replicationRows, ...edgeRows] = results.slice(unmanaged.length);

  for (const row of rowsAs<CommentRow>(comments)) readComment(row, into);
  if (edges) await readEdges(session, edgeRows, into, closing);
  const unread = unreadObjects(findingRows, into);
  markOutside(
    into,
    descendants.map(({ oid }) => oid),
  );
  markIgnored(into.objects, ignore, naming.standsFor ?? naming.home);
  const findings = findingsIn(findingRows, unread, into, ignore);
  const casts = rowsAs<CastRow>(castRows.map(asPrinted));
  const replication = readReplication(replicationRows, into);
  for (const [id, identity] of into.identities) options.identities?.set(id, identity);

  const data: ModelData = {
    scope,
    serverVersion: session.serverVersion,
    major,
    objects: into.sorted(),
    unmanaged: findings.filter(({ detail }) => detail === undefined).map(({ subject }) => subject),
    findings,
    casts: Object.fromEntries(casts.map(({ types, context }) => [types, context])),
  };
  return new Model(replication ? { ...data, replication } : data, into.objects);
}
