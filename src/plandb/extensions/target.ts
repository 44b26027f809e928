// What the target can tell about an extension that the plan database lacks. It only reads.
import { inTurn } from '../../catalog/turns.js';
import type { Session } from '../../connection/session.js';
import { ident, literal } from '../../sql/quote.js';
import { membersQuery, type MemberRow } from './members.js';

export interface ExtensionFacts {
  readonly name: string;
  /** The one that is installed, or else the default. */
  readonly version: string;
  /** All that the target can have. Absent if there is no target to ask. */
  readonly versions?: readonly string[];
  /** Where it is, if it is installed. */
  readonly schema: string | null;
  /** The schema that its control file insists on. */
  readonly fixedSchema: string | null;
  readonly relocatable: boolean;
  readonly hasTables: boolean;
  readonly requires: readonly string[];
  /** Its base types: by bare name, the qualified one. */
  readonly baseTypes: Readonly<Record<string, string>>;
  /** Of all its members, by bare name: the kind. */
  readonly kinds: Readonly<Record<string, string>>;
}

const factsQuery = (
  name: string,
): string => `SELECT a.name, a.version, nspname AS schema, v.schema AS "fixedSchema",
    coalesce(extrelocatable, v.relocatable) AS relocatable, extconfig IS NOT NULL AS "hasTables",
    coalesce(v.requires, '{}')::text[] AS requires,
    ARRAY(SELECT version FROM versions) || a.version AS versions,
    (SELECT coalesce(json_object_agg(typname, format('%s.%I', typnamespace::regnamespace, typname)),
      '{}')
      FROM pg_depend JOIN pg_type t ON (t.tableoid, t.oid) = (classid, objid)
      WHERE (refclassid, refobjid, deptype) = (e.tableoid, e.oid, 'e') AND typtype = 'b'
        AND typarray <> 0) AS "baseTypes",
    (SELECT coalesce(json_object_agg(object_names[cardinality(object_names)], type), '{}')
      FROM pg_depend, pg_identify_object_as_address(classid, objid, 0)
      WHERE (refclassid, refobjid, deptype) = (e.tableoid, e.oid, 'e')
        AND type !~ '^(operator|cast)') AS kinds
  FROM (SELECT extname::text, extversion, 1 FROM pg_extension WHERE extname = ${literal(name)}
    UNION ALL SELECT name::text, default_version, 2 FROM pg_available_extensions
      WHERE name = ${literal(name)}
    ORDER BY 3 LIMIT 1) a (name, version)
  LEFT JOIN pg_extension e ON extname = a.name LEFT JOIN pg_namespace n ON n.oid = extnamespace
  LEFT JOIN LATERAL (SELECT * FROM versions ORDER BY version = a.version DESC LIMIT 1) v ON true`;

export class TargetCatalog {
  readonly #answers = new Map<string, Promise<unknown[]>>();

  constructor(private readonly session: Session) {}

  /** Each question is asked once. */
  ask<Result>(sql: string, searchPath = 'pg_catalog'): Promise<Result[]> {
    const text = `SET LOCAL search_path = ${ident(searchPath)}; ${sql}`;
    if (!this.#answers.has(text))
      this.#answers.set(
        text,
        inTurn(this.session, () => this.session.query(text)),
      );
    return this.#answers.get(text) as Promise<Result[]>;
  }

  /** Undefined if the target neither has it nor can create it. */
  async extension(name: string): Promise<ExtensionFacts | undefined> {
    const versions = `WITH versions AS (SELECT * FROM pg_available_extension_versions
      WHERE name = ${literal(name)})`;
    return (await this.ask<ExtensionFacts>(`${versions} ${factsQuery(name)}`))[0];
  }

  async memberStatements({ name, schema }: ExtensionFacts): Promise<string[]> {
    return schema === null
      ? []
      : (await this.ask<MemberRow>(membersQuery(name), schema)).map(({ sql }) => sql);
  }

  /**
   * How the type of this oid stores and prints an array of modifiers. It throws if it refuses them.
   */
  async typeModifiers(
    type: number,
    modifiers: string,
  ): Promise<{ number: number; printed: string } | undefined> {
    const [functions] = await this.ask<{ input: string; output: string | null }>(
      `SELECT typmodin::text AS input, nullif(typmodout, 0)::regproc::text AS output FROM pg_type
        WHERE oid = ${type} AND typmodin <> 0`,
    );
    if (!functions) return undefined;
    const printed = functions.output ? `${functions.output}(number)::text` : `'(' || number || ')'`;
    const sql = `SELECT number, ${printed} AS printed
      FROM ${functions.input}(${literal(modifiers)}::cstring[]) number`;
    return (await this.ask<{ number: number; printed: string }>(sql))[0];
  }

  /** How a constant is printed. `constant` is a quoted string. It throws if the type refuses it. */
  async printed(constant: string, type: string): Promise<string> {
    const [row] = await this.ask<{ text: string }>(
      `SELECT format('%s', ${constant}::${type}) AS text`,
    );
    return `'${row?.text.replaceAll("'", "''")}'`;
  }
}
