// A digest, computed by the server, that changes whenever anything in the catalog does. Every
// change writes a row with a new `xmin` or removes one, so counting rows by `xmin` is enough.
import { sqlStateOf } from '../common/errors.js';
import type { Session } from '../connection/session.js';
import type { Scope } from '../model/scope.js';
import { inTurn } from './turns.js';

/** These hold data, or follow from other catalogs. */
const OF_NO_CONCERN = [
  'pg_statistic',
  'pg_statistic_ext_data',
  'pg_largeobject',
  'pg_largeobject_metadata',
  'pg_shdepend',
];

/** Catalogs of which an ordinary role sees only a part, or of which only one row counts. */
const BY_CONTENT = {
  pg_authid: 'SELECT r::text FROM pg_catalog.pg_roles r',
  pg_user_mapping: 'SELECT m::text FROM pg_catalog.pg_user_mappings m',
  pg_subscription: 'SELECT (oid, subdbid, subname)::text FROM pg_catalog.pg_subscription',
  // Two copies of one server go on to give the same xids to different changes. Their starts differ.
  pg_database: `
    SELECT (oid, xmin, current_user, extract(epoch FROM pg_postmaster_start_time()))::text
    FROM pg_catalog.pg_database WHERE datname = current_database()`,
};

/** No rows where the schemas are so small a part of the database that reading them is quicker. */
const CATALOGS = `SELECT relname AS name FROM pg_catalog.pg_class
  WHERE relnamespace = 'pg_catalog'::regnamespace AND relkind = 'r' AND relname <> ALL ($1)
    AND (SELECT count(*) <= 2000 + 10 * count(*) FILTER (WHERE $2::text[] IS NULL OR relnamespace
      IN (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = ANY ($2)))
      FROM pg_catalog.pg_class)`;

async function digest(session: Session, { schemas }: Scope): Promise<string | undefined> {
  const catalogs = await session.query<{ name: string }>(CATALOGS, [
    [...OF_NO_CONCERN, ...Object.keys(BY_CONTENT)],
    schemas === 'all' ? null : schemas,
  ]);
  if (catalogs.length === 0) return undefined;
  const rows = catalogs.map(({ name }) => `SELECT xmin FROM pg_catalog.${name}`);
  const lines = [
    `SELECT xmin::text || ' ' || count(*) FROM (${rows.join(' UNION ALL ')}) rows GROUP BY xmin`,
    ...Object.values(BY_CONTENT),
  ];
  const [found] = await session.query<{ state: string }>(`SET LOCAL jit = off;
    SELECT sha256(textsend(string_agg(line, ',' ORDER BY line COLLATE "C")))::text AS state
    FROM (${lines.join(' UNION ALL ')}) lines (line)`);
  return found?.state;
}

/** Undefined if it is not worth computing, or the server refuses, as for a hidden catalog. */
export function catalogState(session: Session, scope: Scope): Promise<string | undefined> {
  return inTurn(session, () => digest(session, scope)).catch((error: unknown) => {
    if (sqlStateOf(error) === undefined) throw error;
    return undefined;
  });
}
