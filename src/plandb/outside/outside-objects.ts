// What the target has outside the managed schemas. A file may use it, as in `REFERENCES auth.users`, so the plan database gets stand-ins for it.
import { readModel } from '../../catalog/read.js';
import type { Connection } from '../../connection/session.js';
import { creationOf } from '../../diff/creation.js';
import { withNeeds } from '../../model/closure.js';
import { isIgnored, type IgnoreRules } from '../../model/ignore.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { defaultSchema, type Scope } from '../../model/scope.js';
import { isConstraint } from '../../objects/index/identical.js';
import { linksTo } from '../../objects/partition/tree.js';
import { tableOf } from '../../objects/table/alter.js';
import { ident } from '../../sql/quote.js';
import type { TargetExtensions } from '../embedded/installation.js';
import { TargetCatalog } from '../extensions/target.js';
import { usedExtensions } from '../extensions/usage.js';
import { lineOf, type Line } from '../script/line.js';
import { Vocabulary } from '../script/script.js';

interface Facts {
  user: string;
  search_path: string[];
  schemas: string[];
  roles: string[];
  /** They decide what a date in a file means. */
  clock: { TimeZone: string; DateStyle: string };
  has_foreign_tables: boolean;
  extensions: { name: string; schema: string; version: string }[];
}

const FACTS = `SET LOCAL search_path TO DEFAULT; SELECT current_user::text AS user, pg_catalog.current_schemas(false)::text[] AS search_path,
  ARRAY(SELECT nspname::text FROM pg_catalog.pg_namespace WHERE nspname !~ '^pg_' AND nspname <> 'information_schema') AS schemas,
  ARRAY(SELECT rolname::text FROM pg_catalog.pg_roles WHERE rolname !~ '^pg_' ORDER BY 1) AS roles,
  (SELECT json_object_agg(name, reset_val ORDER BY name) FROM pg_catalog.pg_settings WHERE name IN ('TimeZone', 'DateStyle')) AS clock,
  EXISTS (SELECT FROM pg_catalog.pg_foreign_table) AS has_foreign_tables,
  (SELECT coalesce(json_agg(json_build_object('name', extname, 'schema', nspname, 'version', extversion) ORDER BY e.oid), '[]')
    FROM pg_catalog.pg_extension e JOIN pg_catalog.pg_namespace n ON n.oid = extnamespace WHERE extname <> 'plpgsql') AS extensions`;

/** A foreign key needs the key that it refers to. */
function isKey({ kind, attrs }: DbObject): boolean {
  const { type, unique } = (attrs ?? {}) as { type?: string; unique?: boolean };
  return (
    (kind === 'constraint' && (type === 'primary key' || type === 'unique')) ||
    (kind === 'index' && unique === true)
  );
}

/** What a managed partition or child gets from this table, if the table can be a parent. */
function isInheritable(part: DbObject, model: Model, anyMayBeParent: boolean): boolean {
  const table = tableOf(part, model);
  if (table.kind !== 'table' || !['default', 'constraint', 'index'].includes(part.kind))
    return false;
  if (isConstraint(part) && part.attrs.type === 'foreign key') return false;
  return (
    anyMayBeParent || table.attrs.partitionKey !== undefined || linksTo(table.id, model).length > 0
  );
}

/** The statements that make bare copies of these objects. */
export function standInsFor(
  objects: readonly DbObject[],
  model: Model,
  isWanted: (object: DbObject) => boolean = () => true,
  anyMayBeParent = false,
): Line[] {
  const takes = (part: DbObject): boolean =>
    isKey(part) || isInheritable(part, model, anyMayBeParent);
  const copied = withNeeds(model, objects, takes).filter(
    (object) => object.kind !== 'extension' && isWanted(model.rootOf(object)),
  );
  return creationOf(model, copied).flatMap(({ sql }) =>
    sql.startsWith('REVOKE') ? [] : [lineOf(sql, { optional: true })],
  );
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
    return new OutsideObjects(session, (await session.query<Facts>(FACTS))[0] as Facts);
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
    const wanted = this.facts.extensions.filter(({ name }) => isWanted(name));
    const statements = wanted.flatMap(({ name, schema }) => [
      ...(schema.startsWith('pg_') || schema === 'public'
        ? []
        : [`CREATE SCHEMA IF NOT EXISTS ${ident(schema)}`]),
      `CREATE EXTENSION IF NOT EXISTS ${ident(name)} WITH SCHEMA ${ident(schema)}`,
    ]);
    return statements.map((sql) => lineOf(sql, { optional: true }));
  }

  #outsideSchemas({ schemas }: Scope, ignore: IgnoreRules): string[] {
    return this.facts.schemas.filter((name) =>
      schemas === 'all' ? isIgnored(ignore, 'schemas', name) : !schemas.includes(name),
    );
  }

  /** Copies of the outside objects that these words may name, and of those that the copies name in turn. */
  async standIns(
    words: Vocabulary,
    place: { scope: Scope; ignore: IgnoreRules; bare: readonly string[] },
    isDeclared: (schema: string, name: string) => boolean,
  ): Promise<Line[]> {
    const outside = this.#outsideSchemas(place.scope, place.ignore);
    const taken = new Map<string, Set<DbObject>>();
    const further = new Vocabulary();
    for (let lines: Line[] = [], count = -1; ;) {
      const isNamed = (schema: string, name: string): boolean =>
        [words, further].some(({ qualified }) => qualified.get(schema)?.has(name)) ||
        (place.bare.includes(schema) && words.names.has(name));
      const schemas = outside
        .filter(
          (name) =>
            place.bare.includes(name) || words.qualified.has(name) || further.qualified.has(name),
        )
        .sort();
      for (const schema of schemas) {
        const { objects } = await this.#modelOf(schema);
        taken.set(
          schema,
          new Set(
            objects.filter(
              (object) =>
                !object.parent &&
                object.schema === schema &&
                isNamed(schema, object.name) &&
                !isDeclared(schema, object.name),
            ),
          ),
        );
      }
      const total = [...taken.values()].reduce((sum, objects) => sum + objects.size, 0);
      if (total === count) return lines;
      count = total;
      lines = outside
        .filter((name) => name !== 'public' && (schemas.includes(name) || words.names.has(name)))
        .sort()
        .map((name) => lineOf(`CREATE SCHEMA IF NOT EXISTS ${ident(name)}`, { optional: true }));
      for (const [schema, objects] of taken)
        lines.push(
          ...standInsFor(
            [...objects],
            await this.#modelOf(schema),
            (root) => root.kind !== 'schema' && !isDeclared(schema, root.name),
            words.names.has('inherits') || words.names.has('inherit'),
          ),
        );
      // Routine bodies are not checked. Only an immutable one runs, for an index or a generated column.
      for (const { sql, head } of lines) {
        const [signature = sql] =
          head.kind === 'function' || head.kind === 'procedure' ? sql.split('\nAS $') : [];
        further.add(signature.includes('\nIMMUTABLE') ? sql : signature);
      }
    }
  }

  #modelOf(schema: string): Promise<Model> {
    if (!this.#models.has(schema))
      this.#models.set(schema, readModel(this.session, { schemas: [schema], qualify: true }));
    return this.#models.get(schema) as Promise<Model>;
  }
}
