// Where the kinds put the objects that they read from the catalog, and how they name them.
import type { IgnoreRules } from '../../model/ignore.js';
import {
  byId,
  idAs,
  type DbObject,
  type Id,
  type KindName,
  type ObjectRecord,
} from '../../model/object.js';
import type { OptIns } from '../../model/opt-ins.js';
import { ident, qualified } from '../../sql/quote.js';
import { CATALOG, type CatalogName, type NamedRow } from './queries.js';

/** An object while it is being read. */
export type Draft<Shape extends DbObject = DbObject> = {
  -readonly [Key in keyof Shape]: Shape[Key];
} & { dependsOn: Id[] };

/** The names of an object, to which its kind adds `attrs` and `facts`. */
export interface Place<Name extends KindName> {
  readonly id: Id<Name>;
  readonly kind: Name;
  readonly schema: string;
  readonly name: string;
  readonly ref: string;
  readonly owner?: string;
  readonly dependsOn: Id[];
}

/** The same for a part of another object. */
export type PartPlace<Name extends KindName, Parent extends DbObject> = Place<Name> & {
  readonly parent: Parent['id'];
};

/** A row of a catalog, and for a relation perhaps one of its columns. */
export type Address = readonly [catalog: CatalogName, oid: number, column?: number];

/** What the model calls the schemas and roles of the database that is read. */
export interface Naming {
  readonly namespaces: ReadonlyMap<number, string>;
  /** The other schemas in which managed tables have partitions or children. */
  readonly outside?: ReadonlyMap<number, string>;
  /** The schema whose name is left out. */
  readonly home?: string;
  /** The schema of the target that `home` stands for in a plan database. */
  readonly standsFor?: string;
  readonly everySchema: boolean;
  readonly optIns: OptIns;
  readonly ignore: IgnoreRules;
  /** Roles of the plan database that stand for others. */
  readonly roles: ReadonlyMap<string, string>;
}

/** Gathers objects and remembers where in the catalog each one came from. */
export class Collector {
  readonly objects = new Map<string, Draft>();
  /** Says what each id is whatever it is called, so that it can be followed through a rename. */
  readonly identities = new Map<string, string>();
  /** Columns of views and attributes of composite types, which are no objects of their own. */
  readonly #fields = new Map<string, string>();
  /** By catalog, row and column, which is 0 for the row itself. */
  readonly #addresses = new Map<number, Map<number, Draft[]>>();
  readonly #inOrder: Draft[] = [];
  readonly #finishers: (() => void)[] = [];

  constructor(
    readonly naming: Naming,
    private readonly keepsIdentities: boolean,
  ) {}

  schemaName(name: string): string {
    return name === this.naming.home || name === this.naming.standsFor ? '' : name;
  }

  role(name: string): string {
    return this.naming.roles.get(name) ?? name;
  }

  /** The names of an object that lives in a schema. `signature` follows a routine's name. */
  place<Name extends KindName>(kind: Name, row: NamedRow, signature = ''): Place<Name> {
    const actual =
      this.naming.namespaces.get(row.namespace) ?? this.naming.outside?.get(row.namespace) ?? '';
    const schema = this.schemaName(actual);
    const ref = qualified(schema, row.name) + signature;
    return {
      id: `${kind}:${ref}`,
      kind,
      schema,
      name: row.name,
      ref: row.visible === false ? qualified(actual, row.name) + signature : ref,
      owner: row.owner && this.role(row.owner),
      dependsOn: schema ? [`schema:${qualified('', schema)}`] : [],
    };
  }

  add<Shape extends DbObject>(given: Draft<Shape>, address?: Address): Draft<Shape> {
    return this.#store<Shape>(given, address);
  }

  /** The same from the two halves of an object: its names, and what its kind knows of it. */
  addAt<Shape extends DbObject>(
    place: Place<Shape['kind']>,
    content: Pick<Shape, 'attrs' | 'facts'>,
    address: Address,
  ): Draft<Shape> & Draft {
    return this.#store<Shape>(Object.assign(place, content), address);
  }

