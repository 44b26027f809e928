// What tables and views have in common when they are read from `pg_class`.
import type { DbObject } from '../../model/object.js';
import { addGrants } from '../privilege/grant.js';
import type { Collector, Draft } from './collector.js';
import { aclOf, type AclEntry, type NamedRow } from './queries.js';

export interface RelationRow extends NamedRow {
  row_type: number;
  array_type: number;
  options: string[] | null;
  method: string | null;
  acl: AclEntry[] | null;
}

/** For `pg_class c`. */
export const RELATION_COLUMNS = `c.oid, c.relnamespace AS namespace, c.relname AS name,
  pg_get_userbyid(c.relowner) AS owner, c.reltype AS row_type,
  (SELECT typarray FROM pg_type WHERE oid = c.reltype) AS array_type,
  ${aclOf('c.relacl', 'c.relowner')} AS acl,
  c.reloptions || (SELECT ARRAY(SELECT 'toast.' || unnest(reloptions))
    FROM pg_class WHERE oid = c.reltoastrelid AND reloptions IS NOT NULL) AS options,
  CASE WHEN c.relam NOT IN (0, 2)
    THEN (SELECT quote_ident(amname) FROM pg_am WHERE oid = c.relam) END AS method`;

/** Adds a table or view with its row type and its grants. */
export function addRelation<Shape extends DbObject>(
  into: Collector,
  kind: Shape['kind'],
  row: RelationRow,
  content: Pick<Shape, 'attrs' | 'facts'>,
): Draft<Shape> {
  const relation = into.addAt<Shape>(into.place(kind, row), content, ['pg_class', row.oid]);
  into.aliasTypes(relation, row.row_type, row.array_type);
  addGrants(into, relation, row.acl);
  return relation;
}
