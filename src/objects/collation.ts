// Collations. One cannot be altered, so a change replaces it. A short example of a kind.
import type { Root } from '../model/object.js';
import { present } from '../sql/clauses.js';
import { ident, literal } from '../sql/quote.js';
import { removal } from './hazards.js';
import type { Kind } from './kind.js';
import type { NamedRow } from './reading/queries.js';
import { reading } from './reading/reading.js';
import { isStored } from './type/common.js';

export type Collation = Root<'collation', { settings: readonly string[] }>;

declare module '../model/object.js' {
  interface Shapes {
    collation: Collation;
  }
}

/** The catalog's row, whose columns differ from version to version. */
export interface CollationFields {
  collprovider: string;
  collisdeterministic: boolean;
  collcollate: string | null;
  collctype: string | null;
  colllocale?: string | null;
  colliculocale?: string | null;
  collicurules?: string | null;
}

const PROVIDERS: Readonly<Record<string, string>> = { c: 'libc', i: 'icu', b: 'builtin' };

/** What `CREATE COLLATION` takes in its brackets. */
export function settingsOf(fields: CollationFields): string[] {
  const { collprovider, collcollate, collctype, collicurules, collisdeterministic } = fields;
  const locale =
    fields.colllocale ??
    fields.colliculocale ??
    (collcollate === collctype ? collcollate : undefined);
  return present(
    `PROVIDER = ${PROVIDERS[collprovider]}`,
    typeof locale === 'string'
      ? `LOCALE = ${literal(locale)}`
      : `LC_COLLATE = ${literal(collcollate ?? '')}, LC_CTYPE = ${literal(collctype ?? '')}`,
    !collisdeterministic && 'DETERMINISTIC = false',
    collicurules && `RULES = ${literal(collicurules)}`,
  );
}

export const collation: Kind<Collation> = {
  kind: 'collation',
  keyword: () => 'COLLATION',
  reading: reading<NamedRow & { fields: CollationFields }>(
    ({ of }) =>
      of('pg_collation') &&
      `SELECT oid, collnamespace AS namespace, collname AS name,
        pg_get_userbyid(collowner) AS owner, to_json(c) AS fields
      FROM pg_collation c WHERE oid = ${of('pg_collation')}`,
    (row, into) => {
      const attrs = { settings: settingsOf(row.fields) };
      const place = into.place('collation', row);
      into.add<Collation>({ ...place, attrs, facts: null }, ['pg_collation', row.oid]);
    },
  ),
  create: ({ ref, attrs }) => [
    { sql: `CREATE COLLATION IF NOT EXISTS ${ref} (${attrs.settings.join(', ')})` },
  ],
  drop: (from, context) => [{ sql: `DROP COLLATION ${from.ref}`, hazards: removal(from, context) }],
  naming: {
    claims: ({ id }) => [id],
    rename: ({ ref }, name) => `ALTER COLLATION ${ref} RENAME TO ${ident(name)}`,
  },
  data: { setsAside: isStored },
};
