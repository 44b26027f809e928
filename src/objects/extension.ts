// Extensions. Their members are not read as objects: what uses one depends on the extension.
import type { Root } from '../model/object.js';
import { present, words } from '../sql/clauses.js';
import { ident, literal } from '../sql/quote.js';
import type { Context } from './context.js';
import { dataLoss, removal } from './hazards.js';
import type { Kind } from './kind.js';
import type { Collector } from './reading/collector.js';
import { CATALOG, type Members } from './reading/queries.js';
import { reading } from './reading/reading.js';
import { onSchema, schemaId } from './schema-name.js';
import type { Step } from './step.js';

/**
 * Servers differ in their default versions, so the version is managed only when the file has
 * `pinned` it. `members` are the names that it takes in a managed schema, such as `routine digest`.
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
  WHERE (refclassid, refobjid, deptype) = (e.tableoid, e.oid, 'e') AND name IS NOT NULL
  ORDER BY 1)`;

const query = ({ of }: Members): string =>
  `SELECT e.oid, extname AS name, extnamespace AS namespace, nspname AS schema,
    extrelocatable AS relocatable, extconfig IS NOT NULL AS has_tables, extversion AS version,
    CASE WHEN extnamespace = ${of('pg_namespace')} THEN ${MEMBERS} END AS members
  FROM pg_extension e JOIN pg_namespace n ON n.oid = extnamespace WHERE extname <> 'plpgsql'`;

function read(row: ExtensionRow, into: Collector): void {
  const schema = into.schemaName(row.schema);
  const inScope = into.naming.namespaces.has(row.namespace);
  const isShared = !into.naming.everySchema || (!inScope && row.schema !== 'pg_catalog');
  const ref = ident(row.name);
  into.add<Extension>(
    {
      id: `extension:${ref}`,
      kind: 'extension',
      schema: '',
      name: row.name,
      ref,
      dependsOn: schema && into.objects.has(schemaId(schema)) ? [schemaId(schema)] : [],
      attrs: { schema },
      facts: {
        relocatable: row.relocatable,
        inScope,
        hasTables: row.has_tables,
        version: row.version,
        members: row.members ?? undefined,
      },
      shared: isShared || undefined,
    },
    ['pg_extension', row.oid],
  );
}

function isOtherVersion(from: Extension, { facts }: Extension): boolean {
  return facts.pinned === true && facts.version !== from.facts.version;
}

/** The bare names of its members, if it lives in a managed schema. */
export const memberNames = ({ facts }: Extension): string[] =>
  (facts.members ?? []).map((member) => member.slice(member.indexOf(' ') + 1));

function alter(from: Extension, to: Extension, context: Context): Step[] {
  const steps: Step[] = [];
  if (from.attrs.schema !== to.attrs.schema) {
    const setSchema = (name: string): string => `ALTER EXTENSION ${to.ref} SET SCHEMA ${name}`;
    steps.push({ sql: onSchema(to.attrs.schema, context.desired, setSchema) });
  }
  if (isOtherVersion(from, to)) {
    const sql = `ALTER EXTENSION ${to.ref} UPDATE TO ${literal(to.facts.version)}`;
    steps.push({ sql, unrehearsed: true });
  }
  return steps;
}

export const extension: Kind<Extension> = {
  kind: 'extension',
  ignoredBy: 'extensions',
  reading: reading(query, read),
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
  alter,
  drop(from, context) {
    const hazards = removal(from, context);
    if (from.facts.hasTables)
      hazards.unshift(dataLoss(`The tables of the extension ${from.ref} are dropped`));
    return [{ sql: `DROP EXTENSION ${from.ref}`, hazards }];
  },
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
