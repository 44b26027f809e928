// Where objects are in the target's catalog, and SQL that asks about them there.
import { ACCESS_COLUMNS, type AccessColumns } from '../objects/reading/access-columns.js';
import { literal } from '../sql/quote.js';

/**
 * A row of a catalog, and for a relation perhaps one of its columns. It stays the same through a
 * rename.
 */
export interface Address {
  readonly catalog: string;
  readonly oid: number;
  readonly column: number;
}

/** `identity` is as the catalog reader gives it. A default or a grant has no row of its own. */
export function addressIn(identity: string | undefined): Address | undefined {
  const [, catalog, oid, column = 0] = /^\S+ (pg_\w+),(\d+)(?:,(\d+))?/.exec(identity ?? '') ?? [];
  return catalog === undefined ? undefined : { catalog, oid: Number(oid), column: Number(column) };
}

const columnsOf = (catalog: string): AccessColumns | undefined =>
  ACCESS_COLUMNS.find(([name]) => name === catalog);

/** An expression for the oid of its owner. */
export function ownerAt({ catalog, oid }: Address): string {
  const owner = columnsOf(catalog)?.[1] ?? 'NULL::oid';
  return `(SELECT ${owner} FROM pg_catalog.${catalog} WHERE oid = ${oid})`;
}

/** An expression for its grants, or those of one of its columns. */
export function grantsAt({ catalog, oid }: Address, column?: string): string {
  if (column !== undefined)
    return `(SELECT attacl FROM pg_catalog.pg_attribute
      WHERE attrelid = ${oid} AND attname = ${literal(column)})`;
  const acl = columnsOf(catalog)?.[2] ?? 'NULL::aclitem[]';
  return `(SELECT ${acl} FROM pg_catalog.${catalog} WHERE oid = ${oid})`;
}

/**
 * One `fact` for each thing that depends on these objects, and for their owners, grants,
 * publications and subscriptions. It reads only catalogs, so it waits for no lock on a table.
 */
export function factsQuery(addresses: readonly Address[], major: number): string {
  const list = (pick: (address: Address) => string | number): string =>
    `'{${addresses.map(pick).join()}}'`;
  const access = ACCESS_COLUMNS.filter(([name]) =>
    addresses.some(({ catalog }) => catalog === name),
  ).map(
    ([name, owner, acl = 'NULL']) =>
      `SELECT concat_ws(' ', ${owner}, ${acl}) FROM ${name}
          WHERE catalog = '${name}'::regclass AND oid = id`,
  );
  const facts = [
    `SELECT concat_ws(' ', classid, objid, objsubid, refobjsubid) FROM pg_depend
      WHERE refclassid = catalog AND refobjid = id AND part IN (0, refobjsubid)`,
    `SELECT concat_ws(' ', attnum, attacl) FROM pg_attribute
      WHERE attrelid = id AND part = 0 AND attacl IS NOT NULL`,
    `SELECT 'subscription ' || srsubid FROM pg_subscription_rel WHERE srrelid = id`,
    `SELECT 'publication ' || oid FROM pg_publication WHERE puballtables`,
    `SELECT 'publication ' || prpubid FROM pg_publication_rel WHERE prrelid = id`,
    ...(major >= 15 ? [`SELECT 'schema publication ' || oid FROM pg_publication_namespace`] : []),
    ...access,
  ];
  // A fact must read the same whether it was found from a column or from its table.
  return `SELECT concat_ws(' ', catalog::oid, id, fact) AS fact
    FROM unnest(${list(({ catalog }) => catalog)}::regclass[],
        ${list(({ oid }) => oid)}::oid[], ${list(({ column }) => column)}::int[])
      AS given (catalog, id, part),
    LATERAL (${facts.join(' UNION ALL ')}) facts (fact)`;
}
