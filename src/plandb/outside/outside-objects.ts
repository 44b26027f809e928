// What the target has outside the managed schemas. A file may use it, as in `REFERENCES
// auth.users`, so the plan database gets stand-ins for it.
import { readModel } from '../../catalog/read.js';
import type { Connection } from '../../connection/session.js';
import { creationOf } from '../../diff/creation.js';
import { isIgnored, type IgnoreRules } from '../../model/ignore.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { defaultSchema, type Scope } from '../../model/scope.js';
import { isSchemaOrItsPart, standInObjects } from '../../objects/questions/stand-in.js';
import { ident } from '../../sql/quote.js';
import type { TargetExtensions } from '../embedded/installation.js';
import { TargetCatalog } from '../extensions/target.js';
import { usedExtensions } from '../extensions/usage.js';
import { lineOf, type Line } from '../script/line.js';
import { Vocabulary } from '../script/vocabulary.js';

interface Facts {
  user: string;
  bypasses_row_security: boolean;
  search_path: string[];
  schemas: string[];
  roles: string[];
  /** They decide what a date in a file means. */
  clock: { TimeZone: string; DateStyle: string };
  has_foreign_tables: boolean;
  extensions: { name: string; schema: string; version: string }[];
}

const FACTS = `SET LOCAL search_path TO DEFAULT;
  SELECT current_user::text AS user, pg_catalog.current_schemas(false)::text[] AS search_path,
  (SELECT rolsuper OR rolbypassrls FROM pg_catalog.pg_roles WHERE rolname = current_user)
    AS bypasses_row_security,
  ARRAY(SELECT nspname::text FROM pg_catalog.pg_namespace WHERE nspname !~ '^pg_'
    AND nspname <> 'information_schema') AS schemas,
  ARRAY(SELECT rolname::text FROM pg_catalog.pg_roles WHERE rolname !~ '^pg_' ORDER BY 1) AS roles,
  (SELECT json_object_agg(name, reset_val ORDER BY name) FROM pg_catalog.pg_settings
    WHERE name IN ('TimeZone', 'DateStyle')) AS clock,
  EXISTS (SELECT FROM pg_catalog.pg_foreign_table) AS has_foreign_tables,
  (SELECT coalesce(json_agg(json_build_object('name', extname, 'schema', nspname, 'version',
    extversion) ORDER BY e.oid), '[]')
    FROM pg_catalog.pg_extension e JOIN pg_catalog.pg_namespace n ON n.oid = extnamespace
      WHERE extname <> 'plpgsql') AS extensions`;

const optionalLine = (sql: string): Line => lineOf(sql, { optional: true });
const schemaLine = (name: string): Line =>
  optionalLine(`CREATE SCHEMA IF NOT EXISTS ${ident(name)}`);

/**
 * Routine bodies are not checked, but some run on an empty table too. An immutable or stable one
 * does for a new column's default, and one in SQL may be inlined in any expression.
 */
function textThatIsResolved({ sql, head }: Line): string {
  if (head.kind !== 'function' && head.kind !== 'procedure') return sql;
  const [signature = sql] = sql.split('\nAS $');
  return /\n(IMMUTABLE|STABLE|LANGUAGE sql)\b/.test(signature) ? sql : signature;
}

/** The statements that make bare copies of these objects. */
export function standInsFor(
  objects: readonly DbObject[],
  model: Model,
  isWanted: (object: DbObject) => boolean = () => true,
  anyMayBeParent = false,
): Line[] {
  const copied = standInObjects(objects, model, anyMayBeParent).filter((object) =>
    isWanted(model.rootOf(object)),
  );
  return creationOf(model, copied)
    .filter(({ sql }) => !sql.startsWith('REVOKE'))
    .map(({ sql }) => optionalLine(sql));
}

/** What the target has around the managed schemas. */
export class OutsideObjects {
  readonly #models = new Map<string, Promise<Model>>();
  readonly catalog: TargetCatalog;

  private constructor(
    private readonly session: Connection,
    readonly facts: Facts,
  ) {
    this.catalog = new TargetCatalog(session);
  }

  static async read(session: Connection): Promise<OutsideObjects> {
    const [facts] = await session.query<Facts>(FACTS);
    if (!facts) throw new Error('the target did not describe itself');
    return new OutsideObjects(session, facts);
  }

