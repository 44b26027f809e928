import { append, compareText } from '../collections.js';
import type { Connection, Row } from '../connection/session.js';
import { PgSchemaError, sqlStateOf } from '../errors.js';
import { isIgnored, type IgnoreRules } from '../model/ignore.js';
import { Model, type ModelData } from '../model/model.js';
import { homeSchema, type Scope } from '../model/scope.js';
import { commentReading } from '../objects/comment.js';
import { KINDS } from '../objects/index.js';
import { ident, literal } from '../sql/quote.js';
import { Collector } from './collector.js';
import { edgeQueries, readEdges } from './edges.js';
import { markIgnored } from './ignored.js';
import { anyOf, CATALOG, type Members } from './reading.js';
import { unmanagedQuery } from './unmanaged.js';
import { unqualifier } from './unqualify.js';

const OLDEST_MAJOR = 14;

export interface ReadOptions {
  readonly ignore?: IgnoreRules;
  /** False to leave out edges and casts, which comparing does not need. With `own`, outside objects that need ours are left out. */
  readonly edges?: boolean | 'own';
  /** Printing an expression needs a weak lock on its table. */
  readonly lockTimeoutMs?: number;
  /** The session has a transaction open, and keeps it. */
  readonly inTransaction?: boolean;
  /** Roles of the plan database that stand for others. */
  readonly roles?: ReadonlyMap<string, string>;
  /** The schema in scope is a temporary one that stands for this one, where extensions may really be. */
  readonly standsFor?: string;
  /** Is filled with what each id is, whatever it is called. */
  readonly identities?: Map<string, string>;
}

/** What PostgreSQL prints depends on these. */
const PRINTING = {
  DateStyle: 'ISO',
  IntervalStyle: 'postgres',
  TimeZone: 'UTC',
  extra_float_digits: '3',
  bytea_output: 'hex',
  lc_monetary: 'C',
  standard_conforming_strings: 'on',
  quote_all_identifiers: 'off',
  jit: 'off',
};

const CASTS = `SELECT format_type(castsource, -1) || '>' || format_type(casttarget, -1) AS types,
  CASE WHEN castcontext = 'e' THEN 'explicit' WHEN castmethod = 'b' THEN 'binary' ELSE 'assignment' END AS context
  FROM pg_cast WHERE castsource <> casttarget ORDER BY 1`;

interface MemberRow {
  catalog: number;
  relkind: string | null;
  oids: number[];
}

function openingSql(scope: Scope, { inTransaction, standsFor, lockTimeoutMs = 60_000 }: ReadOptions): string {
  const home = homeSchema(scope);
  const settings = {
    ...PRINTING,
    lock_timeout: String(lockTimeoutMs),
    statement_timeout: '0',
    search_path: (home === undefined ? [] : [home, standsFor ?? []].flat()).map(ident).join(', '),
  };
  const inScope =
    scope.schemas === 'all'
      ? `nspname !~ '^pg_' AND nspname <> 'information_schema'`
      : `nspname IN (${scope.schemas.map(literal).join(', ')})`;
  return `${inTransaction ? 'SAVEPOINT pgschema_read' : 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY'};
    SELECT ${Object.entries(settings).map(([name, value]) => `pg_catalog.set_config('${name}', ${literal(value)}, true)`)};
    SELECT oid, nspname AS name, has_schema_privilege(oid, 'USAGE') AS usable FROM pg_namespace WHERE ${inScope};
    SELECT d.refobjid AS namespace, d.classid AS catalog, (SELECT relkind FROM pg_class WHERE d.classid = ${CATALOG.pg_class} AND oid = d.objid),
      array_agg(d.objid) AS oids
    FROM pg_depend d WHERE d.refclassid = ${CATALOG.pg_namespace} AND d.refobjid = ANY (ARRAY(SELECT oid FROM pg_namespace WHERE ${inScope}))
      AND NOT EXISTS (SELECT FROM pg_depend e WHERE (e.classid, e.objid, e.objsubid) = (d.classid, d.objid, 0) AND e.deptype = 'e' OFFSET 0)
    GROUP BY 1, 2, 3`;
}

