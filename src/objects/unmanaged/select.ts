// The columns that every query for an unmanaged detail gives.
import type { FindingCategory } from '../../model/finding.js';
import { CATALOG } from '../reading/queries.js';

/** `catalog` and `id` say which object it is on. */
export interface DetailRow {
  category: FindingCategory;
  catalog: number;
  id: number;
  detail: string;
  privilege: string | null;
  if_named: string | null;
}

/** The head of such a query. All but the category are SQL, and `on` is a catalog and an oid. */
export function select(
  category: FindingCategory,
  on: string,
  detail: string,
  privilege = 'NULL',
): string {
  return `SELECT '${category}', ${on}, (${detail})::text, (${privilege})::text, NULL::text`;
}

/** An `on` for a relation. */
export const relation = (oid: string): string => `${CATALOG.pg_class}::oid, ${oid}`;
