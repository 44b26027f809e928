// Schemas, with their grants.
import type { Root } from '../model/object.js';
import { ident } from '../sql/quote.js';
import { removal } from './hazards.js';
import type { Kind } from './kind.js';
import { addGrants } from './privilege/grant.js';
import { aclOf, type AclEntry } from './reading/queries.js';
import { reading } from './reading/reading.js';
import { schemaId } from './schema-name.js';
import { NOTHING } from './step.js';

/** The one schema in scope has an empty name. */
export type Schema = Root<'schema', null>;

declare module '../model/object.js' {
  interface Shapes {
    schema: Schema;
  }
}

interface SchemaRow {
  oid: number | null;
  name: string | null;
  acl: AclEntry[] | null;
}

export const schema: Kind<Schema> = {
  kind: 'schema',
  reading: reading<SchemaRow>(
    (members) => `SELECT oid, nspname AS name, ${aclOf('nspacl', 'nspowner')} AS acl
      FROM (SELECT) always LEFT JOIN pg_namespace n ON oid = ${members.of('pg_namespace')}
        AND NOT EXISTS (SELECT FROM pg_depend
          WHERE classid = n.tableoid AND objid = n.oid AND deptype = 'e')`,
    (row, into) => {
      // `apply` creates the one schema in scope, so it counts as there.
      if (row.name === null && into.naming.home === undefined) return;
      const name = row.name === null ? '' : into.schemaName(row.name);
      const ref = name && ident(name);
      const added = into.add<Schema>(
        {
          id: schemaId(name),
          kind: 'schema',
          schema: '',
          name,
          ref,
          dependsOn: [],
          attrs: null,
          facts: null,
        },
        row.oid ? ['pg_namespace', row.oid] : undefined,
      );
      addGrants(into, added, row.acl);
    },
  ),
  create: ({ name, ref }, context) =>
    !name || (name === 'public' && context.fromScratch)
      ? NOTHING
      : [{ sql: `CREATE SCHEMA IF NOT EXISTS ${ref}` }],
  naming: { rename: ({ ref }, name) => `ALTER SCHEMA ${ref} RENAME TO ${ident(name)}` },
  drop: (from, context) => [{ sql: `DROP SCHEMA ${from.ref}`, hazards: removal(from, context) }],
};