  #store<Shape extends DbObject>(given: ObjectRecord, address?: Address): Draft<Shape> & Draft {
    // With one layout for all objects, the engine reads their fields several times quicker.
    const object = {
      id: given.id,
      kind: given.kind,
      schema: given.schema,
      name: given.name,
      ref: given.ref,
      parent: given.parent,
      source: given.source,
      dependsOn: given.dependsOn,
      attrs: given.attrs,
      facts: given.facts,
      owner: given.owner,
      ignored: given.ignored,
      shared: given.shared,
    } as Draft<Shape> & Draft;
    if (given.unfingerprinted) object.unfingerprinted = true;
    this.objects.set(object.id, object);
    this.#inOrder.push(object);
    if (address) this.alias(object, address);
    if (this.keepsIdentities) {
      const where = address?.join() ?? this.identities.get(object.parent ?? '');
      const grantee = object.kind === 'grant' ? object.name : '';
      this.identities.set(object.id, `${object.kind} ${where} ${grantee}`);
    }
    return object;
  }

  /** Another row of the catalog that is a part of the object, such as a table's row type. */
  alias(object: Draft, address: Address): void {
    const catalog = CATALOG[address[0]];
    const oid = address[1];
    const column = address[2];
    let rows = this.#addresses.get(catalog);
    if (!rows) {
      rows = new Map();
      this.#addresses.set(catalog, rows);
    }
    const row = rows.get(oid);
    if (column) {
      if (!row) throw new TypeError(`relation ${oid} was not read before its columns`);
      row[column] = object;
    } else if (row?.[0] !== object) {
      rows.set(oid, [object]);
    }
  }

  /** The same for rows of `pg_type`. An oid of 0 is skipped. */
  aliasTypes(object: Draft, ...oids: number[]): void {
    for (const oid of oids) if (oid) this.alias(object, ['pg_type', oid]);
  }

  nameField(relation: number, column: number, name: string): void {
    this.#fields.set(`${relation} ${column}`, name);
  }

  field(relation: number, column: number): string | undefined {
    return this.#fields.get(`${relation} ${column}`);
  }

  /** The object at an address, or the relation if its column is no object. */
  at(catalog: number, oid: number, column = 0): Draft | undefined {
    const row = this.#addresses.get(catalog)?.get(oid);
    return row?.[Math.max(column, 0)] ?? row?.[0];
  }

  relation(oid: number, column = 0): Draft | undefined {
    return this.at(CATALOG.pg_class, oid, column);
  }

  /** The object at an address, which an earlier reading must have added as one of these kinds. */
  require<Name extends KindName>(address: Address, ...kinds: Name[]): Draft<DbObject<Name>>;
  require([catalog, oid, column]: Address, ...kinds: KindName[]): Draft {
    const object = this.at(CATALOG[catalog], oid, column);
    // A TypeError makes the reader start again, as it should if the object was dropped meanwhile.
    if (!object || !kinds.includes(object.kind)) {
      throw new TypeError(`row ${oid} of ${catalog} was not read as a ${kinds.join(' or ')}`);
    }
    return object;
  }

  table(oid: number): Draft<DbObject<'table'>> {
    return this.require(['pg_class', oid], 'table');
  }

  /** Whether any object was read from this catalog. */
  hasRead(catalog: CatalogName): boolean {
    return this.#addresses.has(CATALOG[catalog]);
  }

  /** The oids that were read, by catalog. */
  oids(): [catalog: number, oids: number[]][] {
    return [...this.#addresses].map(([catalog, rows]) => [catalog, [...rows.keys()]]);
  }

  /** All objects, by id. */
  sorted(): Draft[] {
    this.#inOrder.sort(byId);
    // Of two with one id, the later counts.
    return this.#inOrder.length === this.objects.size
      ? this.#inOrder
      : [...this.objects.values()].sort(byId);
  }

  /** Work that has to wait until every kind has been read. */
  later(finisher: () => void): void {
    this.#finishers.push(finisher);
  }

  finish(): void {
    for (const finisher of this.#finishers.splice(0)) finisher();
  }
}

/** Notes that `object` depends on `need`, unless that is known already. */
export function addEdge(object: Draft, need: DbObject | undefined): void {
  if (need && need !== object && need.id !== object.parent && !object.dependsOn.includes(need.id))
    object.dependsOn.push(need.id);
}

/** The names of an object that belongs to a table, view or domain. */
export function placeOn<Name extends KindName, Parent extends DbObject>(
  kind: Name,
  parent: Parent,
  name: string,
  ref?: string,
): PartPlace<Name, Parent> {
  const quoted = ident(name);
  return {
    id: `${idAs(kind, parent.id)}.${quoted}`,
    kind,
    schema: parent.schema,
    name,
    ref: ref ?? `${quoted} ON ${parent.ref}`,
    parent: parent.id,
    dependsOn: [],
  };
}

/** The names of an object of which its parent has at most one. */
export function placeAs<Name extends KindName, Parent extends DbObject>(
  kind: Name,
  parent: Parent,
): PartPlace<Name, Parent> {
  const { schema, name, ref } = parent;
  return { id: idAs(kind, parent.id), kind, schema, name, ref, parent: parent.id, dependsOn: [] };
}
