// Opens the transaction in which the catalog is read, and finds what lives in the schemas in scope.
import { append, flattened } from '../common/collections.js';
import type { Connection } from '../connection/session.js';
import { isIgnored, type IgnoreRules } from '../model/ignore.js';
import { manages } from '../model/opt-ins.js';
import { homeSchema, type Scope } from '../model/scope.js';
import { anyOf, CATALOG, type Members } from '../objects/reading/queries.js';
import { present } from '../sql/clauses.js';
import { ident, literal } from '../sql/quote.js';
import { readOutsideDescendants, type OutsideDescendant } from './outside-descendants.js';
import { rowsAs } from './rows.js';
import type { Reach } from './unmanaged/index.js';

export interface ReadOptions {
  readonly ignore?: IgnoreRules;
  /**
   * False to leave out edges and casts, which comparing does not need. With `own`, outside objects
   * that need ours are left out.
   */
  readonly edges?: boolean | 'own';
  /** How far to look for what is not managed. By default `database`, or `nothing` without edges. */
  readonly reach?: Reach;
  /** Printing an expression needs a weak lock on its table. */
  readonly lockTimeoutMs?: number;
  /** The session has a transaction open, and keeps it. */
  readonly inTransaction?: boolean;
  /** It has only those outside tables that its statements name. */
  readonly isPlanDatabase?: boolean;
  /** Roles of the plan database that stand for others. */
  readonly roles?: ReadonlyMap<string, string>;
  /** The schema in scope is a temporary one for this one, where extensions may really be. */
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

interface SchemaRow {
  oid: number;
  name: string;
  usable: boolean;
}

interface MemberRow {
  namespace?: number;
  catalog: number;
  relkind: string | null;
  has_children?: boolean | null;
  oids: number[];
}

function openingSql(
  scope: Scope,
  { inTransaction, standsFor, lockTimeoutMs = 60_000 }: ReadOptions,
): string {
  const home = homeSchema(scope);
  const searchPath = home === undefined ? [] : present(home, standsFor);
  const settings = {
    ...PRINTING,
    lock_timeout: String(lockTimeoutMs),
    statement_timeout: '0',
    search_path: searchPath.map(ident).join(', '),
  };
  const inScope =
    scope.schemas === 'all'
      ? `nspname !~ '^pg_' AND nspname <> 'information_schema'`
      : `nspname IN (${scope.schemas.map(literal).join(', ')})`;
  const begin = inTransaction
    ? 'SAVEPOINT pgschema_read'
    : 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY';
  const setAll = Object.entries(settings).map(
    ([name, value]) => `pg_catalog.set_config('${name}', ${literal(value)}, true)`,
  );
  return `${begin};
    SELECT ${setAll.join()};
    SELECT oid, nspname AS name, has_schema_privilege(oid, 'USAGE') AS usable
    FROM pg_namespace WHERE ${inScope};
    SELECT d.refobjid AS namespace, d.classid AS catalog, relkind, has_children,
      array_agg(d.objid) AS oids
    FROM pg_depend d LEFT JOIN LATERAL (SELECT relkind, relhassubclass AS has_children FROM pg_class
      WHERE d.classid = ${CATALOG.pg_class} AND oid = d.objid OFFSET 0) relation ON true
    WHERE d.refclassid = ${CATALOG.pg_namespace}
      AND d.refobjid = ANY (ARRAY(SELECT oid FROM pg_namespace WHERE ${inScope}))
      AND (d.classid, d.objid) NOT IN (SELECT classid, objid FROM pg_depend
        WHERE refclassid = ${CATALOG.pg_extension} AND deptype = 'e')
    GROUP BY 1, 2, 3, 4`;
}

function membersOf(
  namespaces: Iterable<number>,
  rows: readonly MemberRow[],
  descendants: readonly OutsideDescendant[],
  scope: Scope,
): Pick<Members, 'of' | 'relations' | 'families'> {
  const byCatalog = new Map<number, MemberRow[]>();
  for (const row of rows) append(byCatalog, row.catalog, row);
  const schemas = { catalog: CATALOG.pg_namespace, relkind: null, oids: [...namespaces] };
  append(byCatalog, schemas.catalog, schemas);
  const listed = (found: readonly MemberRow[] = []): string | undefined =>
    found.length > 0 ? anyOf(flattened(found, (row) => row.oids)) : undefined;
  const relations = byCatalog.get(CATALOG.pg_class) ?? [];
  const families = [
    ...relations,
    ...descendants.map(({ oid, relkind }) => ({ catalog: CATALOG.pg_class, relkind, oids: [oid] })),
  ];
  const hasForeign = manages(scope, 'foreign-data');
  const isOneOf =
    (kinds: string) =>
    ({ relkind }: MemberRow): boolean =>
      kinds.includes(relkind ?? '?') || (hasForeign && relkind === 'f' && kinds.includes('F'));
  return {
    of: (catalog) => listed(byCatalog.get(CATALOG[catalog])),
    relations: (kinds) => listed(relations.filter(isOneOf(kinds))),
    families: (kinds) => listed(families.filter(isOneOf(kinds))),
  };
}

interface Snapshot {
  /** The names of the schemas in scope, by oid. */
  readonly namespaces: ReadonlyMap<number, string>;
  readonly members: Members;
  readonly descendants: readonly OutsideDescendant[];
  /** A schema in scope on which the role has no USAGE. */
  readonly unusable?: SchemaRow;
}

export async function openSnapshot(
  session: Connection,
  scope: Scope,
  options: ReadOptions,
): Promise<Snapshot> {
  const results = await session.queryAll(openingSql(scope, options));
  const schemas = rowsAs<SchemaRow>(results.at(-2));
  const rows = rowsAs<MemberRow>(results.at(-1));
  const managed = schemas.filter(
    ({ name }) => scope.schemas !== 'all' || !isIgnored(options.ignore ?? {}, 'schemas', name),
  );
  const namespaces = new Map(managed.map(({ oid, name }) => [oid, name]));
  const inScope = rows.filter(({ namespace = 0 }) => namespaces.has(namespace));
  const parents = flattened(inScope, (row) => (row.has_children ? row.oids : []));
  const descendants = await readOutsideDescendants(session, parents, namespaces.keys());
  const members = {
    ...membersOf(namespaces.keys(), inScope, descendants, scope),
    optIns: scope,
    major: session.serverMajor,
    isBorrowed: options.standsFor !== undefined,
  };
  return { namespaces, members, descendants, unusable: managed.find(({ usable }) => !usable) };
}