  /** Where unqualified names are looked for after the default schema. */
  searchPath(scope: Scope): string[] {
    const listed = scope.schemas === 'all' ? [] : scope.schemas;
    return [...new Set([...listed, ...this.facts.search_path, 'public'])].filter(
      (name) => name !== defaultSchema(scope),
    );
  }

  /** The target's extensions, for choosing a plan database for these files. */
  extensionsFor(scope: Scope, files: readonly Vocabulary[]): TargetExtensions {
    return {
      names: this.facts.extensions.map(({ name }) => name),
      versions: new Map(this.facts.extensions.map(({ name, version }) => [name, version])),
      usedOf: (names) => usedExtensions(this.session, names, scope, files),
    };
  }

  extensionLines(isWanted: (name: string) => boolean): Line[] {
    const lines: Line[] = [];
    for (const { name, schema } of this.facts.extensions) {
      if (!isWanted(name)) continue;
      if (!schema.startsWith('pg_') && schema !== 'public') lines.push(schemaLine(schema));
      const sql = `CREATE EXTENSION IF NOT EXISTS ${ident(name)} WITH SCHEMA ${ident(schema)}`;
      lines.push(optionalLine(sql));
    }
    return lines;
  }

  #outsideSchemas({ schemas }: Scope, ignore: IgnoreRules): string[] {
    return this.facts.schemas.filter((name) =>
      schemas === 'all' ? isIgnored(ignore, 'schemas', name) : !schemas.includes(name),
    );
  }

  /**
   * Copies of the outside objects that these words may name, and of those that the copies name in
   * turn. `bare` lists the schemas in which a name is found without a qualifier.
   */
  async standIns(
    words: Vocabulary,
    place: { scope: Scope; ignore: IgnoreRules; bare: readonly string[] },
    isDeclared: (schema: string, name: string) => boolean,
  ): Promise<Line[]> {
    const outside = this.#outsideSchemas(place.scope, place.ignore);
    // The words of the copies themselves.
    const further = new Vocabulary();
    // Those of copies that set a search_path, whose bare names may lie in any of these schemas.
    const onOwnPath = new Vocabulary();
    const isSchemaUsed = (schema: string): boolean =>
      place.bare.includes(schema) || words.qualified.has(schema) || further.qualified.has(schema);
    const isNamed = (schema: string, name: string): boolean =>
      [words, further].some(({ qualified }) => qualified.get(schema)?.has(name)) ||
      (place.bare.includes(schema) && words.names.has(name)) ||
      onOwnPath.names.has(name);
    const anyMayBeParent = words.names.has('inherits') || words.names.has('inherit');

    const taken = new Map<string, DbObject[]>();
    let lines: Line[] = [];
    let count = -1;
    // A copy may name objects of yet another schema, so this goes on until a round adds none.
    for (;;) {
      const schemas = outside.filter(isSchemaUsed).sort();
      for (const schema of schemas) {
        const { objects } = await this.#modelOf(schema);
        const roots = objects.filter((object) => !object.parent && object.schema === schema);
        taken.set(
          schema,
          roots.filter(({ name }) => isNamed(schema, name) && !isDeclared(schema, name)),
        );
      }
      const total = [...taken.values()].flat().length;
      if (total === count) return lines;
      count = total;

      lines = outside
        .filter((name) => name !== 'public' && (schemas.includes(name) || words.names.has(name)))
        .sort()
        .map(schemaLine);
      for (const [schema, objects] of taken) {
        const model = await this.#modelOf(schema);
        const isWanted = (root: DbObject): boolean =>
          !isSchemaOrItsPart(root, model) && !isDeclared(schema, root.name);
        lines.push(...standInsFor(objects, model, isWanted, anyMayBeParent));
      }
      for (const text of lines.map(textThatIsResolved)) {
        further.add(text);
        if (text.includes('\nSET search_path')) onOwnPath.add(text);
      }
    }
  }

  #modelOf(schema: string): Promise<Model> {
    const model =
      this.#models.get(schema) ?? readModel(this.session, { schemas: [schema], qualify: true });
    this.#models.set(schema, model);
    return model;
  }
}
