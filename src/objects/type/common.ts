// What enums, domains, composite types and ranges share, and which columns store their values.
import { reachable } from '../../common/collections.js';
import type { Model } from '../../model/model.js';
import { isKind, type DbObject } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { removal } from '../hazards.js';
import type { Kind } from '../kind.js';
import { typeName } from '../names.js';
import { addGrants } from '../privilege/grant.js';
import type { Collector, Draft } from '../reading/collector.js';
import { aclOf, type AclEntry, type NamedRow } from '../reading/queries.js';
import { reading, type Reading } from '../reading/reading.js';

export interface TypeRow extends NamedRow {
  array_type: number;
  acl: AclEntry[] | null;
}

/** For `pg_type t`. */
export const TYPE_COLUMNS = `t.oid, t.typnamespace AS namespace, t.typname AS name,
  pg_get_userbyid(t.typowner) AS owner, t.typarray AS array_type,
  current_setting('search_path') = '' OR pg_type_is_visible(t.oid) AS visible,
  ${aclOf(`coalesce(t.typacl, acldefault('T', t.typowner))`, 't.typowner')} AS acl`;

/** `query` is given what follows `t.oid =`, and is not run if the schemas have no types. */
export function typeReading<Row>(
  query: (types: string) => string,
  read: (row: Row, into: Collector) => void,
): Reading {
  return reading<Row>(({ of }) => {
    const types = of('pg_type');
    return types && query(types);
  }, read);
}

export function addType<Shape extends DbObject>(
  into: Collector,
  kind: Shape['kind'],
  row: TypeRow,
  content: Pick<Shape, 'attrs' | 'facts'>,
): Draft<Shape> {
  const type = into.addAt<Shape>(into.place(kind, row), content, ['pg_type', row.oid]);
  into.aliasTypes(type, row.array_type);
  addGrants(into, type, row.acl);
  return type;
}

/** The type, and those that have it inside them. */
export function typesAround(type: DbObject, model: Model): DbObject[] {
  const containers = ({ id }: DbObject): DbObject[] =>
    model.dependents(id).filter((user) => isKind(user, 'domain', 'composite', 'range'));
  return [...reachable([type], containers)];
}

/** The columns that hold it, alone or inside another type. */
export function columnsHolding(type: DbObject, model: Model): Column[] {
  return typesAround(type, model).flatMap(({ id }) =>
    model.dependents(id).filter((user) => user.kind === 'column'),
  );
}

export const isStored = (type: DbObject, context: Context): boolean =>
  columnsHolding(type, context.current).length > 0;

/** A type that is replaced while columns use it is set aside until they are converted. */
export function commonToTypes(keyword: 'TYPE' | 'DOMAIN'): Omit<Kind, 'kind' | 'create'> {
  return {
    label: keyword.toLowerCase(),
    keyword: () => keyword,
    ignoredBy: 'types',
    drop: (type, context) => [
      { sql: `DROP ${keyword} ${type.ref}`, hazards: removal(type, context) },
    ],
    naming: {
      claims: (type) => [typeName(type, type.name)],
      rename: ({ ref }, name) => `ALTER ${keyword} ${ref} RENAME TO ${ident(name)}`,
    },
    data: { setsAside: isStored },
    rebuild: { survivesRetype: () => true },
  };
}
