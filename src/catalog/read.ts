import { setImmediate } from 'node:timers/promises';
import { PgSchemaError, sqlStateOf } from '../common/errors.js';
import type { Connection, Row } from '../connection/session.js';
import { Model, type ModelData } from '../model/model.js';
import { homeSchema, type Scope } from '../model/scope.js';
import { commentsQuery, readComment, type CommentRow } from '../objects/comment.js';
import { Collector } from '../objects/reading/collector.js';
import { KINDS } from '../objects/registry.js';
import { edgeQueries, readEdges } from './edges.js';
import { markIgnored } from './ignored.js';
import { markOutside } from './relatives.js';
import { readReplication, replicationQuery } from './replication.js';
import { openSnapshot, type ReadOptions } from './snapshot.js';
import { inTurn } from './turns.js';
import { findingQueries, findingsIn } from './unmanaged/index.js';
import { unqualifier } from './unqualify.js';

const OLDEST_MAJOR = 14;

const CASTS = `SELECT format_type(castsource, -1) || '>' || format_type(casttarget, -1) AS types,
  CASE WHEN castcontext = 'e' THEN 'explicit' WHEN castmethod = 'b' THEN 'binary' ELSE 'assignment' END AS context
  FROM pg_cast WHERE castsource <> casttarget ORDER BY 1`;

/** Reads one snapshot of the catalog, in four round trips whatever its size, and one more if tables have children. Reads on one session take turns. */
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
  triesLeft = 3,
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
    // PostgreSQL prints definitions from the newest catalog, so one that is dropped meanwhile fails or comes back as NULL.
    const isRace =
      error instanceof TypeError ||
      ['XX000', '42P01', '42704', '40P01'].includes(sqlStateOf(error) ?? '');
    if (isRace && triesLeft > 0) return readInTurn(session, scope, options, triesLeft - 1);
    if (sqlStateOf(error) !== '55P03') throw error;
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

async function readSnapshot(
  session: Connection,
  scope: Scope,
  options: ReadOptions,
  closing: string,
): Promise<Model> {
  const { ignore = {}, edges = true, roles = new Map<string, string>() } = options;
  const { namespaces, members, relatives, unusable } = await openSnapshot(session, scope, options);
  const everySchema = scope.schemas === 'all';
  const outside = new Map(relatives.map(({ namespace, schema }) => [namespace, schema]));
  const into = new Collector(
    {
      namespaces,
      outside,
      home: homeSchema(scope),
      standsFor: options.standsFor,
      everySchema,
      roles,
    },
    options.identities !== undefined,
  );

  const readings = KINDS.flatMap(({ reading }) => {
    const sql = reading?.query(members);
    return reading && sql ? [{ reading, sql }] : [];
  });
  const hidden = into.naming.home === undefined ? undefined : unusable;
  const asPrinted = hidden
    ? await unqualifier(session, hidden.oid, hidden.name)
    : (row: Row): Row => row;
  // Rows become objects while the server works on the next query.
  const numbered = readings.map(({ sql }, at) => `SELECT ${at} AS reading, * FROM (${sql}) rows`);
  await session.stream(numbered.join(';\n'), (row) =>
    readings[row.reading as number]?.reading.read(asPrinted((row.packed ?? row) as Row), into),
  );
  into.finish();

  const replicated = edges === true ? replicationQuery(members, session.serverMajor) : 'SELECT';
  const extras = edges ? [CASTS, replicated, ...edgeQueries(into, edges === true)] : [closing];
  const unmanaged = findingQueries(
    members,
    into,
    session.serverMajor,
    options.reach ?? (edges ? 'database' : 'nothing'),
  );
  const [results] = await Promise.all([
    session.queryAll([...unmanaged, commentsQuery(into), ...extras].join(';\n')),
    // Most of the sorting is done while the server works.
    setImmediate().then(() => into.sorted()),
  ]);
  const [comments = [], casts = [], replicationRows = [], ...edgeRows] = results.slice(
    unmanaged.length,
  );
  for (const row of comments) readComment(row as unknown as CommentRow, into);
  if (edges) await readEdges(session, edgeRows, into, closing);
  markOutside(into, relatives);
  markIgnored(into, ignore);
  const findings = findingsIn(results.slice(0, unmanaged.length), into, ignore);
  const replication = readReplication(replicationRows[0], into);
  for (const [id, identity] of into.identities) options.identities?.set(id, identity);

  return new Model(
    {
      scope,
      serverVersion: session.serverVersion,
      major: session.serverMajor,
      objects: into.sorted(),
      unmanaged: findings.flatMap(({ subject, detail }) => (detail === undefined ? [subject] : [])),
      findings,
      casts: Object.fromEntries(
        casts.map(asPrinted).map((row) => [row.types, row.context]),
      ) as ModelData['casts'],
      ...(replication && { replication }),
    },
    into.objects,
  );
}
