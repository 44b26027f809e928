// Pieces of SQL and row types that the kinds' catalog queries share.
import type { OptIns } from '../../model/opt-ins.js';

/** The oids of the system catalogs that hold the objects of a database. They never change. */
export const CATALOG = {
  pg_default_acl: 826,
  pg_type: 1247,
  pg_proc: 1255,
  pg_class: 1259,
  pg_authid: 1260,
  pg_auth_members: 1261,
  pg_foreign_server: 1417,
  pg_user_mapping: 1418,
  pg_foreign_data_wrapper: 2328,
  pg_am: 2601,
  pg_amop: 2602,
  pg_amproc: 2603,
  pg_attrdef: 2604,
  pg_cast: 2605,
  pg_constraint: 2606,
  pg_conversion: 2607,
  pg_language: 2612,
  pg_namespace: 2615,
  pg_opclass: 2616,
  pg_operator: 2617,
  pg_rewrite: 2618,
  pg_trigger: 2620,
  pg_opfamily: 2753,
  pg_extension: 3079,
  pg_policy: 3256,
  pg_statistic_ext: 3381,
  pg_collation: 3456,
  pg_event_trigger: 3466,
  pg_transform: 3576,
  pg_ts_dict: 3600,
  pg_ts_parser: 3601,
  pg_ts_config: 3602,
  pg_ts_template: 3764,
  pg_subscription: 6100,
  pg_publication: 6104,
  pg_publication_rel: 6106,
  pg_publication_namespace: 6237,
} as const;

/** Whatever has a lower oid was made by initdb. */
export const FIRST_USER_OID = 16384;

export type CatalogName = keyof typeof CATALOG;

/**
 * What lives in the schemas that are read. Queries name rows by oid, so that their cost does not
 * grow with other schemas.
 */
export interface Members {
  readonly optIns: OptIns;
  readonly major: number;
  /** The database is not ours, so only what the open transaction made in it counts. */
  readonly isBorrowed: boolean;
  /** `ANY (…)` over the members of a catalog, or undefined when there are none. */
  of(catalog: CatalogName): string | undefined;
  /**
   * The same for the relations with one of these `relkind` letters. `F` stands for `f` where
   * foreign tables are managed.
   */
  relations(kinds: string): string | undefined;
  /** The same, with the partitions and children that they have in other schemas. */
  families(kinds: string): string | undefined;
}

/**
 * The driver takes one JSON value several times quicker than many fields, which pays where rows
 * are many. Cast oids to `int8`.
 */
export function packed(sql: string): string {
  return `SELECT to_json(fields) AS packed FROM (${sql}) fields`;
}

export function anyOf(oids: Iterable<number>): string {
  return `ANY ('{${[...oids].join(',')}}'::oid[])`;
}

/**
 * Like `anyOf`, for a column that leads an index. The planner cannot see the oids, and so spends
 * no time on estimating each.
 */
export function lookingUp(oids: readonly number[]): string {
  return `ANY ((SELECT '{${oids.join(',')}}'::oid[])::oid[])`;
}

/** A row of an object that lives in a schema. */
export interface NamedRow {
  readonly oid: number;
  readonly namespace: number;
  readonly name: string;
  readonly owner?: string;
  /** False when something in `pg_catalog` has the same name and comes first. */
  readonly visible?: boolean;
}

export type AclEntry = readonly [grantee: string, privilege: string, grantable: boolean];

export const granteeName = (oid: string): string =>
  `CASE ${oid} WHEN 0 THEN 'PUBLIC' ELSE pg_get_userbyid(${oid})::text END`;

/** An expression for the `AclEntry` list of everyone but the owner. */
export function aclOf(acl: string, owner: string): string {
  return `CASE WHEN cardinality(${acl}) > 0 THEN (
    SELECT json_agg(json_build_array(${granteeName('grantee')}, privilege_type, is_grantable))
    FROM aclexplode(${acl}) WHERE grantee <> ${owner}) END`;
}

/** An expression for a collation's name where it is not the type's own. */
export function collationOf(collation: string, usual: string): string {
  return `CASE WHEN ${collation} <> ${usual} THEN ${collation}::regcollation::text END`;
}

/** Sorted, and undefined when there are none. */
export function optionsOf(options: readonly string[] | null): string[] | undefined {
  return options?.length ? options.toSorted() : undefined;
}

/** A file with Windows line ends is the same schema as one without. */
export function withUnixLines(text: string): string {
  return text.replaceAll('\r\n', '\n');
}
