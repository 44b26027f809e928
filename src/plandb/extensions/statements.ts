// What the plan database runs in place of CREATE EXTENSION and ALTER EXTENSION … UPDATE when it has
// no files for them. A stand-in gets a real row in pg_extension, so PostgreSQL itself knows its
// members and what depends on them, and can move and drop it.
import { findOutsideBrackets } from '../../sql/clauses.js';
import { matches, tokenize } from '../../sql/lexer.js';
import { unquoted } from '../../sql/mentions.js';
import { ident, literal } from '../../sql/quote.js';
import type { ExtensionFacts } from './target.js';

export interface ExtensionStatement {
  readonly verb: 'create' | 'update';
  readonly name: string;
  readonly schema?: string;
  readonly version?: string;
  readonly cascades?: boolean;
}

export function extensionStatementOf(sql: string): ExtensionStatement | undefined {
  const tokens = tokenize(sql);
  const nameAt = matches(tokens, 2, 'if', 'not', 'exists') ? 5 : 2;
  const name = tokens[nameAt]?.value;
  if (name === undefined || !matches(tokens, 1, 'extension')) return undefined;
  const after = (word: string): string | undefined => {
    const at = findOutsideBrackets(tokens, nameAt + 1, word);
    const token = at < 0 ? undefined : tokens[at + 1];
    return token?.type === 'string' ? unquoted(token.value) : token?.value;
  };
  if (matches(tokens, 0, 'alter') && matches(tokens, nameAt + 1, 'update'))
    return { verb: 'update', name, version: after('to') };
  if (!matches(tokens, 0, 'create')) return undefined;
  const cascades = findOutsideBrackets(tokens, nameAt + 1, 'cascade') > 0;
  return { verb: 'create', name, schema: after('schema'), version: after('version'), cascades };
}

const block = (body: string): string => `DO ${literal(body)}`;
const exists = (name: string): string =>
  `EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname = ${literal(name)})`;

const inSchema = (schema: string | undefined): string => (schema ? `SCHEMA ${ident(schema)}` : '');

/** Only the catalog says so; the members stay as they are. */
export function setVersion(name: string, version: string | undefined): string {
  return block(`BEGIN
    UPDATE pg_catalog.pg_extension SET extversion =
      ${version === undefined ? 'extversion' : literal(version)}
      WHERE extname = ${literal(name)};
    IF NOT FOUND THEN RAISE undefined_object
      USING MESSAGE = ${literal(`extension "${name}" does not exist`)}; END IF;
  END`);
}

/** Creates the plan database's own version, under the number that was asked for. */
export function createAsVersion({ name, schema, version, cascades }: ExtensionStatement): string {
  return block(`BEGIN IF NOT ${exists(name)} THEN
    CREATE EXTENSION ${ident(name)} ${inSchema(schema)} ${cascades ? 'CASCADE' : ''};
    ${setVersion(name, version)};
  END IF; END`);
}

function requiring(required: string, { schema, cascades }: ExtensionStatement): string {
  return cascades
    ? `CREATE EXTENSION IF NOT EXISTS ${ident(required)} ${inSchema(schema)} CASCADE;`
    : `IF NOT ${exists(required)} THEN
        RAISE undefined_object
          USING MESSAGE = ${literal(`required extension "${required}" is not installed`)};
      END IF;`;
}

/** A member that cannot be made is left out. That shows only if the schema needs it. */
export function createStandIn(
  statement: ExtensionStatement,
  facts: ExtensionFacts,
  members: readonly string[],
): string {
  const { name, fixedSchema, requires } = facts;
  const schema = fixedSchema ?? statement.schema;
  const isMisplaced =
    statement.schema !== undefined && statement.schema !== schema && !statement.cascades;
  const misplaced = `extension "${name}" must be installed in schema "${schema}"`;
  const refusal = `RAISE invalid_object_definition USING MESSAGE = ${literal(misplaced)};`;
  const needsSchema = fixedSchema && !fixedSchema.startsWith('pg_');
  const texts = (items: readonly string[]): string =>
    `ARRAY[${items.map(literal).join(', ')}]::text[]`;
  return block(`DECLARE
    path text := current_setting('search_path');
    waiting text[] := ${texts(members)};
    failed text[];
    member text;
    home regnamespace;
    made oid;
  BEGIN
    IF ${exists(name)} THEN RETURN; END IF;
    ${isMisplaced ? refusal : ''}
    ${needsSchema ? `CREATE SCHEMA IF NOT EXISTS ${ident(fixedSchema)};` : ''}
    home := quote_ident(${schema === undefined ? 'current_schema()' : literal(schema)});
    ${requires.map((required) => requiring(required, statement)).join('\n')}

    made := pg_nextoid('pg_catalog.pg_extension', 'oid', 'pg_catalog.pg_extension_oid_index');
    INSERT INTO pg_catalog.pg_extension (oid, extname, extowner, extnamespace, extrelocatable,
      extversion, extconfig)
      VALUES (made, ${literal(name)}, quote_ident(current_user)::regrole, home,
        ${facts.relocatable},
        ${literal(statement.version ?? facts.version)}, ${facts.hasTables ? `'{}'` : 'NULL'});
    INSERT INTO pg_catalog.pg_depend
      SELECT 'pg_catalog.pg_extension'::regclass, made, 0, catalog, id, 0, 'n' FROM (
        SELECT tableoid, oid FROM pg_catalog.pg_namespace WHERE oid = home
          AND nspname <> 'pg_catalog'
        UNION ALL SELECT tableoid, oid FROM pg_catalog.pg_extension
          WHERE extname = ANY (${texts(requires)})
      ) needs (catalog, id);

    PERFORM set_config('search_path', home || ', ' || ${literal(ident(facts.schema ?? 'public'))},
      true);
    LOOP
      failed := '{}';
      FOREACH member IN ARRAY waiting LOOP
        BEGIN EXECUTE member; EXCEPTION WHEN OTHERS THEN failed := failed || member; END;
      END LOOP;
      EXIT WHEN cardinality(failed) IN (0, cardinality(waiting));
      waiting := failed;
    END LOOP;
    PERFORM set_config('search_path', path, true);
  END`);
}
