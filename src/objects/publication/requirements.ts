// What a role needs for the steps of a publication and of its entries.
import { ident, literal } from '../../sql/quote.js';
import { namespaceOf, owning, superuserFor, type Requirement } from '../requirements.js';
import type { Publication, SchemaEntry, TableEntry } from './shape.js';

const owningPublication = (name: string): Requirement =>
  owning(
    `the publication ${ident(name)}`,
    `SELECT pubowner FROM pg_publication WHERE pubname = ${literal(name)}`,
  );

export function ofPublication({ name, ref, attrs }: Publication, sql: string): Requirement[] {
  if (!sql.startsWith('CREATE ')) return [owningPublication(name)];
  const creating = {
    condition: `has_database_privilege(current_database(), 'CREATE')`,
    problem: `CREATE on the database is needed, for the publication ${ref}`,
  };
  const hasAll = attrs.allTables || attrs.allSequences;
  return hasAll ? [superuserFor(`the publication ${ref} is FOR ALL, which`)] : [creating];
}

export function ofEntry(entry: TableEntry | SchemaEntry, sql: string): Requirement[] {
  const { kind, schema, name, ref, facts } = entry;
  const owned = owningPublication(facts.publication);
  if (!sql.startsWith(`ALTER PUBLICATION ${ident(facts.publication)} ADD `)) return [owned];
  if (kind === 'publication_schema') return [owned, superuserFor(`TABLES IN SCHEMA ${ref}`)];
  const tableOwner = `SELECT relowner FROM pg_class
    WHERE relname = ${literal(name)} AND relnamespace = ${namespaceOf(schema)}`;
  return [owned, owning(`table ${ref}`, tableOwner)];
}
