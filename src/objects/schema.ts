import type { Model } from '../model/model.js';
import type { DbObject } from '../model/object.js';
import { homeSchema } from '../model/scope.js';
import { dollarQuote, ident } from '../sql/quote.js';
import { addGrants } from './grant.js';
import { removal } from './hazards.js';
import { NOTHING, type Kind } from './kind.js';
import { aclOf, type AclEntry } from './reading/queries.js';
import { reading } from './reading/reading.js';

/** The one schema in scope has an empty name. */
export type Schema = DbObject<null, null>;

interface SchemaRow {
  oid: number | null;
  name: string | null;
  acl: AclEntry[] | null;
}

export const schemaId = (name: string): string => `schema:${name && ident(name)}`;

/** A statement that has to name a schema. The one in scope is found at run time, so that the statement fits every tenant. */
export function onSchema(
  name: string,
  model: Model,
  statement: (schema: string) => string,
): string {
  if (name) return statement(ident(name));
  if (homeSchema(model.data.scope) === 'public') return statement('public');
  const template = statement('\0').replaceAll('%', '%%').replaceAll('\0', '%1$I');
  return `DO ${dollarQuote(` BEGIN EXECUTE format(${dollarQuote(template)}, current_schema()); END `)}`;
}

export function isPublic({ name }: DbObject, model: Model): boolean {
  return (name || homeSchema(model.data.scope)) === 'public';
}

export const schema: Kind<Schema> = {
  kind: 'schema',
  reading: reading<SchemaRow>(
    (members) => `SELECT oid, nspname AS name, ${aclOf('nspacl', 'nspowner')} AS acl
      FROM (SELECT) always LEFT JOIN pg_namespace n ON oid = ${members.of('pg_namespace')}
        AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = n.tableoid AND objid = n.oid AND deptype = 'e')`,
    (row, into) => {
      // `apply` creates the one schema in scope, so it counts as there.
      if (row.name === null && into.naming.home === undefined) return;
      const name = row.name === null ? '' : into.schemaName(row.name);
      const names = {
        id: schemaId(name),
        kind: 'schema',
        schema: '',
        name,
        ref: name && ident(name),
      };
      const added = into.add<Schema>(
        { ...names, dependsOn: [], attrs: null, facts: null },
        row.oid ? ['pg_namespace', row.oid] : undefined,
      );
      addGrants(into, added, row.acl);
    },
  ),
  create: ({ name, ref }, context) =>
    !name || (name === 'public' && context.fromScratch)
      ? NOTHING
      : [{ sql: `CREATE SCHEMA IF NOT EXISTS ${ref}` }],
  drop: (from, context) => [{ sql: `DROP SCHEMA ${from.ref}`, hazards: removal(from, context) }],
};
