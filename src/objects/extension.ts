import type { Root } from '../model/object.js';
import { present, words } from '../sql/clauses.js';
import { ident, literal } from '../sql/quote.js';
import { dataLoss, removal } from './hazards.js';
import type { Kind } from './kind.js';
import { CATALOG } from './reading/queries.js';
import { reading } from './reading/reading.js';
import { onSchema, schemaId } from './schema-name.js';

/**
 * Servers differ in their default versions, so the version is managed only when the file has `pinned` it.
 * `members` are the names that it takes in a managed schema, such as `routine digest`.
 */
export type Extension = Root<
  'extension',
  { schema: string },
  {
    version: string;
    pinned?: boolean;
    relocatable: boolean;
    inScope: boolean;
    hasTables: boolean;
    members?: readonly string[];
  }
>;

declare module '../model/object.js' {
  interface Shapes {
    extension: Extension;
  }
}

interface ExtensionRow {
  oid: number;
  name: string;
  namespace: number;
  schema: string;
  version: string;
  relocatable: boolean;
  has_tables: boolean;
  members: string[] | null;
}

const MEMBERS = `ARRAY(SELECT DISTINCT name FROM pg_depend, LATERAL (SELECT CASE classid
    WHEN ${CATALOG.pg_proc} THEN (SELECT 'routine ' || proname FROM pg_proc WHERE oid = objid)
    WHEN ${CATALOG.pg_type} THEN (SELECT 'type ' || typname FROM pg_type WHERE oid = objid)
    WHEN ${CATALOG.pg_class} THEN (SELECT 'relation ' || relname FROM pg_class WHERE oid = objid)
    END AS name OFFSET 0) member
  WHERE (refclassid, refobjid, deptype) = (e.tableoid, e.oid, 'e') AND name IS NOT NULL ORDER BY 1)`;

function isOtherVersion(from: Extension, { facts }: Pick<Extension, 'facts'>): boolean {
  return facts.pinned === true && facts.version !== from.facts.version;
}

/** The bare names of its members, if it lives in a managed schema. */
export const memberNames = ({ facts }: Extension): string[] =>
  (facts.members ?? []).map((member) => member.slice(member.indexOf(' ') + 1));

export const extension: Kind<Extension> = {
  kind: 'extension',
  ignoredBy: 'extensions',
  reading: reading<ExtensionRow>(
    ({
      of,
    }) => `SELECT e.oid, extname AS name, extnamespace AS namespace, nspname AS schema, extrelocatable AS relocatable,
        extconfig IS NOT NULL AS has_tables, extversion AS version,
        CASE WHEN extnamespace = ${of('pg_namespace')} THEN ${MEMBERS} END AS members
      FROM pg_extension e JOIN pg_namespace n ON n.oid = extnamespace WHERE extname <> 'plpgsql'`,
    (row, into) => {
      const [schema, inScope, ref] = [
        into.schemaName(row.schema),
        into.naming.namespaces.has(row.namespace),
        ident(row.name),
      ];
      const added = into.add<Extension>(
        {
          ...{ id: `extension:${ref}`, kind: 'extension', schema: '', name: row.name, ref },
          dependsOn: [],
          attrs: { schema },
          facts: {
            relocatable: row.relocatable,
            inScope,
            hasTables: row.has_tables,
            version: row.version,
            members: row.members ?? undefined,
          },
          shared:
            !into.naming.everySchema || (!inScope && row.schema !== 'pg_catalog') || undefined,
        },
        ['pg_extension', row.oid],
      );
      if (schema && into.objects.has(schemaId(schema))) added.dependsOn.push(schemaId(schema));
    },
  ),
  create({ ref, attrs, facts }) {
    const schemaMayBeMissing = !facts.inScope && !['public', 'pg_catalog'].includes(attrs.schema);
    return present(
      schemaMayBeMissing && `CREATE SCHEMA IF NOT EXISTS ${ident(attrs.schema)}`,
      words(
        `CREATE EXTENSION IF NOT EXISTS ${ref}`,
        attrs.schema && `WITH SCHEMA ${ident(attrs.schema)}`,
        facts.pinned && `VERSION ${literal(facts.version)}`,
      ),
    ).map((sql) => ({ sql }));
  },
  alter: (from, { ref, attrs, facts }, context) => [
    ...(from.attrs.schema === attrs.schema
      ? []
      : [
          {
            sql: onSchema(
              attrs.schema,
              context.desired,
              (name) => `ALTER EXTENSION ${ref} SET SCHEMA ${name}`,
            ),
          },
        ]),
    ...(isOtherVersion(from, { facts })
      ? [{ sql: `ALTER EXTENSION ${ref} UPDATE TO ${literal(facts.version)}`, unrehearsed: true }]
      : []),
  ],
  drop: (from, context) => [
    {
      sql: `DROP EXTENSION ${from.ref}`,
      hazards: [
        ...(from.facts.hasTables
          ? [dataLoss(`The tables of the extension ${from.ref} are dropped`)]
          : []),
        ...removal(from, context),
      ],
    },
  ],
  naming: {
    // A function or type of the user's own may give way to the extension's, or take its place.
    claims: ({ attrs, facts }) =>
      (facts.members ?? []).map((member) => member.replace(' ', () => ` ${attrs.schema}.`)),
  },
  rebuild: {
    mustReplace: (from, to) => from.attrs.schema !== to.attrs.schema && !from.facts.relocatable,
    differs: isOtherVersion,
  },
};