function membersOf(major: number, namespaces: Iterable<number>, rows: readonly MemberRow[]): Members {
  const byCatalog = new Map<number, MemberRow[]>();
  for (const row of [...rows, { catalog: CATALOG.pg_namespace, relkind: null, oids: [...namespaces] }])
    append(byCatalog, row.catalog, row);
  const listed = (found: readonly MemberRow[] = []): string | undefined =>
    found.length > 0 ? anyOf(found.flatMap((row) => row.oids)) : undefined;
  return {
    major,
    of: (catalog) => listed(byCatalog.get(CATALOG[catalog])),
    relations: (kinds) => listed(byCatalog.get(CATALOG.pg_class)?.filter((row) => kinds.includes(row.relkind ?? '?'))),
  };
}

const lastReads = new WeakMap<Connection, Promise<unknown>>();

/** Reads one snapshot of the catalog, in four round trips whatever its size. Reads on one session take turns. */
export function readModel(session: Connection, scope: Scope, options: ReadOptions = {}): Promise<Model> {
  const model = (lastReads.get(session) ?? Promise.resolve()).then(() => readInTurn(session, scope, options));
  lastReads.set(
    session,
    model.then(
      () => {},
      () => {},
    ),
  );
  return model;
}

async function readInTurn(session: Connection, scope: Scope, options: ReadOptions): Promise<Model> {
  if (session.serverMajor < OLDEST_MAJOR) {
    throw new PgSchemaError(
      'connection',
      `PostgreSQL ${session.serverVersion} is too old; pgschema needs ${OLDEST_MAJOR} or later`,
    );
  }
  const closing = options.inTransaction ? 'ROLLBACK TO pgschema_read; RELEASE pgschema_read' : 'COMMIT';
  try {
    return await readSnapshot(session, scope, options, closing);
  } catch (error) {
    await session.query(closing).catch(() => {});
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

async function readSnapshot(session: Connection, scope: Scope, options: ReadOptions, closing: string): Promise<Model> {
  const { ignore = {}, edges = true, roles = new Map<string, string>() } = options;
  const opened = await session.queryAll(openingSql(scope, options));
  const [schemaRows, memberRows] = opened.slice(-2) as unknown as [
    { oid: number; name: string; usable: boolean }[],
    (MemberRow & { namespace: number })[],
  ];
  const everySchema = scope.schemas === 'all';
  const namespaces = new Map(
    schemaRows.filter(({ name }) => !everySchema || !isIgnored(ignore, 'schemas', name)).map(({ oid, name }) => [oid, name]),
  );
  const inScope = memberRows.filter((row) => namespaces.has(row.namespace));
  const members = membersOf(session.serverMajor, namespaces.keys(), inScope);
  const into = new Collector(
    { namespaces, home: homeSchema(scope), standsFor: options.standsFor, everySchema, roles },
    session.serverMajor,
    options.identities !== undefined,
  );

  const readings = KINDS.flatMap(({ reading }) => {
    const sql = reading?.query(members);
    return reading && sql ? [{ reading, sql }] : [];
  });
  const hidden = into.naming.home === undefined ? undefined : schemaRows.find(({ usable }) => !usable);
  const asPrinted = hidden ? await unqualifier(session, hidden.oid, hidden.name) : (row: Row): Row => row;
  // Rows become objects while the server works on the next query.
  const numbered = readings.map(({ sql }, at) => `SELECT ${at} AS reading, * FROM (${sql}) rows`);
  await session.stream(numbered.join(';\n'), (row) => readings[row.reading as number]?.reading.read(asPrinted(row), into));
  into.finish();

  const extras = edges ? [CASTS, unmanagedQuery(members), ...edgeQueries(into, edges === true)] : [closing];
  const [comments = [], casts = [], unmanaged = [], ...edgeRows] = await session.queryAll(
    [commentReading.query(into), ...extras].join(';\n'),
  );
  for (const row of comments) commentReading.read(row, into);
  if (edges) await readEdges(session, edgeRows, into, closing);
  markIgnored(into, ignore);
  for (const [id, identity] of into.identities) options.identities?.set(id, identity);

  return new Model({
    scope,
    serverVersion: session.serverVersion,
    major: session.serverMajor,
    objects: [...into.objects.values()].sort((a, b) => compareText(a.id, b.id)),
    unmanaged: [...into.unmanaged, ...unmanaged.map((row) => String(row.description))].sort(),
    casts: Object.fromEntries(casts.map(asPrinted).map((row) => [row.types, row.context])) as ModelData['casts'],
  });
}
